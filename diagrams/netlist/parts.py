"""Systems and their connections, before they belong to a Diagram.

A built Diagram cannot give up a subsystem, so compiled mode works on this instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydrake.systems.primitives import Demultiplexer, Multiplexer

from ...systems.framework.block import Block
from ...systems.framework.equations import Equation, Origin


def is_plumbing(system: Any) -> bool:
    """Whether ``system`` only joins or splits signals."""
    return type(system) in (Multiplexer, Demultiplexer)


@dataclass(eq=False)
class Part:
    system: Any
    name: str
    owner: str | None
    """The aircraft that it belongs to, if it is not shared."""
    role: str | None = None
    inputs: dict[int, "Source"] = field(default_factory=dict)

    def label(self) -> str:
        return self.name if self.owner is None else f"{self.owner}'s {self.name}"

    def output(self, name: str) -> "Source":
        return Source(self, int(self.system.GetOutputPort(name).get_index()), name)

    def feeding(self, output: int) -> list[int]:
        """The connected inputs that an output needs in the same instant."""
        if isinstance(self.system, Block) and output < len(self.system.equations.outputs):
            equations = self.system.equations
            names = set(self._needs(list(equations.outputs.values())[output]))
            return [
                i for i, name in enumerate(equations.inputs) if name in names and i in self.inputs
            ]
        if is_plumbing(self.system):
            return list(self.inputs)
        return [port for port in self.inputs if self.system.HasDirectFeedthrough(port, output)]

    def _needs(self, equation: Equation) -> Iterator[str]:
        for name, origin in equation.arguments:
            if origin is Origin.INPUT:
                yield name
            elif origin is Origin.OUTPUT:
                yield from self._needs(self.system.equations.outputs[name])


class Source(NamedTuple):
    """An output port, and the name of the signal on it."""

    part: Part
    port: int
    signal: str

    def size(self) -> int:
        if (
            isinstance(system := self.part.system, Block)
            and self.signal in system.equations.outputs
        ):
            return system.equations.outputs[self.signal].size
        return int(self.part.system.get_output_port(self.port).size())


@dataclass
class Netlist:
    parts: list[Part] = field(default_factory=list)
    outputs: dict[str, Source] = field(default_factory=dict)
    """What the whole Diagram exports."""

    def add(self, system: Any, name: str, owner: str | None) -> Part:
        self.parts.append(Part(system, name, owner))
        return self.parts[-1]

    def algebraic_loop(self) -> list[tuple[Part, int]]:
        """The inputs, each as a part and a port, around one loop that has no state in it."""
        done: set[tuple[Part, int]] = set()
        open_: dict[tuple[Part, int], int] = {}

        def visit(part: Part, output: int) -> list[tuple[Part, int]]:
            if (part, output) in open_:
                outputs = list(open_)
                return [(key[0], open_[key]) for key in outputs[outputs.index((part, output)) :]]
            if (part, output) not in done:
                for port in part.feeding(output):
                    open_[part, output] = port
                    if loop := visit(*part.inputs[port][:2]):
                        return loop
                open_.pop((part, output), None)
                done.add((part, output))
            return []

        sources = (source for part in self.parts for source in part.inputs.values())
        return next(filter(None, (visit(*source[:2]) for source in sources)), [])
