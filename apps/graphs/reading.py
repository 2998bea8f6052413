"""Reads the blocks and wires out of a Drake Diagram, one level deep."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydrake.systems.framework import Diagram
from pydrake.systems.primitives import Demultiplexer, Multiplexer

from ...diagrams.netlist.parts import is_plumbing
from ...diagrams.wiring.ports import input_names, output_names
from ...systems.framework.block import Block

_PACKAGE = __name__.partition(".")[0]


@dataclass(eq=False)
class Box:
    """A subsystem or, with no ``system``, something beyond the Diagram's own ports."""

    name: str
    details: tuple[str, ...] = ()
    system: Any = None
    custom: bool = False
    """Whether it holds code that is neither ours nor Drake's."""
    count: int = 1
    """How many like systems it stands for."""
    beside: "Box | None" = None
    """For a tag, the block that it belongs to. Its details are then signals and their peers."""


class Wire(NamedTuple):
    source: Box
    output: str
    target: Box
    input: str
    signal: str


class Wiring(NamedTuple):
    boxes: list[Box]
    wires: list[Wire]


def box_of(system: Any) -> Box:
    """A system under its own name, with the class or the function that it is made from."""
    if type(system) is Diagram:
        inner = [box_of(each) for each in system.GetSystems() if not is_plumbing(each)]
        dynamic = [box for box in inner if box.system.num_continuous_states()]
        kinds = list(dict.fromkeys(box.details[0] for box in dynamic or inner))
        kind = f"Diagram with {', '.join(kinds)}" if 0 < len(kinds) < 3 else "Diagram"
        custom = any(box.custom for box in inner)
    else:
        maker: Any = type(system)
        if maker is Block and system.equations.outputs:
            maker = next(iter(system.equations.outputs.values())).function
        kind = getattr(maker, "__name__", type(maker).__name__)
        kind += "" if isinstance(maker, type) else "()"
        custom = str(maker.__module__).partition(".")[0] not in (_PACKAGE, "pydrake")
    # Drake names a nameless system after its class and its address.
    named = "@0000" not in system.get_name()
    return Box(system.get_name() if named else kind, (kind,), system, custom)


def read(diagram: Any) -> Wiring:
    """What ``diagram`` holds. Wires run straight through its multiplexers and demultiplexers."""
    systems = diagram.GetSystems()
    boxes = {id(system): box_of(system) for system in systems if not is_plumbing(system)}
    feeds: dict[tuple[int, int], tuple[Any, int] | Box] = {
        (id(target), int(index)): (source, int(output))
        for (target, index), (source, output) in diagram.connection_map().items()
    }
    for index, name in enumerate(input_names(diagram)):
        terminal = Box(name)
        for target, port in diagram.GetInputPortLocators(diagram.get_input_port(index).get_index()):
            feeds[id(target), int(port)] = terminal

    def origins(feed: Any, elements: range | None = None) -> Iterator[tuple[Box, str, bool]]:
        """The outputs that some elements of a signal come from, and whether it is all of each."""
        if feed is None:
            return
        if isinstance(feed, Box):
            yield feed, feed.name, True
            return
        system, output = feed
        port = system.get_output_port(output)
        wanted = range(port.size()) if elements is None else elements
        if type(system) is Demultiplexer:
            start = sum(system.get_output_ports_sizes()[:output])
            shifted = range(wanted.start + start, wanted.stop + start)
            yield from origins(feeds.get((id(system), 0)), shifted)
        elif type(system) is Multiplexer:
            start = 0
            for index in range(system.num_input_ports()):
                size = system.get_input_port(index).size()
                if share := range(max(wanted.start - start, 0), min(wanted.stop - start, size)):
                    yield from origins(feeds.get((id(system), index)), share)
                start += size
        else:
            yield boxes[id(system)], port.get_name(), len(wanted) == port.size()

    sinks = [
        (box, name, feeds.get((key, index)))
        for key, box in boxes.items()
        for index, name in enumerate(input_names(box.system))
    ]
    for index, name in enumerate(output_names(diagram)):
        system, port = diagram.get_output_port_locator(diagram.get_output_port(index).get_index())
        sinks.append((Box(name), name, (system, int(port))))
    wires = [
        Wire(source, output, target, name, _signal(output, name, whole))
        for target, name, feed in sinks
        for source, output, whole in origins(feed)
    ]
    return Wiring(list(boxes.values()), list(dict.fromkeys(wires)))


def _signal(output: str, input_: str, whole: bool) -> str:
    """The more telling name of a wire's two ends. Drake's own ports have names like y0 and u."""
    output = output.rpartition(".")[2]  # A compiled system's ports are like uav1.error.
    names = (output, input_) if whole else (input_, output)
    return next((name for name in names if name.rstrip("0123456789") not in ("u", "y")), "")
