"""Parts that only join, split or hold numbers. One becomes a Drake system only if it is built."""

from typing import Any, NamedTuple

from pydrake.systems.primitives import ConstantVectorSource, Demultiplexer, Multiplexer

from ...systems.signals import Vector


class Join(NamedTuple):
    sizes: list[int]

    def ports(self) -> tuple[list[int], list[int]]:
        return self.sizes, [sum(self.sizes)]

    def built(self) -> Any:
        return Multiplexer(self.sizes)


class Split(NamedTuple):
    sizes: list[int]

    def ports(self) -> tuple[list[int], list[int]]:
        return [sum(self.sizes)], self.sizes

    def built(self) -> Any:
        return Demultiplexer(self.sizes)


class Constant(NamedTuple):
    value: Vector

    def ports(self) -> tuple[list[int], list[int]]:
        return [], [len(self.value)]

    def built(self) -> Any:
        return ConstantVectorSource(self.value)


Plumbing = Join | Split | Constant


def as_plumbing(system: Any) -> Plumbing | None:
    """What one of Drake's systems does, if it does no more than plumbing."""
    if type(system) is Multiplexer:
        return Join([system.get_input_port(i).size() for i in range(system.num_input_ports())])
    if type(system) is Demultiplexer:
        return Split(list(system.get_output_ports_sizes()))
    if type(system) is ConstantVectorSource:
        return Constant(system.get_output_port().Eval(system.CreateDefaultContext()).copy())
    return None
