"""A LeafSystem defined by pure functions."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydrake.autodiffutils import AutoDiffXd
from pydrake.systems.framework import BasicVector_, EventStatus, LeafSystem_
from pydrake.systems.scalar_conversion import TemplateSystem

from ..signals import SIGNALS
from .equations import (
    RESERVED,
    Equation,
    Equations,
    Function,
    Origin,
    Trigger,
    flattened,
    frozen,
    signature_of,
    whole_state,
)
from .lifetime import make_collectable, weak_callback

_Plan = tuple[list[Any], list[tuple[int, Callable[[Any], Any]]]]
"""An equation's arguments with the parameters filled in, and how to read each of the others."""


@TemplateSystem.define("Block_", T_list=[float, AutoDiffXd])  # type: ignore[untyped-decorator]
def Block_(T: type) -> type:
    """The LeafSystem that runs a set of `Equations`, for the scalar type ``T``."""

    class Impl(LeafSystem_[T]):  # type: ignore[misc]
        def _construct(self, equations: Equations, converter: Any = None) -> None:
            LeafSystem_[T].__init__(self, converter)
            make_collectable(self)
            self.equations = equations
            self._ports = {
                name: self.DeclareVectorInputPort(name, size)
                for name, size in equations.inputs.items()
            }
            self._plans: dict[int, _Plan] = {}
            if equations.derivative:
                state_index = self.DeclareContinuousState(BasicVector_[T](equations.state))
            if equations.update:
                self.DeclareDiscreteState(equations.memory)
                for period, offset in equations.triggers:
                    self.DeclarePeriodicDiscreteUpdateEvent(
                        period, offset, weak_callback(self._update)
                    )
            for name, equation in equations.outputs.items():
                if equation.function is whole_state:
                    self._ports[name] = self.DeclareStateOutputPort(name, state_index)
                else:
                    self._ports[name] = self.DeclareVectorOutputPort(
                        name,
                        equation.size,
                        weak_callback(self._calc, equation),
                        prerequisites_of_calc=self._prerequisites(equation),
                    )

        def _construct_copy(self, other: Any, converter: Any = None) -> None:
            if isinstance(other, Block) and not other._is_only_equations():
                raise TypeError(f"{type(other).__name__} adds to its equations, and cannot convert")
            Impl._construct(self, other.equations, converter=converter)

        def _prerequisites(self, equation: Equation) -> set[Any]:
            tickets = {self.nothing_ticket()}
            for name, origin in equation.arguments:
                if origin is Origin.TIME:
                    tickets.add(self.time_ticket())
                elif origin is Origin.STATE:
                    tickets.add(self.xc_ticket())
                elif origin is Origin.MEMORY:
                    tickets.add(self.xd_ticket())
                elif origin is Origin.OUTPUT:
                    tickets |= self._prerequisites(self.equations.outputs[name])
                elif origin is Origin.INPUT:
                    tickets.add(self._ports[name].ticket())
            return tickets

        def _reader(self, name: str, origin: Origin) -> Callable[[Any], Any]:
            """A function that takes one argument of an equation from a context."""
            if origin is Origin.TIME:
                if T is float:
                    return lambda context: context.get_time()
                return lambda context: context.get_time().value()
            if origin is Origin.STATE:
                return lambda context: context.get_continuous_state_vector().CopyToVector()
            if origin is Origin.MEMORY:
                return lambda context: context.get_discrete_state_vector().CopyToVector()
            port = self._ports[name]
            if origin is Origin.INPUT and name in SIGNALS and SIGNALS[name].optional:
                zeros = np.full(port.size(), T(0))
                index, evaluate = int(port.get_index()), self.EvalVectorInput

                def read(context: Any) -> Any:
                    vector = evaluate(context, index)
                    return zeros.copy() if vector is None else vector.CopyToVector()

                return read
            return port.Eval  # type: ignore[no-any-return]

        def _plan(self, equation: Equation) -> _Plan:
            parameters = self.equations.parameters
            constants = [parameters.get(name) for name, _ in equation.arguments]
            readers = [
                (index, self._reader(name, origin))
                for index, (name, origin) in enumerate(equation.arguments)
                if origin is not Origin.PARAMETER
            ]
            return self._plans.setdefault(id(equation), (constants, readers))

        def _calc(self, equation: Equation, context: Any, result: Any) -> None:
            constants, readers = self._plans.get(id(equation)) or self._plan(equation)
            arguments = constants.copy()
            for index, read in readers:
                arguments[index] = read(context)
            values = flattened(equation.function(*arguments), equation)
            result.SetFromVector(values if T is float else [T(0) + value for value in values])

        def _update(self, context: Any, memory: Any) -> Any:
            assert self.equations.update
            self._calc(self.equations.update, context, memory.get_mutable_vector())
            return EventStatus.Succeeded()

        def DoCalcTimeDerivatives(self, context: Any, derivatives: Any) -> None:
            if self.equations.derivative:
                self._calc(self.equations.derivative, context, derivatives)

    return Impl


