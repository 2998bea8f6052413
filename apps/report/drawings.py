"""The block diagrams of a report."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...diagrams.errors import InputError
from ...diagrams.flight.preparation import CONTEXT
from ...diagrams.results.result import Result
from ..graphs.picture import Graph, formations_in, graph, is_compiled, plain_formation, uncompiled
from ..graphs.selection import sub_diagrams


class Drawing(NamedTuple):
    file: str | None
    title: str
    graph: Graph


def drawings_of(result: Result, diagram: Any) -> tuple[list[Drawing], str]:
    """The graphs, not yet laid out, and a reason for any that is missing."""
    if diagram is None and set(result.swapped) - {CONTEXT}:
        return [], "Blocks came from Python, and save_run was not given the diagram."
    formation = next(formations_in(diagram), None)
    if diagram is not None and formation is None:
        inner = [name for name in result.names if name in sub_diagrams(diagram)]
        whole = Drawing("formation.svg", "The diagram", graph(diagram))
        return [whole, *(_inside(diagram, name) for name in inner[:1])], ""
    try:
        shown = uncompiled(formation) if formation else plain_formation(result.scenario, {})
    except InputError as error:
        return [], f"The diagram could not be built again: {error}"
    drawings = [] if diagram is formation else [Drawing(None, "The diagram", graph(diagram))]
    drawings.append(Drawing("formation.svg", "The formation", graph(shown, compiled=True)))
    if is_compiled(shown):
        return drawings, "This is the compiled diagram. A swapped system could not be made again."
    # An aircraft with a block of its own is the one that the reader came to see.
    name = next((key for key in _keys(shown.swaps) if key in result.names), result.names[0])
    return [*drawings, _inside(shown, name)], ""


def _inside(diagram: Any, name: str) -> Drawing:
    return Drawing("aircraft.svg", f"Inside {name}", graph(diagram, name, compiled=True))


def _keys(swaps: Mapping[str, Any]) -> Iterator[str]:
    """Those of the dicts among ``swaps``, at any depth."""
    for swap in swaps.values():
        if isinstance(swap, Mapping):
            yield from (*swap, *_keys(swap))
