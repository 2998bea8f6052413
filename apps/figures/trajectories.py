"""The flight in three dimensions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...diagrams.results.result import Result
from ...systems.signals import Vector
from ..views.frames import from_center, planned_path_of, snapshot_samples
from ..views.quantities import drawable, extent
from .style import FAINT, INK, MUTED, SMALL, TEXT, Palette, new_figure

_UP = np.array([1.0, 1.0, -1.0])
_PLANNED: dict[str, Any] = {"color": "#c9ced6", "linewidth": 3.0}


def trajectories(result: Result) -> Figure:
    figure, palette = new_figure(3.0), Palette(result.names)
    # The layout cannot see the label of a vertical axis, so an empty column makes room for it.
    grid = figure.add_gridspec(1, 4, width_ratios=[1, 0.01, 1, 0.05])
    whole, near = (
        figure.add_subplot(grid[column], projection="3d", computed_zorder=False)
        for column in (0, 2)
    )
    figure.add_subplot(grid[3]).set_axis_off()
    span = result.scenario.airframe_of().span

    points = drawable(result.position) * _UP
    planned = np.empty((0, 3)) if (path := planned_path_of(result)) is None else path * _UP
    furthest = np.nan_to_num(np.abs(np.append(points[..., :2], planned[:, :2]))).max()
    unit, size = ("km", 1e3) if furthest > 3e3 else ("m", 1.0)
    points, planned = points / (size, size, 1.0), planned / (size, size, 1.0)
    labels = (f"North ({unit})", f"East ({unit})", "Altitude (m)")
    shown, least = np.vstack([points.reshape(-1, 3), planned]), 4 * span / np.array([size, size, 1])
    floor = _frame(whole, shown, labels, least, "Over the ground")
    if path is not None:
        whole.plot(*planned.T, **_PLANNED)
    center = points.mean(axis=1)
    whole.plot(*center[:, :2].T, floor, color=MUTED, linewidth=0.6, alpha=0.6)
    palette.plot(whole, *np.moveaxis(points, -1, 0))
    for sample in snapshot_samples(result):
        x, y, z = np.nan_to_num(center[sample])
        whole.plot([x, x], [y, y], [floor, z], ".:", color=INK, linewidth=0.6, markevery=[1])
        whole.text(x, y, z, f"{result.time[sample]:.4g} s\n", fontsize=SMALL, ha="center")

    points = from_center(result, result.position) * _UP
    labels = ("Forward (m)", "Right (m)", "Up (m)")
    _frame(near, points, labels, np.full(3, 2 * span), "From the center")
    palette.plot(near, *np.moveaxis(points, -1, 0))
    ends: dict[str, dict[str, Any]] = {
        "start": {"marker": "o", "markerfacecolor": "white", "linestyle": "", "markersize": 4},
        "end": {"marker": "o", "linestyle": "", "markersize": 4},
    }
    for end, style in zip((points[:1], points[-1:]), ends.values(), strict=True):
        small = {"markersize": 4 * palette.line_width, "markeredgewidth": palette.line_width}
        palette.plot(near, *np.moveaxis(end, -1, 0), **style | small)
    palette.add_key(figure, ends | ({} if path is None else {"planned": _PLANNED}))
    return figure


def _frame(axes: Any, points: Vector, labels: Sequence[str], least: Vector, title: str) -> float:
    """Fits the box to ``points``, with the floor about to scale. Returns the floor's height."""
    low, high = extent(points.reshape(-1, 3))
    sizes = 1.1 * np.maximum(high - low, least)
    sizes[:2] = np.maximum(sizes[:2], 0.5 * sizes[:2].max())
    low, high = (low + high - sizes) / 2, (low + high + sizes) / 2
    # The second axis runs backwards, or with the third one up the picture would be mirrored.
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect((*sizes[:2] / sizes[:2].max(), 0.5), zoom=0.88)
    axes.view_init(elev=26, azim=-62)
    axes.set_title(title, fontsize=TEXT, color=INK, y=0.92)
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, strict=True):
        axis.set_label_text(label, fontsize=TEXT, color=INK)
        axis.labelpad = -2
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_tick_params(labelsize=SMALL, pad=-1, color=MUTED)
        axis._axinfo["grid"].update(color=FAINT, linewidth=0.5)  # It has no setter.
        axis.set_pane_color((0.98, 0.98, 0.98))
        axis.line.set(color=MUTED, linewidth=0.6)
    return float(low[2])
