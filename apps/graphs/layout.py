"""Lays a view out as a block diagram, in Graphviz's terms."""

import html
import random
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from pygraphviz import AGraph

from ...diagrams.netlist.parts import ports_of
from ...diagrams.wiring.ports import output_names
from .boxes import Box, Wiring
from .files import render
from .selection import View

_ORDER = {
    "center": False,
    "wind": False,
    "slot": True,
    "reference": True,
    "virtual_leader": True,
    "filter_error": False,
    "error": True,
    "received_errors": False,
    "acceleration": True,
    "disturbance_estimate": False,
    "command": True,
    "applied_acceleration": False,
    "controls": True,
    "pilot_inputs": True,
    "measurement": False,
    "disturbance": False,
    "state": True,
    "wakes": False,
}
"""Signals from left to right, and whether each is on the main path, which is drawn as one row."""
_SIGNALS = list(_ORDER)
_BELOW = {
    "filter_error": "error",
    "disturbance_estimate": "acceleration",
    "applied_acceleration": "command",
    "measurement": "controls",
}
"""The block that gives each of these signals hangs under the one that gives the other."""

_INK, _MUTED, _FEEDBACK, _OUTSIDE = "#1f2937", "#5b6675", "#b45309", "#0f766e"
_FONT = {"fontname": "Helvetica,Arial,Liberation Sans,DejaVu Sans,sans-serif", "fontcolor": _INK}
_MAIN = {"fillcolor": "#dbeafe", "color": "#1d4ed8"}
_SIDE = {"fillcolor": "#f1f5f9", "color": "#64748b"}
_CUSTOM = {"fillcolor": "#fae8ff", "color": "#a21caf"}
_TAG = {"style": "rounded,dashed", "color": "#94a3b8", "height": 0.3}
_FRAME = "cluster_fleet"
_MOST_SHUFFLED, _TRIES, _UPRIGHT_TRIES, _STATIONS = 20, 10, 6, 500

_Style = dict[str, Any]


def drawn_boxes(view: View) -> list[Box]:
    """Its blocks and tags.

    In a page a node has the class ``box-i``, by its place here, and an edge has ``wire-i-j``.
    """
    boxes, wires = view.wiring
    return list(dict.fromkeys([*boxes, *(box for w in wires for box in (w.source, w.target))]))


def lay_out(
    view: View, *, upright: bool = False, for_page: bool = False, untangle: bool = True
) -> Any:
    """``view`` as an AGraph for ``dot``.

    Args:
        upright: From the top down, and not from left to right.
        for_page: Tags name no peers, and nodes and edges have the classes of `drawn_boxes`.
        untangle: How well dot untangles the wires depends on the order that it meets things in,
            so for a small diagram several orders are tried, until no wires cross.
    """
    boxes, wires = view.wiring
    draw = partial(_graph, {box: i for i, box in enumerate(drawn_boxes(view))}, upright, for_page)
    if view.fleet or not (wires and untangle) or len(boxes) > _MOST_SHUFFLED:
        return draw(view)
    sample = random.Random(0).sample
    tried = []
    for _ in range(_UPRIGHT_TRIES if upright else _TRIES):
        dot = draw(
            view._replace(wiring=Wiring(sample(boxes, len(boxes)), sample(wires, len(wires))))
        )
        tried.append((_crossings_and_length(upright, dot), dot))
        if not tried[-1][0][0]:
            break
    return min(tried, key=lambda each: each[0])[1]


def _crossings_and_length(upright: bool, dot: Any) -> tuple[int, float]:
    """How many pairs of wires cross, and then how long all the wires are."""
    lines = []
    for words in map(bytes.split, render(dot, "plain").splitlines()):
        if words[:1] == [b"edge"]:  # Then come its ends, its number of points, and the points.
            points = np.array(words[4 : 4 + 2 * int(words[3])], dtype=float).reshape(-1, 2)
            points = points[:, ::-1] if upright else points
            lines.append(points[np.argsort(points[:, 0])].T)
    across = np.linspace(min(x[0] for x, _ in lines), max(x[-1] for x, _ in lines), _STATIONS)
    heights = np.array([np.interp(across, x, y, np.nan, np.nan) for x, y in lines])
    is_above = (heights[:, None] > heights).any(axis=-1)
    crossings = int((is_above & is_above.T).sum()) // 2
    return crossings, sum(np.hypot(*np.diff(line)).sum() for line in lines)


