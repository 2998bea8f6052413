"""Lays blocks out in one memory, and orders the kernels that each result needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pydrake.systems.primitives import Demultiplexer, Multiplexer

from ...systems.framework.block import Block
from ...systems.framework.equations import Equation, Equations, Origin, Trigger, whole_state
from ...systems.signals import Vector
from ..netlist.parts import Part, Source
from .driver import COPY

_Port = tuple[Part, int]


class _Region(NamedTuple):
    """A slot: where a value lies in the memory."""

    offset: int
    rows: int
    columns: int = 1


@dataclass(eq=False)
class Step:
    """One kernel call or copy, and what must come before it."""

    address: int
    first_slot: int
    needs: list["Step | int"]
    """Earlier steps, and by index the inputs from outside."""
    part: Part | None = None
    equation: Equation | None = None


class Schedule(NamedTuple):
    """What to run for one result."""

    steps: list[Step]
    table: Vector
    inputs: list[int]
    size: int


@dataclass
class _Value:
    region: _Region
    needs: list[Step | int] = field(default_factory=list)


class Program:
    """``parts`` as kernel calls. The memory is time, state, discrete state, inputs, then the rest.

    Args:
        parts: Blocks and plumbing.
        addresses: The kernel of each equation, by the equation's ``id``.
        inputs: The outputs of other parts that these need.
        outputs: The outputs of these that other parts need.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        addresses: Mapping[int, int],
        inputs: Sequence[Source],
        outputs: Sequence[Source],
    ) -> None:
        self._addresses = addresses
        self._chunks: list[Vector] = []
        self._size = 0
        self._slots: list[int] = []
        self._parameters: dict[tuple[Part, str], _Region] = {}
        blocks = {part: part.system.equations for part in parts if isinstance(part.system, Block)}

        self._time = self._place(np.zeros(1))
        self._state = {part: self._place(own.state) for part, own in blocks.items()}
        state_end = self._size
        self._memory = {part: self._place(own.memory) for part, own in blocks.items()}
        memory_end = self._size
        self._values: dict[_Port, _Value] = {
            source[:2]: _Value(self._place(np.zeros(source.size())), [index])
            for index, source in enumerate(inputs)
        }

        self.outputs = []
        for source in outputs:
            value = self._value(*source[:2])
            self.outputs.append(self._schedule(value.needs, value.region))
        self.derivatives = self._gather(
            {p: e.derivative for p, e in blocks.items() if e.derivative}
        )
        self.updates: dict[Trigger, tuple[Schedule, Vector]] = {}
        """For each trigger, what to run, and the discrete states that its result replaces."""
        for trigger in sorted({trigger for own in blocks.values() for trigger in own.triggers}):
            due = {p: e.update for p, e in blocks.items() if e.update and trigger in e.triggers}
            places = [np.arange(self._memory[p].rows) + self._memory[p].offset for p in due]
            if due:
                self.updates[trigger] = self._gather(due), np.concatenate(places) - state_end

        self.memory = np.concatenate(self._chunks)
        self.slots = np.array(self._slots, dtype=np.int64)
        self.initial_state = self.memory[1:state_end].copy()
        self.initial_memory = self.memory[state_end:memory_end].copy()
        self._chunks.clear()

    def arguments_of(self, step: Step) -> list[Any]:
        """What ``step`` was last called with, as the plain block would pass it."""
        assert step.part
        assert step.equation
        slots = self.slots[step.first_slot :].reshape(-1, len(_Region._fields))
        arguments = []
        for (name, origin), (offset, rows, _) in zip(step.equation.arguments, slots, strict=False):
            if origin is Origin.PARAMETER:
                arguments.append(step.part.system.equations.parameters[name])
            else:
                values = self.memory[offset : offset + rows].copy()
                arguments.append(float(values[0]) if origin is Origin.TIME else values)
        return arguments

    def _place(self, values: Vector) -> _Region:
        region = _Region(self._size, *values.shape)
        self._chunks.append(values.ravel())
        self._size += values.size
        return region

    def _step(self, address: int, values: Sequence[_Value], result: _Region) -> Step:
        step = Step(address, len(self._slots), [need for value in values for need in value.needs])
        for value in values:
            self._slots += value.region
        self._slots += result
        return step

    def _call(self, part: Part, equation: Equation, result: _Region) -> Step:
        equations = part.system.equations
        values = [self._argument(part, equations, *argument) for argument in equation.arguments]
        step = self._step(self._addresses[id(equation)], values, result)
        step.part, step.equation = part, equation
        return step

    def _argument(self, part: Part, equations: Equations, name: str, origin: Origin) -> _Value:
        if origin is Origin.PARAMETER:
            if (part, name) not in self._parameters:
                value = np.array(equations.parameters[name], dtype=float, ndmin=1)
                self._parameters[part, name] = self._place(value)
            return _Value(self._parameters[part, name])
        if origin is Origin.INPUT:
            source = part.inputs.get(list(equations.inputs).index(name))
            if source is None:
                return _Value(self._place(np.zeros(equations.inputs[name])))
            return self._value(source.part, source.port)
        if origin is Origin.OUTPUT:
            return self._value(part, list(equations.outputs).index(name))
        if origin is Origin.TIME:
            return _Value(self._time)
        return _Value((self._state if origin is Origin.STATE else self._memory)[part])

    def _value(self, part: Part, port: int) -> _Value:
        if (part, port) not in self._values:
            self._values[part, port] = self._compute(part, port)
        return self._values[part, port]

    def _compute(self, part: Part, port: int) -> _Value:
        system = part.system
        if isinstance(system, Block):
            equation = list(system.equations.outputs.values())[port]
            if equation.function is whole_state:
                return _Value(self._state[part])
            region = self._place(np.zeros(equation.size))
            return _Value(region, [self._call(part, equation, region)])
        if isinstance(system, Multiplexer):
            pieces = [self._value(*source[:2]) for source in part.inputs.values()]
            start = self._size
            copies: list[Step | int] = [
                self._step(COPY, [piece], self._place(np.zeros(piece.region.rows)))
                for piece in pieces
            ]
            return _Value(_Region(start, self._size - start), copies)
        if isinstance(system, Demultiplexer):
            whole, sizes = self._value(*part.inputs[0][:2]), system.get_output_ports_sizes()
            return _Value(
                _Region(whole.region.offset + sum(sizes[:port]), sizes[port]), whole.needs
            )
        constant = system.get_output_port().Eval(system.CreateDefaultContext())
        return _Value(self._place(np.array(constant)))

    def _gather(self, equations: Mapping[Part, Equation]) -> Schedule:
        """The schedule whose result is those of ``equations``, end to end."""
        start = self._size
        regions = [self._place(np.zeros(equation.size)) for equation in equations.values()]
        whole = _Region(start, self._size - start)
        pairs = zip(equations.items(), regions, strict=True)
        return self._schedule([self._call(*item, region) for item, region in pairs], whole)

    @staticmethod
    def _schedule(goals: Iterable[Step | int], result: _Region) -> Schedule:
        order: dict[Step | int, None] = {}

        def visit(need: Step | int) -> None:
            for earlier in need.needs if isinstance(need, Step) else ():
                if earlier not in order:
                    visit(earlier)
            order[need] = None

        for goal in goals:
            visit(goal)
        steps = [need for need in order if isinstance(need, Step)]
        rows = [(step.address, step.first_slot) for step in steps]
        table = np.array([*rows, (COPY, result.offset)], dtype=np.int64)
        return Schedule(
            steps, table, [need for need in order if isinstance(need, int)], result.rows
        )