class Block(Block_[float]):  # type: ignore[misc, valid-type]
    """A Drake system made of pure functions, which converts to AutoDiffXd and can be compiled.

    Each function names what it needs in its arguments: ``time``, the continuous state ``x``,
    the discrete state ``memory``, a parameter, or an earlier output of this block. An argument
    with a default is a parameter too. Every other name becomes an input port. A function
    returns numbers, or a tuple of vectors that are joined.

    Args:
        outputs: The function for each output port.
        parameters: Constants: numbers, arrays, or named tuples of numbers.
        state: The initial continuous state.
        derivative: Gives ẋ.
        memory: The initial discrete state.
        update: Gives the next ``memory``, at each of ``triggers``.
        triggers: Pairs of period and offset, in seconds.
        count: The number of neighbors or aircraft, for ports that repeat.
        sizes: The size of each port whose name is not in `SIGNALS`.
    """

    equations: Equations
    _declared_more = False

    def __init__(
        self,
        outputs: Mapping[str, Function],
        *,
        parameters: Mapping[str, Any] | None = None,
        state: ArrayLike = (),
        derivative: Function | None = None,
        memory: ArrayLike = (),
        update: Function | None = None,
        triggers: Iterable[tuple[float, float]] = (),
        count: int = 1,
        sizes: Mapping[str, int] | None = None,
    ) -> None:
        x0, memory0 = np.array(state, dtype=float).ravel(), np.array(memory, dtype=float).ravel()
        constants = {name: frozen(value) for name, value in (parameters or {}).items()}
        times = tuple(sorted({Trigger(*trigger) for trigger in triggers}))
        if x0.size and derivative is None:
            raise ValueError("a block with a state needs a derivative")
        if (memory0.size or times) and update is None:
            raise ValueError("a block with memory or triggers needs an update")
        inputs: dict[str, int] = {}
        declared: dict[str, Equation] = {}

        def size_of(name: str) -> int:
            if sizes and name in sizes:
                return sizes[name]
            if name not in SIGNALS:
                raise UnknownSignalError(name)
            return SIGNALS[name].size(count)

        def bind(function: Function, size: int) -> Equation:
            arguments = []
            for name, default in signature_of(function).items():
                is_port = name in SIGNALS or name in (sizes or {})
                if not (
                    default is inspect.Parameter.empty or is_port or name in (parameters or {})
                ):
                    first = constants.setdefault(name, frozen(default))
                    if first is not default and not np.array_equal(first, default):
                        raise ValueError(f"the equations have two defaults for '{name}'")
                if name in RESERVED:
                    origin = RESERVED[name]
                elif name in constants:
                    origin = Origin.PARAMETER
                elif name in declared:
                    origin = Origin.OUTPUT
                else:
                    origin, inputs[name] = Origin.INPUT, size_of(name)
                arguments.append((name, origin))
            return Equation(function, tuple(arguments), size)

        for name, function in outputs.items():
            declared[name] = bind(function, size_of(name))
        if both := inputs.keys() & declared.keys():
            raise ValueError(f"'{both.pop()}' is needed before it is output: an algebraic loop")
        super().__init__(
            Equations(
                inputs,
                declared,
                constants,
                x0,
                bind(derivative, x0.size) if derivative and x0.size else None,
                memory0,
                bind(update, memory0.size) if update and memory0.size else None,
                times,
            )
        )
        self._declared_more = False

    def _is_only_equations(self) -> bool:
        """False for a subclass with ports, state, events or overrides that `equations` lacks."""
        subclasses = type(self).__mro__[: type(self).__mro__.index(Block)]
        overrides = any(name.startswith("Do") for each in subclasses for name in vars(each))
        return not (overrides or self._declared_more)


def _noting(declare: Callable[..., Any]) -> Callable[..., Any]:
    def noted(self: Block, *args: Any, **kwargs: Any) -> Any:
        self._declared_more = True
        return declare(self, *args, **kwargs)

    return noted


# Drake cannot list a system's events, so a Block notes what is declared after its equations.
for _name in dir(LeafSystem_[float]):
    if _name.startswith("Declare"):
        setattr(Block, _name, _noting(getattr(LeafSystem_[float], _name)))


class UnknownSignalError(ValueError):
    """An equation names something that is no signal, parameter or state."""

    def __init__(self, name: str) -> None:
        super().__init__(f"'{name}' is not a signal or a parameter, and has no entry in `sizes`")
        self.name = name