def _graph(numbers: dict[Box, int], upright: bool, for_page: bool, view: View) -> Any:
    dot = AGraph(name="upwash", directed=True, strict=False)
    dot.graph_attr.update(_FONT, rankdir="LR", compound=True, nodesep=0.3, ranksep=0.12, pad=0.15)
    dot.graph_attr["id"] = "fleet" if view.fleet else "blocks"  # The two can share a notebook.
    dot.node_attr.update(_FONT, fontsize=13, shape="box", style="rounded,filled", height=0.65)
    dot.edge_attr.update(_FONT, fontsize=11, color=_INK, arrowsize=0.7)
    if upright:
        dot.graph_attr.update(rankdir="TB", nodesep=0.22, ranksep=0.08)
        dot.node_attr.update(height=0.4, margin="0.1,0.02")
        dot.edge_attr["fontsize"] = 12

    boxes, stages, ids = view.wiring.boxes, stages_of(view), _identifiers(drawn_boxes(view))
    row = _main_row(sorted(set(boxes) - set(view.fleet), key=numbers.__getitem__), stages)
    for box, identifier in ids.items():
        style: _Style = dict(_MAIN if box in row or box in view.fleet else _SIDE)
        style |= _TAG if box.system is None else _CUSTOM if box.custom else {}
        style |= {"group": "main"} if box in row else {}
        style |= {"shape": "box3d", "style": "filled", "margin": 0.2} if box.members else {}
        if for_page:
            style["class"] = f"box-{numbers[box]}{' tag' * bool(box.beside)}"
        dot.add_node(identifier, label=_box_label(box, for_page), **style)
        if box.beside:
            _column(dot, f"beside_{identifier}", [identifier, ids[box.beside]])
    if view.fleet:
        frame = dot.add_subgraph([ids[box] for box in view.fleet], _FRAME, style="rounded")
        title = "<BR/>".join(_line(text, 11, _OUTSIDE) for text in view.title.split("\n"))
        frame.graph_attr.update(label=f"<{title}>", margin=14)
        frame.graph_attr.update(color="#94a3b8", bgcolor="#f8fafc")
    for source, target, signals, style in _arrows(view, stages, row, for_page):
        if signals:
            style["label"] = f"<{'<BR/>'.join(f' {_text(name)} ' for name in signals)}>"
        if for_page:
            start, end = (target, source) if style.get("dir") == "back" else (source, target)
            both = " both" * (style.get("dir") == "both")
            style["class"] = f"wire-{numbers[start]}-{numbers[end]}{both}"
        dot.add_edge(ids[source], ids[target], **style)
    sources = {_SIGNALS[at]: ids[box] for box, at in stages.items() if not _sits_on_wire(box, at)}
    for lower, upper in _BELOW.items():
        pair = [sources[signal] for signal in (upper, lower) if signal in sources]
        # dot routes a labeled wire badly within one column.
        if row and len(pair) == 2 and not dot.has_edge(*pair):
            _column(dot, f"below_{upper}", pair).add_edge(*pair, style="invis")
    return dot


def _column(dot: Any, name: str, nodes: list[str]) -> Any:
    column = dot.add_subgraph(name=name, rank="same")  # Given the nodes, it would copy their edges.
    column.add_nodes_from(nodes)
    return column


def _arrows(
    view: View, stages: dict[Box, int], row: list[Box], for_page: bool
) -> Iterator[tuple[Box, Box, list[str], _Style]]:
    """One arrow for each pair of boxes. Graphviz ranks by direction, so some are laid backwards."""
    fleet = view.fleet
    signals: dict[tuple[Box, Box], list[str]] = defaultdict(list)
    for wire in view.wiring.wires:
        own = signals[wire.source, wire.target]
        own += [wire.signal] if wire.signal and wire.signal not in own else []
    done = set()
    for (source, target), names in signals.items():
        both = (target, source) in signals
        backwards = source in stages and target in stages and stages[source] > stages[target]
        style: _Style = {"color": _FEEDBACK, "fontcolor": _FEEDBACK} if backwards else {}
        if source.beside or target.beside or (source in fleet and target in fleet):
            if (target, source) in done:
                continue
            done.add((source, target))
            # A tag, or the frame's title, already names the signals.
            names, style = [], {"color": _OUTSIDE, "dir": "both"} if both else {"color": _OUTSIDE}
            if source in fleet:
                backwards, style["minlen"] = fleet.index(source) > fleet.index(target), 2
                names, style["fontcolor"] = _weight_labels(view, source, target), _OUTSIDE
            else:  # Tags stand above the main row, and below all else.
                backwards = target.beside in row if target.beside else source.beside not in row
                style["weight"] = 50
        elif source in fleet or target in fleet:
            # What holds for every aircraft is drawn once, to the frame around them.
            pairs = [(box, target) if source in fleet else (source, box) for box in fleet]
            on_left = (source in fleet) == backwards
            if for_page and all(pair in signals for pair in pairs):  # Each can be opened there.
                names = list(dict.fromkeys(name for pair in pairs for name in signals[pair]))
            if all(signals.get(pair) == names or (for_page and pair in signals) for pair in pairs):
                if (source, target) != pairs[0 if on_left else -1]:
                    continue
                style["lhead" if on_left else "ltail"] = _FRAME
        elif source in row and target in row[row.index(source) + 1 :][:1]:
            style = {"weight": 100, "penwidth": 1.6}
        if backwards:
            yield target, source, names, {"dir": "back"} | style
        else:
            yield source, target, names, style


