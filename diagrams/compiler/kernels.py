"""Compiles each equation by itself, behind one C signature.

A kernel is ``status = kernel(memory, slots)``. All numbers live in ``memory``, and ``slots``
gives the offset and shape of each argument and then of the result. So one kernel serves every
aircraft, gain and fleet size, and a new combination of blocks compiles nothing.
"""

import re
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError, NumbaWarning
from numba.extending import overload

from ... import systems
from ...systems.equations import Equation, Equations, Origin
from .cache import cached
from .translation import NotCompilable, fingerprint, translated

SLOT = 3
"""Numbers that describe one argument: offset, rows, columns."""

SIGNATURE = types.int64(types.CPointer(types.float64), types.CPointer(types.int64))

_SOURCE = """\
def ENTRY(base, slots):
    memory = carray(base, 1 << 40)
    result = memory[slots[{last}] : slots[{last}] + slots[{last} + 1]]
    try:
        return 0 if store(result, 0, equation({arguments})) == len(result) else 1
    except Exception:
        return 1
"""

_kernels: dict[tuple[Any, ...], Any] = {}
_built_in_fingerprint = cache(fingerprint)


def _store(result: Any, at: int, value: Any) -> int:
    """Writes ``value`` from ``at``, as far as it fits, and gives the index after it."""
    raise NotImplementedError("only compiled code calls this")


@overload(_store)  # type: ignore[untyped-decorator]
def _store_by_type(result, at, value):  # type: ignore[no-untyped-def]  # Numba compares signatures.
    def number(result, at, value):  # type: ignore[no-untyped-def]
        if at < len(result):
            result[at] = value
        return at + 1

    def sequence(result, at, value):  # type: ignore[no-untyped-def]
        for index in range(len(value)):
            at = _store(result, at, value[index])
        return at

    def mixed(result, at, value):  # type: ignore[no-untyped-def]
        return _store(result, _store(result, at, value[0]), value[1:])

    if isinstance(value, types.Number | types.Boolean):
        return number
    if isinstance(value, types.Tuple):
        return mixed if len(value) else lambda result, at, value: at
    return None if isinstance(value, types.Array) and value.ndim != 1 else sequence


def _kind(name: str, value: Any) -> Any:
    """How a parameter is passed: as its named tuple, its type, or its number of dimensions."""
    if isinstance(value, np.ndarray) and value.ndim in (1, 2):
        return value.ndim
    if isinstance(value, tuple) and all(isinstance(each, int | float) for each in value):
        return type(value)
    for kind, types_ in ((bool, bool), (int, int | np.integer), (float, float | np.floating)):
        if isinstance(value, types_):
            return kind
    raise NotCompilable(f"the parameter '{name}' is not a number or an array")


def _argument(index: int, kind: Any, *, copied: bool) -> str:
    offset, rows, columns = (f"slots[{SLOT * index + k}]" for k in range(SLOT))
    if kind in (bool, int, float):
        return f"{kind.__name__}(memory[{offset}])"
    if isinstance(kind, type):
        fields = ", ".join(f"memory[{offset} + {k}]" for k in range(len(kind._fields)))  # type: ignore[attr-defined]
        return f"Tuple{index}({fields})"
    shape = rows if kind == 1 else f"({rows}, {columns})"
    return f"carray(shifted(base, {offset}), {shape}){'.copy()' if copied else ''}"


@numba.extending.intrinsic  # type: ignore[untyped-decorator]
def shifted(_, pointer, offset):  # type: ignore[no-untyped-def]
    """``pointer + offset``."""
    return pointer(pointer, offset), lambda _, builder, __, args: builder.gep(args[0], [args[1]])


def kernel_address(equations: Equations, equation: Equation, on_miss: Callable[[], None]) -> int:
    """Where the machine code for ``equation`` is, compiling or loading it if need be."""
    function = equation.function
    # A user's function gets copies and bounds checks, so a slip cannot corrupt other signals.
    trusted = str(getattr(function, "__module__", "")).startswith(f"{systems.__name__}.")
    identity = _built_in_fingerprint(function) if trusted else fingerprint(function)
    kinds = tuple(
        _kind(name, equations.parameters[name])
        if origin is Origin.PARAMETER
        else (float if origin is Origin.TIME else 1)
        for name, origin in equation.arguments
    )
    key = (identity, kinds)
    if key not in _kernels:
        try:
            _kernels[key] = _compile(function, identity, kinds, trusted, on_miss)
        except Exception as error:  # Numba has no one type for what it cannot compile.
            _kernels[key] = _reason(error)
    if isinstance(_kernels[key], str):
        raise NotCompilable(_kernels[key])
    return int(_kernels[key].address)


def _compile(
    function: Any, identity: str, kinds: tuple[Any, ...], trusted: bool, on_miss: Callable[[], None]
) -> Any:
    arguments = [_argument(index, kind, copied=not trusted) for index, kind in enumerate(kinds)]
    source = _SOURCE.format(last=SLOT * len(kinds), arguments=", ".join(arguments))
    tuples = {f"Tuple{i}": kind for i, kind in enumerate(kinds) if hasattr(kind, "_fields")}
    scope = {"carray": numba.carray, "shifted": shifted, "store": _store, **tuples}
    scope["equation"] = translated(function, checked=not trusted)
    identity += repr([kind._fields for kind in tuples.values()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NumbaWarning)
        return cached(source, scope, identity, numba.cfunc(SIGNATURE, cache=True), on_miss)


def _reason(error: Exception) -> str:
    """The most telling line of an error, which for numba is the innermost."""
    if not isinstance(error, NumbaError):
        return (
            f"numba cannot compile it: {str(error).splitlines()[0] if str(error) else repr(error)}"
        )
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    found = re.findall(
        r"^\s*((?:Unknown|Untyped|Use of|Cannot|Can't|No implementation).*)", text, re.M
    )
    return f"numba cannot compile it: {found[-1][:160]}" if found else "numba cannot compile it"
