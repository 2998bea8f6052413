"""The figures of a flight, by name. Matplotlib loads only when one is drawn."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...diagrams.errors import InputError, no_such

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...diagrams.results.result import Result


class FigureSpec(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Result], Figure]


def _from(module: str, function: str) -> Callable[[Result], Figure]:
    def draw(result: Result) -> Figure:
        import numpy as np

        from .style import notice

        if not len(result.time):
            return notice("The flight stopped before its first sample.")
        with np.errstate(all="ignore"):  # The log of a diverged flight overflows.
            figure: Figure = getattr(importlib.import_module(module, __package__), function)(result)
        return figure

    return draw


FIGURES: dict[str, FigureSpec] = {
    "shape": FigureSpec(
        "Shape and communication graph",
        "The slots at the start, seen from above, with a line between aircraft that hear each"
        " other.",
        _from(".views", "shape_and_graph"),
    ),
    "trajectories": FigureSpec(
        "Trajectories",
        "The whole flight over its ground track, and each aircraft's path as seen from the"
        " formation's center.",
        _from(".trajectories", "trajectories"),
    ),
    "snapshots": FigureSpec(
        "Four snapshots",
        "The aircraft and their slots, seen from above and from behind.",
        _from(".views", "snapshots"),
    ),
    "distance": FigureSpec(
        "Distance from the slot",
        "The scale is logarithmic, and a follower keeps most of its saving in the shaded band.",
        _from(".histories", "distance"),
    ),
    "position_error": FigureSpec(
        "Position error",
        "Position less the slot's, along the formation's own axes, with a scale for each phase.",
        _from(".histories", "position_error"),
    ),
    "velocity_error": FigureSpec(
        "Velocity error",
        "Velocity less the slot's, along the formation's own axes, with a scale for each phase.",
        _from(".histories", "velocity_error"),
    ),
    "thrust": FigureSpec(
        "Thrust",
        "The thrust delivered and, dashed, what the same aircraft would need alone.",
        _from(".histories", "thrust"),
    ),
    "saving": FigureSpec(
        "Thrust saved",
        "The share of its solo thrust that each aircraft saves.",
        _from(".wake", "saving"),
    ),
    "load_factor": FigureSpec(
        "Load factor",
        "The aerodynamic force across the path, wake and gust included, over the weight.",
        _from(".histories", "load_factor"),
    ),
    "bank": FigureSpec(
        "Bank",
        "The bank delivered, positive with the right wing down.",
        _from(".histories", "bank"),
    ),
    "disturbance": FigureSpec(
        "Disturbance and its estimate",
        "The acceleration that the nominal model does not explain and, dashed, its estimate.",
        _from(".histories", "disturbance"),
    ),
    "wake_map": FigureSpec(
        "Saving in the wake",
        "The thrust that a follower saves in one aircraft's wake in level flight, with each"
        " follower's slot marked.",
        _from(".wake", "wake_map"),
    ),
}
"""By the stem of the figure's file, in reading order."""


def draw_figure(result: Result, name: str) -> Figure:
    """One of `FIGURES`. It belongs to no window, and displays in Jupyter."""
    if name not in FIGURES:
        raise InputError(no_such("figure", name, FIGURES))
    return FIGURES[name].draw(result)


def save_figures(
    result: Result, folder: str | os.PathLike[str], *, format: str = "png"
) -> list[Path]:
    """Writes each of `FIGURES` into ``folder``, as ``png``, ``pdf`` or ``svg``."""
    from .files import write_figures

    return write_figures(FIGURES, lambda name: draw_figure(result, name), folder, format)
