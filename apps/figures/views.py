"""The formation seen from above and from behind."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from ...diagrams.flight.result import Result
from ...diagrams.flight.summary import length_text
from ...systems.signals import Vector
from .frames import from_center, snapshot_samples
from .style import INK, MUTED, SMALL, WIDTH, Palette, drawable, dress, literal, new_figure

# The right half of an aircraft, in spans: forward and right, then right and down.
_HALF_PLAN = [
    *[(0.62, 0.0), (0.42, 0.055), (0.16, 0.08), (-0.14, 0.5), (-0.25, 0.5), (-0.22, 0.08)],
    *[(-0.38, 0.07), (-0.52, 0.23), (-0.59, 0.23), (-0.56, 0.0)],
]
_HALF_REAR = [(0.0, -0.3), (0.025, -0.08), (0.09, -0.035), (0.5, -0.02), (0.5, 0.02), (0.0, 0.08)]
_PLAN = np.array([(x, s * y, 0.0) for s in (1, -1) for x, y in _HALF_PLAN[::s]])
_REAR = np.array([(0.0, s * y, z) for s in (1, -1) for y, z in _HALF_REAR[::s]])

ABOVE, BEHIND = [0, 1], [1, 2]
"""The axes of the formation that a view has across the page and down it."""
_SLOT: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "linestyle": "", "mew": 0.6}


def draw_aircraft(
    axes: Axes, view: list[int], places: Vector, attitudes: Vector, spans: Vector, colors: Vector
) -> None:
    """Silhouettes, given each aircraft's heading from the formation's, climb and bank."""
    turns = Rotation.from_euler("ZYX", np.nan_to_num(drawable(attitudes))).as_matrix()
    outline = _PLAN if view == ABOVE else _REAR
    corners = places[:, None] + spans[:, None, None] * (outline @ turns.transpose(0, 2, 1))
    shapes = PolyCollection(list(corners[..., view]), color=colors, linewidth=0.3, zorder=3)
    axes.add_collection(shapes, autolim=False)


def attitudes_at(result: Result, sample: int) -> Vector:
    heading = result.heading[sample] - result.center_heading[sample]
    return np.column_stack([heading, result.flight_path[sample], result.bank[sample]])


def spans_of(result: Result) -> Vector:
    scenario = result.scenario
    return np.array([scenario.airframe_of(entry).span for entry in scenario.aircraft])


def _bounds(points: Vector, margin: float) -> Vector:
    """The least and the most along each axis."""
    flat = points.reshape(-1, 3)
    ends = np.nan_to_num([np.fmin.reduce(flat), np.fmax.reduce(flat)])
    return np.asarray(ends + np.array([[-margin], [margin]]))


def _frame(axes: Axes, view: list[int], bounds: Vector, shape: float) -> None:
    """Shows at least ``bounds``, to scale, in a box whose height is ``shape`` of its width."""
    (x, y), (width, height) = bounds.mean(axis=0)[view], np.ptp(bounds, axis=0)[view]
    half = max(width, height / shape) / 2
    axes.set(xlim=(x - half, x + half), ylim=(y + half * shape, y - half * shape), aspect="equal")


def formation(result: Result) -> Figure:
    scenario, palette = result.scenario, Palette(result.names)
    slots = np.array([entry.slot for entry in scenario.aircraft])
    spans = spans_of(result) / scenario.airframe_of().span
    bounds = _bounds(slots, max(spans.max(), 0.04 * np.ptp(slots, axis=0).max()))
    length, width, _ = np.ptp(bounds, axis=0)
    shape = float(np.clip(width / length, 0.25, 0.6))
    figure = new_figure(0.5 + (WIDTH - 0.6) * shape)
    axes = figure.subplots()

    index = {name: i for i, name in enumerate(result.names)}
    links = [slots[[index[one], index[other]]][:, ABOVE] for one, other in scenario.links]
    axes.add_collection(LineCollection(links, color=MUTED, linewidth=0.7 * palette.line_width))
    sizes = spans * max(1.0, max(length, width / shape) / 70 / spans.max())
    draw_aircraft(axes, ABOVE, slots, np.zeros_like(slots), sizes, palette.colors)
    for i in palette.ticks(12 if len(slots) <= 12 else 6):
        side = 1 if slots[i, 1] > slots[:, 1].mean() else -1
        place = (slots[i, 0], slots[i, 1] + 0.6 * side * sizes[i])
        name = axes.text(*place, "", ha="center", va="top" if side > 0 else "bottom")
        name.set(fontsize=SMALL, color=INK, **literal(result.names[i]))
    _frame(axes, ABOVE, bounds, shape)
    title = "Aircraft are drawn enlarged" if sizes[0] > spans[0] else ""
    dress(axes, "Forward (spans)", "Right (spans)", title)
    return figure


def snapshots(result: Result) -> Figure:
    palette, spans, samples = Palette(result.names), spans_of(result), snapshot_samples(result)
    places = from_center(result, result.position)[samples]
    slots = from_center(result, result.slot_position)[samples]
    # An aircraft that is lost must not shrink the other snapshots to a dot.
    common = _bounds(slots, 3 * spans.max())
    figure = new_figure(0.7 + 1.65 * len(samples))
    grid = figure.subplots(len(samples), 2, squeeze=False, width_ratios=[2, 1])
    for sample, place, slot, panels in zip(samples, places, slots, grid, strict=True):
        bounds = _bounds(np.vstack([common, _bounds(place, spans.max())]), 0.0)
        sizes = spans * max(1.0, np.ptp(bounds, axis=0).max() / 70 / spans.max())
        for axes, view, shape in zip(panels, (ABOVE, BEHIND), (0.36, 0.72), strict=True):
            size = 9 if palette.few else 1
            axes.plot(*slot[:, view].T, color=MUTED, markersize=size, **_SLOT)
            draw_aircraft(axes, view, place, attitudes_at(result, sample), sizes, palette.colors)
            _frame(axes, view, bounds, shape)
        furthest = drawable(result.distance_to_slot[sample]).max()
        title = f"{result.time[sample]:.4g} s"
        if np.isfinite(furthest):
            title += f": within {length_text(furthest)} of the slots"
        if sizes[0] > spans[0]:
            title += " (aircraft enlarged)"
        last = sample == samples[-1]
        dress(panels[0], "Forward (m)" * last, "Right (m)", title)
        dress(panels[1], "Right (m)" * last, "Down (m)", "From behind" * (sample == 0))
    palette.add_key(figure, {"slot": _SLOT | {"color": MUTED}})
    return figure
