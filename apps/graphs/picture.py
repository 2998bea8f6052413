"""A picture of a Diagram."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydrake.systems.framework import Diagram

from ...diagrams.errors import InputError
from ...diagrams.scenario.model import Scenario
from ...diagrams.wiring.formation import Formation
from .files import render, save_graph
from .layout import lay_out
from .selection import View, aircraft_view, whole_view


class Graph:
    """What `graph` returns. Jupyter displays it."""

    def __init__(self, view: View) -> None:
        self._view = view

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Writes a ``.svg``, ``.png`` or ``.dot`` file, over nothing but an earlier graph."""
        save_graph(lay_out(self._view), Path(path))
        return Path(path)

    def _repr_svg_(self) -> str:
        return render(lay_out(self._view), "svg").decode()


def graph(diagram: Any, aircraft: str | None = None, *, compiled: bool = False) -> Graph:
    """The block diagram of any Drake Diagram, read from its systems and connections.

    Args:
        diagram: From `build_formation`, or wired by hand.
        aircraft: The name of an aircraft, or of any sub-Diagram, to draw the inside of.
        compiled: Draws a compiled formation as it runs. By default its blocks are made again
            and drawn uncompiled, where `uncompiled` can do that.
    """
    if not isinstance(diagram, Diagram):
        raise InputError(
            f"graph needs a Diagram, such as build_formation gives, not a {type(diagram).__name__}"
        )
    shown = diagram if compiled else uncompiled(diagram)
    if aircraft is None:
        return Graph(whole_view(shown))
    return Graph(aircraft_view(shown, str(aircraft)))


def formations_in(system: Any) -> Iterator[Formation]:
    if isinstance(system, Formation):
        yield system
    elif isinstance(system, Diagram):
        for inner in system.GetSystems():
            yield from formations_in(inner)


def is_compiled(diagram: Any) -> bool:
    return isinstance(diagram, Formation) and diagram.scenario.simulation.compiled


def plain_formation(scenario: Scenario, swaps: Mapping[str, Any]) -> Formation:
    """The formation with all its blocks, even if the scenario asks for compiled mode."""
    simulation = scenario.simulation.model_copy(update={"compiled": False})
    return Formation(scenario.model_copy(update={"simulation": simulation}), swaps, None)


def uncompiled(diagram: Any) -> Any:
    """The plain twin of a compiled formation, if factories can make one. Else ``diagram``."""
    if not (is_compiled(diagram) and diagram._can_rebuild()):
        return diagram
    try:
        return plain_formation(diagram.scenario, diagram.swaps)
    except RuntimeError:
        return diagram  # A factory gave the same system again, and Drake refused it.
