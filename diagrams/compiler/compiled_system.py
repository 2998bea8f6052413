"""The LeafSystem that stands for all the compiled blocks."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from pydrake.autodiffutils import AutoDiffXd
from pydrake.systems.framework import BasicVector_, EventStatus, LeafSystem_
from pydrake.systems.scalar_conversion import TemplateSystem

from ...systems.framework.equation_system import declare_parameters
from ...systems.framework.interface import InnerBlock
from ...systems.framework.lifetime import make_collectable, weak_callback
from ...systems.signals import Vector
from . import mismatches
from .evaluators import KernelEvaluator, PythonEvaluator
from .interface import RunsKernels
from .program import DERIVATIVES, Program


@TemplateSystem.define("CompiledSystem_", T_list=[float, AutoDiffXd])  # type: ignore[untyped-decorator]
def CompiledSystem_(T: type) -> type:
    """Runs a `Program`. Its state and its parameters are those of its blocks, end to end.

    Each output depends on just the inputs that its blocks need, so ordinary systems can be
    wired around it without a false algebraic loop. Converted to AutoDiffXd, it runs in Python.
    """

    class CompiledSystem(RunsKernels, LeafSystem_[T]):  # type: ignore[misc]
        def _construct(
            self,
            program: Program,
            inputs: Mapping[str, int],
            outputs: list[str],
            converter: Any = None,
        ) -> None:
            LeafSystem_[T].__init__(self, converter)
            make_collectable(self)
            self._program, self._names = program, (inputs, outputs)
            self._default: KernelEvaluator | None = None
            self._attached: tuple[Any, Any] = (None, None)
            self._ports = [self.DeclareVectorInputPort(name, size) for name, size in inputs.items()]
            self._evaluator = declare_parameters(self, T, program.parameters, self._prepare)
            self.DeclareContinuousState(BasicVector_[T](program.memory[program.state]))
            self._has_memory = bool(program.memory[program.discrete].size)
            if self._has_memory:
                self.DeclareDiscreteState(program.memory[program.discrete])
            for trigger in program.updated:
                self.DeclarePeriodicDiscreteUpdateEvent(
                    *trigger, weak_callback(self._update, trigger)
                )
            own = {self.time_ticket(), self.all_state_ticket(), self.all_parameters_ticket()}
            for index, name in enumerate(outputs):
                schedule = program.schedules[index]
                self.DeclareVectorOutputPort(
                    name,
                    schedule.size,
                    weak_callback(self._output, index),
                    prerequisites_of_calc=own | {self._ports[i].ticket() for i in schedule.inputs},
                )

        def _construct_copy(self, other: Any, converter: Any = None) -> None:
            inputs, outputs = other._names
            CompiledSystem._construct(self, other._program, inputs, outputs, converter)

        def _definition(self) -> Program:
            return self._program

        def _inner_blocks(self) -> list[InnerBlock]:
            return [
                InnerBlock(m.path, m.equations, m.first_parameter) for m in self._program.members
            ]

        def _prepare(self, definition: Program | None, numbers: Vector) -> PythonEvaluator:
            program = definition or self._program
            if T is not float:
                return PythonEvaluator(program, numbers)
            if definition or not np.array_equal(numbers, program.parameters):
                return KernelEvaluator(program, numbers)
            self._default = self._default or KernelEvaluator(program, numbers)
            return self._default

        def DoCalcTimeDerivatives(self, context: Any, derivatives: Any) -> None:
            derivatives.SetFromVector(self._evaluate(DERIVATIVES, context))

        def _output(self, index: int, context: Any, output: Any) -> None:
            output.SetFromVector(self._evaluate(index, context))

        def _update(self, trigger: Any, context: Any, memory: Any) -> Any:
            places, values = self._program.updated[trigger], self._evaluate(trigger, context)
            if T is float:
                memory.get_mutable_value()[places] = values
            else:  # NumPy cannot view AutoDiffXd in place.
                whole = memory.get_vector().CopyToVector()
                whole[places] = values
                memory.set_value(whole)
            return EventStatus.Succeeded()

        def attach(self, context: Any) -> tuple[KernelEvaluator, Callable[[Hashable], Vector]]:
            evaluator = self.get_cache_entry(self._evaluator).Eval(context).value
            program, point, get_time = evaluator.program, evaluator.point, context.get_time
            # These are views of the Context's own numbers.
            pairs = [(point[program.state], context.get_continuous_state_vector().value())]
            if self._has_memory:
                pairs.append((point[program.discrete], context.get_discrete_state_vector().value()))

            def evaluate(key: Hashable) -> Vector:
                point[0] = get_time()
                for target, source in pairs:
                    target[...] = source
                return evaluator.evaluate(key)  # type: ignore[no-any-return]

            self._attached = context, evaluate
            return evaluator, evaluate

        def mismatched(self) -> list[str]:
            steps = (step for step in self._program.steps if step.address in mismatches.found)
            return list(dict.fromkeys(step.member.label for step in steps if step.member))

        def detach(self) -> None:
            self._attached = None, None

        def _evaluate(self, key: Hashable, context: Any) -> Vector:
            if context is self._attached[0]:
                return self._attached[1](key)  # type: ignore[no-any-return]
            evaluator: PythonEvaluator = self.get_cache_entry(self._evaluator).Eval(context).value
            program, point = evaluator.program, evaluator.point
            # Evaluating an input can call back into this system, so they are read first.
            for index in program.schedules[key].inputs:
                point[program.inputs[index]] = self._ports[index].Eval(context)
            point[0] = context.get_time()
            point[program.state] = context.get_continuous_state_vector().CopyToVector()
            if self._has_memory:
                point[program.discrete] = context.get_discrete_state_vector().CopyToVector()
            return evaluator.evaluate(key)

    return CompiledSystem
