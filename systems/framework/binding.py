"""Decides from their names where a block's arguments come from, and how large its ports are."""

import inspect
from collections import ChainMap
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..signals import SIGNALS, Vector, signal_size
from .adapters import positional
from .build_context import build_context
from .equations import (
    RESERVED,
    Argument,
    Equation,
    Function,
    Origin,
    as_vector,
    signature_of,
)
from .parameters import frozen


class Bound(NamedTuple):
    """A function, with other names for some arguments. A tuple of inputs arrives end to end."""

    function: Function
    names: Mapping[str, str | tuple[str, ...]]


class UnknownSignalError(ValueError):
    """An equation names something whose size is not known."""

    def __init__(self, name: str, inferred: Mapping[str, int]) -> None:
        super().__init__(
            f"'{name}' is not a signal or a parameter. If it is an input of your own, give its"
            f" size, as in sizes={{'{name}': 3}}"
        )
        self.name, self.inferred = name, dict(inferred)


class Binder:
    """Turns one block's functions into equations, and collects its inputs and parameters."""

    def __init__(
        self,
        parameters: Mapping[str, Any],
        own: Mapping[Origin, Vector],
        count: int | None,
        sizes: Mapping[str, int],
    ) -> None:
        self.parameters = {name: frozen(value) for name, value in parameters.items()}
        self.inputs: dict[str, int] = {}
        self.outputs: dict[str, Equation] = {}
        self._given, self._own, self._sizes = set(parameters), own, dict(sizes)
        self._context = build_context()
        counts = self._context.counts
        self._counts = counts if count is None else dict.fromkeys(counts, count)
        self._wires: set[str] = set()

    def bind_outputs(self, outputs: Mapping[str, Function | Bound], takes: Iterable[str]) -> None:
        names = {name: self._names(function) for name, function in outputs.items()}
        self._wires = {n for n in outputs if n in names[n] or n in self._context.arriving}
        self._wires.update(takes)
        unsized = [n for n in outputs if not (n in self._sizes or n in SIGNALS or n in self._wires)]
        while unsized:
            needed = {
                output: [n for n in names[output] if n in unsized or not self._is_known(n)]
                for output in unsized
            }
            ready = min(unsized, key=lambda output: len(needed[output]))
            if needed[ready]:
                raise UnknownSignalError(str(needed[ready][0]), self._sizes)
            self._sizes[ready] = self._measured_size(ready, outputs[ready], names[ready])
            unsized.remove(ready)
        for name, function in outputs.items():
            self.outputs[name] = self.bind(function, self._size(name))
        if early := (self.inputs.keys() & self.outputs.keys()) - self._wires:
            raise ValueError(f"'{early.pop()}' is needed before it is output: an algebraic loop")

    def bind(self, function: Function | Bound, size: int) -> Equation:
        arguments = tuple(map(self._argument, self._names(function)))
        for argument in arguments:
            for name in argument.inputs:
                self.inputs[name] = self._size(name)
        return Equation(positional(_plain(function)), arguments, size)

    def _names(self, function: Function | Bound) -> list[str | tuple[str, ...]]:
        """What ``function`` asks for. Its defaults become parameters."""
        signature = signature_of(_plain(function))
        for name, default in signature.items():
            if default is not inspect.Parameter.empty and not (
                name in SIGNALS or name in RESERVED or name in self._sizes or name in self._given
            ):
                first = self.parameters.setdefault(name, frozen(default))
                if first is not default and not np.array_equal(first, default):
                    raise ValueError(f"the equations have two defaults for '{name}'")
        renamed = function.names if isinstance(function, Bound) else {}
        return [renamed.get(name, name) for name in signature_of(positional(_plain(function)))]

    def _argument(self, name: str | tuple[str, ...]) -> Argument:
        if isinstance(name, tuple):
            return Argument("", Origin.JOINED, name)
        if name in RESERVED:
            return Argument(name, RESERVED[name])
        if name in self.parameters:
            return Argument(name, Origin.PARAMETER)
        if name in self.outputs and name not in self._wires:
            return Argument(name, Origin.OUTPUT)
        return Argument(name, Origin.INPUT, (name,))

    def _is_known(self, name: str | tuple[str, ...]) -> bool:
        return all(self._size_if_known(each) is not None for each in self._argument(name).inputs)

    def _size_if_known(self, name: str) -> int | None:
        if name in self._sizes:
            return self._sizes[name]
        return signal_size(name, self._counts, ChainMap(self._sizes, self._context.sizes))  # type: ignore[arg-type]

    def _size(self, name: str) -> int:
        if (size := self._size_if_known(name)) is None:
            raise UnknownSignalError(name, self._sizes)
        return size

    def _measured_size(self, output: str, function: Function | Bound, names: list[Any]) -> int:
        """How many numbers ``function`` gives, found by calling it once on made-up inputs."""
        arguments: list[Any] = []
        for name, origin, inputs in map(self._argument, names):
            if origin is Origin.PARAMETER:
                arguments.append(self.parameters[name])
            elif origin in self._own:
                arguments.append(self._own[origin].copy())
            else:
                numbers = np.linspace(0.1, 0.9, sum(map(self._size, inputs)))
                arguments.append(0.5 if origin is Origin.TIME else numbers)
        try:
            with np.errstate(all="ignore"):
                return len(as_vector(positional(_plain(function))(*arguments)))
        except Exception as error:
            raise ValueError(
                f"the size of '{output}' is not known, since its function fails on made-up inputs"
                f" ({error!r}). Give it, as in sizes={{'{output}': 3}}"
            ) from error


def _plain(function: Function | Bound) -> Function:
    return function.function if isinstance(function, Bound) else function
