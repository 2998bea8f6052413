"""How a campaign's metrics are spread, and how they follow the keys that were varied."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...systems.signals import Vector
from ..figures import style
from ..figures.campaigns import USUAL_METRICS, shown_in, varied_inputs
from .criteria import COUNTS, Condition
from .results import Row, success_rate
from .variations import spelled

_SUCCEEDED, _FAILED = "#0072b2", "#d55e00"
_BOUND: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "linestyle": "--"}
_COLUMNS = 3
_MOST_TRENDS = 12
_BINS = 20
_TICKS = 4


def campaign_figures(
    rows: Sequence[Row], keys: Sequence[str], conditions: Sequence[Condition]
) -> dict[str, Figure]:
    """The figures by name. The metrics that decide success come first in each."""
    judged = [each.metric for each in conditions if each.metric not in COUNTS]
    metrics = list(dict.fromkeys([*judged, *USUAL_METRICS]))
    panels = _COLUMNS * math.ceil(max(len(set(judged)), len(USUAL_METRICS)) / _COLUMNS)
    figures = {"distributions": _distributions(rows, metrics[:panels], conditions)}
    if inputs := list(islice(varied_inputs(rows, keys), _MOST_TRENDS)):
        figures["trends"] = _trends(rows, inputs, metrics[:_COLUMNS], conditions)
    return figures


def _distributions(
    rows: Sequence[Row], metrics: Sequence[str], conditions: Sequence[Condition]
) -> Figure:
    bands = math.ceil(len(metrics) / _COLUMNS)
    figure = style.new_figure(0.5 + 1.8 * bands)
    succeeded = np.array([row["success"] for row in rows])
    for index, metric in enumerate(metrics):
        axes = figure.add_subplot(bands, _COLUMNS, index + 1)
        style.dress(axes, _label(metric), "" if index % _COLUMNS else "runs")
        _set_ticks(axes)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        values, bounds = _values(rows, metric), _bounds(conditions, metric)
        known = np.isfinite(values)
        if not known.any():
            muted: dict[str, Any] = {"color": style.MUTED, "fontsize": style.TEXT}
            axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes, **muted)
            continue
        low, high = min([values[known].min(), *bounds]), max([values[known].max(), *bounds])
        if _is_wide(values):
            axes.set_xscale("log")
            edges = np.geomspace(np.nanmin(values), np.nanmax(values), _BINS + 1)
        else:
            margin = 1e-3 * (abs(high) or 1.0) * math.isclose(low, high, rel_tol=1e-6)
            edges = np.linspace(low - margin, high + margin, _BINS + 1)
        groups = [values[known & succeeded], values[known & ~succeeded]]
        axes.hist(groups, edges.tolist(), stacked=True, color=[_SUCCEEDED, _FAILED], rwidth=0.9)
        for bound in bounds:
            axes.axvline(bound, **_BOUND)
    _add_key(figure, {})
    caption = f"{success_rate(rows)}."
    if unfinished := sum(row["status"] != "completed" for row in rows):
        caption += f" Not shown: {unfinished} that did not complete."
    figure.supxlabel(caption, fontsize=style.TEXT, color=style.INK)
    return figure


def _trends(
    rows: Sequence[Row],
    inputs: Sequence[tuple[str, list[Any]]],
    metrics: Sequence[str],
    conditions: Sequence[Condition],
) -> Figure:
    figure = style.new_figure(0.4 + 1.7 * len(inputs))
    colors = np.array([_SUCCEEDED if row["success"] else _FAILED for row in rows])
    unfinished = np.array([row["status"] != "completed" for row in rows])
    cross: dict[str, Any] = {"color": style.INK, "marker": "x", "markersize": 4, "linestyle": ""}
    grid = figure.subplots(len(inputs), len(metrics), squeeze=False)
    for band, (key, given) in zip(grid, inputs, strict=True):
        for axes, metric in zip(band, metrics, strict=True):
            style.dress(axes, y=_label(metric))
            _set_ticks(axes)
            axes.xaxis.label.set(**style.literal(key, longest=36))
            places, values = _places(axes, given), _values(rows, metric)
            axes.scatter(places, values, s=10, c=colors, alpha=0.7, linewidths=0, rasterized=True)
            if (lost := places[unfinished]).size:
                on_axis = axes.get_xaxis_transform()
                axes.plot(lost, np.zeros_like(lost), transform=on_axis, clip_on=False, **cross)
            if _is_wide(values):
                axes.set_yscale("log")
            for bound in _bounds(conditions, metric):
                axes.axhline(bound, **_BOUND)
            axes.autoscale_view()
    _add_key(figure, {"did not complete": cross} if unfinished.any() else {})
    return figure


def _set_ticks(axes: Axes) -> None:
    """Each shows its whole value, since an offset in the corner is easily missed."""
    axes.locator_params("x", nbins=_TICKS)
    axes.ticklabel_format(useOffset=False)


def _places(axes: Axes, given: list[Any]) -> Vector:
    """Where each run goes along the horizontal axis, which is set up to suit."""
    if all(type(value) in (int, float) for value in given):
        places = np.array(given, dtype=float)
        if _is_wide(places):
            axes.set_xscale("log")
        return places
    texts = [value if isinstance(value, str) else spelled(value) for value in given]
    order = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    style.name_ticks(axes.xaxis, dict(enumerate(order)))
    axes.set_xlim(-0.5, len(order) - 0.5)
    return np.asarray([order[text] for text in texts] + np.linspace(-0.15, 0.15, len(texts)))


def _is_wide(values: Vector) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and 0 < 50 * known.min() < known.max())


def _label(metric: str) -> str:
    return f"{metric} ({shown_in(metric)[0]})"


def _values(rows: Sequence[Row], metric: str) -> Vector:
    """NaN for a run that did not complete, since its metrics are of part of a flight."""
    values = [row[metric] if row["status"] == "completed" else None for row in rows]
    return style.drawable(np.array(values, dtype=float) * shown_in(metric)[1])


def _bounds(conditions: Sequence[Condition], metric: str) -> list[float]:
    return [each.bound * shown_in(metric)[1] for each in conditions if each.metric == metric]


def _add_key(figure: Figure, extras: dict[str, dict[str, Any]]) -> None:
    entries: dict[str, dict[str, Any]] = {
        "succeeded": {"color": _SUCCEEDED, "marker": "s", "linestyle": ""},
        "failed": {"color": _FAILED, "marker": "s", "linestyle": ""},
        "condition of success": _BOUND,
    }
    style.add_legend(figure, list((entries | extras).items()))
