"""Quantities against time, cut into phases so that a large one does not hide a small one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from ...diagrams.results.metrics import FINAL_SECONDS, TOLERANCE
from ...systems.signals import Vector
from .style import GOOD, MUTED, SMALL, Palette, drawable, dress, extent, new_figure


class Units(NamedTuple):
    sizes: dict[str, float]
    """In SI, largest first."""
    resolution: float
    """The least range of an axis, so that rounding errors do not look like motion."""


LENGTH = Units({"m": 1.0, "cm": 1e-2, "mm": 1e-3}, 1e-3)
SPEED = Units({"m/s": 1.0, "cm/s": 1e-2, "mm/s": 1e-3}, 1e-3)
ACCELERATION = Units({"m/s²": 1.0}, 1e-2)
FORCE = Units({"kN": 1e3, "N": 1.0}, 1e-2)
LOAD = Units({"g": 1.0}, 1e-2)
ANGLE = Units({"°": np.pi / 180}, np.pi / 1800)


class Row(NamedTuple):
    """One quantity, by sample and then by the palette's names."""

    label: str
    units: Units
    values: Vector
    dashed: Vector | None = None


def _phases(time: Vector, join_up: float) -> dict[str, tuple[float, slice]]:
    """Each phase's share of the width and its samples, by title."""
    joined = int(np.searchsorted(time, join_up - 1e-9))
    final = int(np.searchsorted(time, time[-1] - FINAL_SECONDS - 1e-9))
    if not 0 < joined < len(time) - 1:
        return {"": (1.0, slice(None))}
    phases = {"Join-up": (2.0, slice(joined + 1)), "After the join-up": (4.0, slice(joined, None))}
    if time[-1] - join_up > 2 * FINAL_SECONDS:
        phases[f"Last {FINAL_SECONDS:g} s"] = (1.3, slice(final, None))
    return phases


def phased_figure(
    time: Vector, join_up: float, palette: Palette, rows: Sequence[Row], dashed: str = ""
) -> Figure:
    """A row of panels for each quantity. ``dashed`` says what the dashed lines are."""
    phases = _phases(time, join_up)
    figure = new_figure(1.2 + 1.3 * len(rows))
    widths = [width for width, _ in phases.values()]
    grid = figure.subplots(len(rows), len(phases), squeeze=False, width_ratios=widths)
    for row, panels in zip(rows, grid, strict=True):
        for (title, (width, samples)), axes in zip(phases.items(), panels, strict=True):
            unit = _draw_panel(axes, time, palette, row, samples)
            last = row is rows[-1]
            label = f"{row.label} ({unit})" if axes is panels[0] else f"({unit})"
            dress(axes, "Time (s)" * last, label, title * (row is rows[0]))
            axes.tick_params(labelbottom=last)
            axes.locator_params(axis="x", nbins=8 if len(phases) == 1 else int(2 * width))
    palette.add_key(figure, {dashed: palette.dashed} if dashed else None)
    return figure


def _draw_panel(axes: Axes, time: Vector, palette: Palette, row: Row, samples: slice) -> str:
    """Returns the unit that it chose."""
    lines = [drawable(each[samples]) for each in (row.values, row.dashed) if each is not None]
    low, high = extent(np.ravel(lines))
    sizes = row.units.sizes
    unit = next((name for name in sizes if max(-low, high) >= sizes[name]), list(sizes)[-1])
    palette.plot(axes, time[samples], lines[0] / sizes[unit])
    if lines[1:]:
        palette.plot(axes, time[samples], lines[1] / sizes[unit], **palette.dashed)
    least = max(row.units.resolution, 0.005 * abs(high))
    middle, half = (low + high) / 2, 0.55 * max(high - low, least)
    axes.set_ylim((middle - half) / sizes[unit], (middle + half) / sizes[unit])
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    _span_time(axes, time[samples])
    return unit


def _span_time(axes: Axes, time: Vector) -> None:
    axes.set_xlim(time[0], time[-1] if len(time) > 1 else time[0] + 1.0)


def draw_distances(
    axes: Axes, time: Vector, palette: Palette, distances: Vector, span: float
) -> None:
    """Distances from the slot on a logarithmic scale, over the band that counts as in it."""
    band = TOLERANCE * span
    palette.plot(axes, time, length_axis(axes, distances, band))
    axes.axhspan(axes.get_ylim()[0], band, color=GOOD, alpha=0.07, linewidth=0)
    axes.annotate(
        f"{100 * TOLERANCE:g} % of a span",
        (1.0, band),
        xytext=(-3, 2),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        ha="right",
        fontsize=SMALL,
        color=MUTED,
    )
    _span_time(axes, time)


def length_axis(axes: Axes, lengths: Vector, *also: float) -> Vector:
    """Fits a logarithmic y axis to ``lengths``, and returns them raised to its floor."""
    floor = LENGTH.resolution / 10
    lengths = np.maximum(drawable(lengths), floor)
    low, high = np.maximum(extent(np.append(lengths, also)), floor) * (1 / 1.8, 1.8)

    def text(metres: float, _: int) -> str:
        sizes = {"km": 1e3} | LENGTH.sizes
        unit = next((name for name in sizes if metres > 0.99 * sizes[name]), "mm")
        return f"{'≤ ' * bool(np.isclose(metres, floor))}{metres / sizes[unit]:g} {unit}"

    axes.set(yscale="log", ylim=(low, high))
    if high < 100 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FuncFormatter(text))
    axes.yaxis.set_minor_locator(NullLocator())
    return lengths
