"""The LeafSystem that stands for all the compiled blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydrake.systems.framework import BasicVector, EventStatus, LeafSystem

from ...systems.framework.equations import flattened
from ...systems.framework.lifetime import make_collectable, weak_callback
from ...systems.signals import Vector
from .program import Program, Schedule, Step

_NOTHING = np.zeros(0)


class CompiledSystem(LeafSystem):  # type: ignore[misc]
    """Runs a `Program`. Its state is that of its blocks, end to end.

    Each output depends on just the inputs that its blocks need, so ordinary systems can be
    wired around it without a false algebraic loop.

    Args:
        run: The compiled driver.
        inputs: The size of each input port, by name.
        outputs: The name of each output port.
    """

    def __init__(
        self, program: Program, run: Any, inputs: Mapping[str, int], outputs: list[str]
    ) -> None:
        super().__init__()
        make_collectable(self)
        self._program, self._run = program, run
        self._ports = [self.DeclareVectorInputPort(name, size) for name, size in inputs.items()]
        ends = np.cumsum([0, *inputs.values()]).tolist()
        self._places = [slice(*ends[i : i + 2]) for i in range(len(inputs))]
        self._inputs = np.zeros(ends[-1])
        self._done = np.append(np.zeros_like(program.slots), 1)
        self._last_point: object = None
        self._last_derivatives = _NOTHING
        self._has_memory = bool(program.initial_memory.size)
        self.DeclareContinuousState(BasicVector(program.initial_state))
        if self._has_memory:
            self.DeclareDiscreteState(program.initial_memory)
        for (period, offset), update in program.updates.items():
            self.DeclarePeriodicDiscreteUpdateEvent(
                period, offset, weak_callback(self._update, *update)
            )
        own = {self.time_ticket(), self.all_state_ticket()}
        for name, schedule in zip(outputs, program.outputs, strict=True):
            self.DeclareVectorOutputPort(
                name,
                schedule.size,
                weak_callback(self._output, schedule),
                prerequisites_of_calc=own | {self._ports[i].ticket() for i in schedule.inputs},
            )

    def DoCalcTimeDerivatives(self, context: Any, derivatives: Any) -> None:
        schedule = self._program.derivatives
        time, x, xd = self._read(schedule, context)
        # Drake asks again at the start of each step for what it had at the end of the last.
        point = (time, x.tobytes(), xd.tobytes(), self._inputs.tobytes())
        if point != self._last_point:
            self._last_derivatives, self._last_point = self._evaluate(schedule, time, x, xd), point
        derivatives.SetFromVector(self._last_derivatives)

    def _output(self, schedule: Schedule, context: Any, output: Any) -> None:
        output.SetFromVector(self._evaluate(schedule, *self._read(schedule, context)))

    def _update(self, schedule: Schedule, places: Vector, context: Any, memory: Any) -> Any:
        memory.get_mutable_value()[places] = self._evaluate(
            schedule, *self._read(schedule, context)
        )
        return EventStatus.Succeeded()

    def _read(self, schedule: Schedule, context: Any) -> tuple[float, Vector, Vector]:
        # Evaluating an input can call back into this system, so all are read before the run.
        for index in schedule.inputs:
            self._inputs[self._places[index]] = self._ports[index].Eval(context)
        return (
            context.get_time(),
            context.get_continuous_state_vector().CopyToVector(),
            context.get_discrete_state_vector().CopyToVector() if self._has_memory else _NOTHING,
        )

    def _evaluate(self, schedule: Schedule, time: float, x: Vector, xd: Vector) -> Vector:
        program, result = self._program, np.empty(schedule.size)
        failed = self._run(
            time,
            x,
            xd,
            self._inputs,
            program.memory,
            schedule.table,
            program.slots,
            self._done,
            result,
        )
        if failed >= 0:
            self._raise_from(schedule.steps[failed])
        return result

    def _raise_from(self, step: Step) -> None:
        """Machine code has no traceback, so the failed call is made again in Python."""
        assert step.part
        assert step.equation
        flattened(step.equation.function(*self._program.arguments_of(step)), step.equation)
        raise RuntimeError(f"{step.part.label()} fails when compiled, though not in Python")
