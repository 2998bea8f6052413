"""A Diagram as a page of its own."""

from typing import Any

from ..templates import fill
from .files import MARK


def without_pictures(diagram: dict[str, Any]) -> dict[str, Any]:
    """The data for the script. The SVG stands in the page itself, and shows without it."""
    return {name: value for name, value in diagram.items() if name != "svgs"}


def graph_page(diagram: dict[str, Any], name: str, description: str) -> str:
    """``diagram`` is from `levels_of`."""
    data = {"diagram": without_pictures(diagram)}
    return fill(
        "graph.html", mark=MARK, name=name, description=description, diagram=diagram, data=data
    )
