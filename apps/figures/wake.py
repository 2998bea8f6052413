"""What the wake saves: in the flight, and anywhere behind a wing."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...diagrams.analysis.wake_saving import saving_map
from ...diagrams.results.metrics import FINAL_SECONDS
from ...diagrams.results.result import Result
from ...diagrams.roles.registry import registered
from ...diagrams.scenario.places import Cruise
from ...diagrams.scenario.shapes import Shape
from .style import (
    INK,
    MUTED,
    SMALL,
    TEXT,
    Palette,
    add_legend,
    drawable,
    dress,
    name_ticks,
    new_figure,
    notice,
    spread,
)

_NO_WAKE = "This flight has no wake."
_PHASES = {"mean_thrust_saved": "After the join-up", "thrust_saved": f"Last {FINAL_SECONDS:g} s"}


def saving(result: Result) -> Figure:
    if result.scenario.wake.type == "none" and "wake" not in result.swapped:
        return notice(_NO_WAKE)
    figure, palette = new_figure(2.4), Palette(result.names)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, metric in zip(panels, _PHASES, strict=True):
        draw_savings(axes, result, metric, palette)
    panels[1].set_ylabel("")
    return figure


def draw_savings(axes: Axes, result: Result, metric: str, palette: Palette) -> None:
    shares = 100 * np.array([own[metric] for own in result.summary["aircraft"].values()], float)
    count, width = len(shares), 0.7 if palette.few else 1.0
    bars = axes.bar(range(count), np.nan_to_num(drawable(shares)), width, color=palette.colors)
    if palette.few:
        texts = ["?" if np.isnan(share) else f"{round(share, 1) + 0.0:g}" for share in shares]
        axes.bar_label(bars, texts, fontsize=SMALL, padding=2)
    title = _PHASES[metric]
    if (fleet := result.summary["fleet"][metric]) is not None:
        title += f": the fleet saves {round(100 * fleet, 1) + 0.0:g} %"
    dress(axes, y="Thrust saved (%)", title=title)
    axes.axhline(0.0, color=MUTED, linewidth=0.6)
    axes.xaxis.grid(False)
    axes.margins(y=0.18)
    axes.set_xlim(-0.8, count - 0.2)
    named = spread(count, count if count <= 8 else 5)
    name_ticks(axes.xaxis, {index: result.names[index] for index in named})


def wake_map(result: Result) -> Figure:
    scenario = result.scenario
    if "wake" in result.swapped or scenario.wake.type not in registered("wake"):
        return notice("The wake of this flight is a block that is not loaded, so it has no map.")
    if scenario.wake.type == "none":
        return notice(_NO_WAKE)
    cruise = Cruise(scenario)
    places, pairs = cruise.places(), cruise.following
    offsets = np.array([places[i] - places[ahead] for i, ahead, _ in pairs]).reshape(-1, 3).round(6)
    behind = -float(np.median(offsets[:, 0])) if pairs else Shape().longitudinal

    # The rows are finest at the wake, wherever it has sunk to.
    depths = np.linspace(0.0, min(0.25 + 0.1 * behind, 10.0), 101)
    sunk = depths[saving_map(scenario, behind, 0.9, depths).argmax()]
    half_width = max(2.0, np.abs(offsets[:, 1]).max(initial=0.0) + 0.5)
    half_height = max(0.75, np.abs(np.append(offsets[:, 2], 0.0) - sunk).max() + 0.25)
    right = half_width * np.linspace(-1, 1, 81)
    down = sunk + half_height * np.sinh(np.linspace(-2, 2, 27)) / np.sinh(2)
    shares = 100 * saving_map(scenario, behind, right, down)

    figure = new_figure(3.1)
    axes = figure.subplots()
    # The downwash costs far more than the upwash saves, and would take up the whole scale.
    most = max(np.nan_to_num(shares).max(), 0.1)
    levels = MaxNLocator(20, symmetric=True, steps=[1, 2, 5, 10]).tick_values(-most, most)
    filled = axes.contourf(right, down, shares, levels, cmap="RdBu", extend="min")
    bar = figure.colorbar(filled, pad=0.02)
    bar.set_label("Thrust saved (%)", fontsize=TEXT)
    bar.ax.tick_params(labelsize=SMALL)
    wing: dict[str, Any] = {"color": INK, "linewidth": 2.5}
    slot: dict[str, Any] = {
        "marker": "o",
        "color": INK,
        "markerfacecolor": "#f0e442",
        "linestyle": "",
    }
    axes.plot([-0.5, 0.5], [0.0, 0.0], **wing)
    axes.plot(*offsets[:, 1:].T, **slot)
    axes.invert_yaxis()
    dress(axes, "Right (spans)", "Down (spans)", f"{behind:.3g} spans behind")
    add_legend(figure, [("wing ahead", wing), *[("slot", slot)] * bool(pairs)])
    return figure
