"""A block's parameters, and how they lie in a Context."""

from collections.abc import Iterable, Mapping
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ..numerics.noise import Key
from ..signals import Vector

_T = TypeVar("_T")


class Shared(Generic[_T]):
    """An abstract value that copies of a Context share, since nothing changes what it holds."""

    def __init__(self, value: _T | None = None) -> None:
        self.value = value

    def __deepcopy__(self, _: Any) -> Self:
        return self


def frozen(value: Any) -> Any:
    """A parameter as equations get it: a list becomes a read-only float array of its own."""
    if isinstance(value, np.ndarray | list) or type(value) is tuple:
        array = np.array(value, dtype=float)
        array.flags.writeable = False
        return array
    return value


def is_numeric(value: Any) -> bool:
    """Whether ``value`` is numbers that could vary. A noise key is only a name."""
    if isinstance(value, tuple):
        return not isinstance(value, Key) and all(isinstance(v, int | float) for v in value)
    return isinstance(value, np.ndarray | np.number | int | float) and type(value) is not bool


class Tunable:
    """Some of a block's parameters, end to end in one vector."""

    def __init__(self, parameters: Mapping[str, Any], names: Iterable[str]) -> None:
        self.defaults = {name: parameters[name] for name in names}
        self.places: dict[str, slice] = {}
        self.size = 0
        for name, value in self.defaults.items():
            self.places[name] = slice(self.size, self.size + np.size(value))
            self.size = self.places[name].stop

    def packed(self) -> Vector:
        return np.concatenate([[], *map(np.ravel, self.defaults.values())])

    def unpacked(self, numbers: Vector) -> dict[str, Any]:
        """Each parameter in ``numbers``, in the form of its default."""
        return {
            name: _like(self.defaults[name], numbers[place]) for name, place in self.places.items()
        }


def _like(default: Any, numbers: Vector) -> Any:
    if numbers.dtype == object and not any(each.derivatives().size for each in numbers):
        numbers = np.array([each.value() for each in numbers])  # Floats are much quicker.
    if isinstance(default, np.ndarray):
        array = numbers.reshape(default.shape).copy()
        array.flags.writeable = False
        return array
    if isinstance(default, tuple):
        return type(default)(*map(_number_like, default, numbers.tolist()))
    return _number_like(default, numbers.tolist()[0])


def _number_like(default: Any, number: Any) -> Any:
    """A whole number stays one, so that it can count, until it is set to a fraction."""
    whole = isinstance(default, int | np.integer) and isinstance(number, float)
    return int(number) if whole and number.is_integer() else number
