"""Several flights laid over one another, with a color for each."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure

from ...diagrams.results.result import Result
from ...systems.signals import Vector
from .panels import (
    ACCELERATION,
    ANGLE,
    FORCE,
    LOAD,
    Row,
    draw_distances,
    length_axis,
    phased_figure,
)
from .style import GOOD, Palette, drawable, dress, extent, name_ticks, new_figure, spread

Results = Mapping[str, Result]


def _first(results: Results) -> Result:
    return next(iter(results.values()))


def _times(results: Results) -> Vector:
    """Every flight's sample times."""
    return np.unique(np.concatenate([[0.0], *(r.time.round(9) for r in results.values())]))


def _columns(results: Results, quantity: Callable[[Result], Vector]) -> Vector:
    """A column for each flight, at `_times`. NaN after its end."""
    time = _times(results)
    columns = np.full((len(time), len(results)), np.nan)
    for column, result in zip(columns.T, results.values(), strict=True):
        if len(result.time):
            values = drawable(quantity(result))
            column[:] = np.interp(time, result.time.round(9), values, right=np.nan)
    return columns


def _palette(results: Results) -> Palette:
    return Palette([f"{name}{' (stopped)' * bool(r.stop)}" for name, r in results.items()])


def _metric(result: Result, name: str, aircraft: str | None = None) -> float:
    """NaN for a flight that ended early, since its metrics are of another stretch of time."""
    own = result.summary["aircraft"].get(aircraft, {}) if aircraft else result.summary["fleet"]
    return np.nan if result.stop or own.get(name) is None else float(own[name])


def distance(results: Results) -> Figure:
    figure, palette = new_figure(3.0), _palette(results)
    axes = figure.subplots()
    furthest = _columns(results, lambda result: result.distance_to_slot.max(axis=1))
    span = _first(results).scenario.airframe_of().span
    draw_distances(axes, _times(results), palette, furthest, span)
    dress(axes, "Time (s)", "Furthest from a slot")
    palette.add_key(figure)
    return figure


def controls(results: Results) -> Figure:
    rows = [
        Row("Most thrust", FORCE, _columns(results, lambda r: r.thrust.max(axis=1))),
        Row("Mean thrust", FORCE, _columns(results, lambda r: drawable(r.thrust).mean(axis=1))),
        Row("Peak load", LOAD, _columns(results, lambda r: r.load_factor.max(axis=1))),
        Row("Peak bank", ANGLE, _columns(results, lambda r: np.abs(r.bank).max(axis=1))),
    ]
    join_up = _first(results).scenario.simulation.join_up
    return phased_figure(_times(results), join_up, _palette(results), rows)


def by_aircraft(results: Results) -> Figure:
    figure, palette = new_figure(3.0), _palette(results)
    axes = figure.subplots()
    names = list(dict.fromkeys(name for result in results.values() for name in result.names))
    errors = [[_metric(r, "max_error", name) for r in results.values()] for name in names]
    shown = length_axis(axes, np.array(errors))
    palette.plot(axes, np.arange(len(names)), shown, marker="o" * (len(names) <= 30), markersize=3)
    dress(axes, y="Largest error after the join-up")
    name_ticks(axes.xaxis, {index: names[index] for index in spread(len(names), 7)})
    palette.add_key(figure)
    return figure


def tradeoff(results: Results) -> Figure:
    figure, palette = new_figure(3.0), _palette(results)
    axes = figure.subplots()
    effort, error = (
        drawable(np.array([[_metric(result, name) for result in results.values()]]))
        for name in ("rms_effort", "rms_error")
    )
    # A flight that ran away would crowd all others into a corner.
    limits = [np.fmax(each[0, 0], 1e-3) * most for each, most in ((effort, 4), (error, 100))]
    beyond = ((effort > limits[0]) | (error > limits[1])) & np.isfinite(error[0, 0])
    effort = np.where(beyond, np.minimum(effort, limits[0]), effort)
    error = length_axis(axes, np.where(beyond, np.minimum(error, limits[1]), error))
    if np.isfinite([effort[0, 0], error[0, 0]]).all():
        corner = [0.0, effort[0, 0]], axes.get_ylim()[0], error[0, 0]
        axes.fill_between(*corner, color=GOOD, alpha=0.07, linewidth=0)
    for marker, chosen in (("o", ~beyond), ("^", beyond)):
        own = np.where(chosen, effort, np.nan)
        palette.plot(axes, own, error, marker=marker, markersize=7, markeredgecolor="white")
    axes.lines[0].set_markersize(12)  # The baseline shows from behind a variant that ties.
    axes.set_xlim(0.0, 1.1 * max(extent(effort[0])[1], ACCELERATION.resolution))
    title = "Whatever lies in the shade beats the baseline"
    dress(axes, "RMS effort (m/s²)", "RMS error after the join-up", title)
    off_scale = {"off the scale": {"marker": "^", "linestyle": ""}}
    palette.add_key(figure, off_scale if beyond.any() else None)
    return figure
