"""What a `Block` is made of: pure functions, and where each of their arguments comes from."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..signals import Vector

Function = Callable[..., Any]

_OURS = __name__.partition("framework.")[0]

_SEQUENCES = (np.ndarray, tuple, list)


class Origin(Enum):
    """Where an argument of an equation comes from."""

    TIME = auto()
    STATE = auto()
    MEMORY = auto()
    PARAMETER = auto()
    OUTPUT = auto()
    INPUT = auto()


RESERVED = {"time": Origin.TIME, "x": Origin.STATE, "memory": Origin.MEMORY}


class Equation(NamedTuple):
    """A function, the name and origin of each argument, and how many numbers it owes."""

    function: Function
    arguments: tuple[tuple[str, Origin], ...]
    size: int

    @property
    def is_built_in(self) -> bool:
        return str(getattr(self.function, "__module__", "")).startswith(_OURS)

    @property
    def uses_time(self) -> bool:
        return ("time", Origin.TIME) in self.arguments


class Trigger(NamedTuple):
    """The times ``offset + k·period`` at which a block updates its memory."""

    period: float
    offset: float = 0.0


def once_at(time: float) -> Trigger:
    """A trigger whose second time no flight reaches."""
    return Trigger(1e12, time)


@dataclass(frozen=True)
class Equations:
    """All that defines a block. Its scalar conversions and compiled mode share this."""

    inputs: Mapping[str, int]
    outputs: Mapping[str, Equation]
    parameters: Mapping[str, Any]
    state: Vector
    derivative: Equation | None
    memory: Vector
    update: Equation | None
    triggers: tuple[Trigger, ...]

    def all(self) -> list[Equation]:
        return [e for e in (*self.outputs.values(), self.derivative, self.update) if e]


def whole_state(x: Vector) -> Vector:
    """The equation of an output that is the block's state."""
    return x


@lru_cache(maxsize=256)
def signature_of(function: Function) -> dict[str, Any]:
    """Each argument's name, with its default or ``inspect.Parameter.empty``."""
    parameters = inspect.signature(function).parameters
    for parameter in parameters.values():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise TypeError(f"an equation names each of its arguments, but one is '{parameter}'")
    return {name: parameter.default for name, parameter in parameters.items()}


def frozen(value: Any) -> Any:
    """A parameter as equations get it: a list becomes a read-only float array of its own."""
    if isinstance(value, np.ndarray | list) or type(value) is tuple:
        array = np.array(value, dtype=float)
        array.flags.writeable = False
        return array
    return value


def flattened(result: Any, equation: Equation) -> Any:
    """An equation's result as one vector. It may return numbers, or a tuple of vectors."""
    if type(result) is tuple:
        if result and isinstance(result[0], _SEQUENCES):
            result = [*chain(*result)]
    elif not isinstance(result, _SEQUENCES):
        result = () if result is None else (result,)
    if len(result) != equation.size:
        name = getattr(equation.function, "__name__", "the equation")
        raise ValueError(f"{name} must return {equation.size} numbers, not {len(result)}")
    return result