def _weight_labels(view: View, one: Box, other: Box) -> list[str]:
    ways = {
        b: view.weights[a, b] for a, b in ((one, other), (other, one)) if (a, b) in view.weights
    }
    if len(sizes := set(ways.values())) > 1:
        return [f"× {weight:g} to {listener.name}" for listener, weight in ways.items()]
    return [f"× {weight:g}" for weight in sizes - {1}]


def stages_of(view: View) -> dict[Box, int]:
    """Each box's place in `_ORDER`, by the signals that it gives."""
    stages = dict.fromkeys(view.fleet, _SIGNALS.index("state"))
    for box in view.wiring.boxes:
        if places := [_SIGNALS.index(name) for name in output_names(box.system) if name in _ORDER]:
            stages.setdefault(box, min(places))
    return stages


def _main_row(boxes: list[Box], stages: dict[Box, int]) -> list[Box]:
    """The blocks on the main path, in order. Empty if there are several such paths."""
    row = [box for box in boxes if box in stages and _ORDER[_SIGNALS[stages[box]]]]
    makers = [stages[box] for box in row if not _sits_on_wire(box, stages[box])]
    is_one_path = len(set(makers)) == len(makers)
    row.sort(key=lambda box: (stages[box], _sits_on_wire(box, stages[box])))
    return row if is_one_path else []


def _sits_on_wire(box: Box, stage: int) -> bool:
    """Whether it takes the signal that it gives, as ``safety`` does ``acceleration``."""
    return any(port.name == _SIGNALS[stage] for port in ports_of(box.system)[0])


def _identifiers(boxes: list[Box]) -> dict[Box, str]:
    """Distinct node names, with nothing in them that DOT gives a meaning."""
    taken: dict[str, Box] = {}
    for box in boxes:
        word = re.sub(r"\W", "_", box.name, flags=re.ASCII)
        while word in taken:
            word += f"_{len(taken)}"
        taken[word] = box
    return {box: word for word, box in taken.items()}


def _text(text: str) -> str:
    """Even in an HTML label, Graphviz expands escapes such as \\N."""
    printable = re.sub(r"[\x00-\x1f]", " ", text) or " "
    return html.escape(printable).replace("\\", "\\\\")


def _line(text: str, size: int, color: str) -> str:
    return f'<FONT POINT-SIZE="{size}" COLOR="{color}">{_text(text)}</FONT>'


def _inputs_first(label: str) -> tuple[bool, str]:
    return label.endswith(" (out)"), label


def _box_label(box: Box, for_page: bool) -> str:
    if box.beside and for_page:
        is_mixed = len({each.way for each in box.crossings}) > 1
        names = (c.signal + " (out)" * (is_mixed and c.way == "to") for c in box.crossings)
        lines = [_line(name, 12, _OUTSIDE) for name in sorted(set(names), key=_inputs_first)]
    elif box.beside:
        looks = ((11, _OUTSIDE), (9, _MUTED))
        lines = [_line(text, *looks[index % 2]) for index, text in enumerate(box.details)]
    elif box.system is None:
        lines = [_line(box.name, 11, _OUTSIDE)]
    else:
        details = [_line(text, 10, _MUTED) for text in box.details if text != box.name]
        lines = [f"<B>{_text(box.name)}</B>", *details]
    rows = "".join(f"<TR><TD>{line}</TD></TR>" for line in lines)
    return f'<<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="2">{rows}</TABLE>>'
