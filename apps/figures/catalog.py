"""The figures of a flight, by name. Matplotlib loads only when one is drawn."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...diagrams.errors import InputError, no_such
from .files import PRINT_DPI, write_figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...diagrams.results.result import Result


class FigureSpec(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Result], Figure]


def _from(module: str, function: str, *arguments: str) -> Callable[[Result], Figure]:
    def draw(result: Result) -> Figure:
        import numpy as np

        from .style import notice

        if not len(result.time):
            return notice("The flight stopped before its first sample.")
        with np.errstate(all="ignore"):  # The log of a diverged flight overflows.
            drawer = getattr(importlib.import_module(module, __package__), function)
            figure: Figure = drawer(result, *arguments)
        return figure

    return draw


FIGURES: dict[str, FigureSpec] = {
    "shape": FigureSpec(
        "Shape and communication graph",
        "The slots at the start, seen from above, with a line between aircraft that hear each"
        " other. An arrow points to the one that hears, and a number is a link's weight.",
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
        _from(".histories", "standard", "distance"),
    ),
    "position_error": FigureSpec(
        "Position error",
        "Position less the slot's, along the formation's own axes.",
        _from(".histories", "standard", "position_error"),
    ),
    "velocity_error": FigureSpec(
        "Velocity error",
        "Velocity less the slot's, along the formation's own axes.",
        _from(".histories", "standard", "velocity_error"),
    ),
    "thrust": FigureSpec(
        "Thrust",
        "The thrust delivered and, dashed, what the same aircraft would need alone.",
        _from(".histories", "standard", "thrust"),
    ),
    "saving": FigureSpec(
        "Thrust saved",
        "The share of its solo thrust that each aircraft saves.",
        _from(".wake", "saving"),
    ),
    "load_factor": FigureSpec(
        "Load factor",
        "The aerodynamic force across the path, wake and gust included, over the weight.",
        _from(".histories", "standard", "load_factor"),
    ),
    "bank": FigureSpec(
        "Bank",
        "The bank delivered, positive with the right wing down.",
        _from(".histories", "standard", "bank"),
    ),
    "disturbance": FigureSpec(
        "Disturbance and its estimate",
        "The acceleration that the nominal model does not explain and, dashed, its estimate.",
        _from(".histories", "standard", "disturbance"),
    ),
    "wake_map": FigureSpec(
        "Saving in the wake",
        "The thrust that a follower saves in one aircraft's wake in level flight, with each"
        " follower's slot at the start marked.",
        _from(".wake", "wake_map"),
    ),
}
"""By the stem of the figure's file, in reading order."""


def figure_names(signals: Iterable[str]) -> list[str]:
    """The stem of each figure's file: `FIGURES`, and then the ``signals`` that the user logged."""
    from .series import file_stem

    return [*FIGURES, *map(file_stem, signals)]


def draw_figure(result: Result, name: str) -> Figure:
    """One of `FIGURES`, or any logged signal. It belongs to no window, and displays in Jupyter.

    A signal that has the name of one of `FIGURES` goes by ``signal_<name>``, as its file does.
    """
    if name in FIGURES:
        return FIGURES[name].draw(result)
    from ...systems.signals import SIGNALS
    from .series import file_stem, signal_names

    signals = [*signal_names(result), *SIGNALS]
    signal = name if name in signals else {file_stem(each): each for each in signals}.get(name)
    if signal is None:
        raise InputError(
            no_such("figure or signal", name, dict.fromkeys([*FIGURES, *signal_names(result)]))
        )
    return _from(".histories", "signal", signal)(result)


def save_figures(
    result: Result, folder: str | os.PathLike[str], *, format: str = "png"
) -> list[Path]:
    """Writes `FIGURES` and the user's own signals for print, as ``png``, ``pdf`` or ``svg``."""
    return write_flight_figures(result, folder, format, PRINT_DPI)


def write_flight_figures(
    result: Result, folder: str | os.PathLike[str], format: str, dpi: int
) -> list[Path]:
    for module in (".histories", ".trajectories", ".views", ".wake"):
        importlib.import_module(module, __package__)  # Once, and not in each fork.
    names, draw = figure_names(result.signals), partial(draw_figure, result)
    # The map may run a user's wake.
    return write_figures(names, draw, folder, format, dpi, here=["wake_map"])
