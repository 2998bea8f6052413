"""Compiles each equation by itself, behind one C signature.

A kernel is ``kernel(memory, slots)``, and returns zero unless it fails. All numbers live in
``memory``, and ``slots`` gives the offset and shape of each argument and then of the result. So
one kernel serves every aircraft, gain and fleet size, and a new mix of blocks compiles nothing.
"""

import re
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError, NumbaWarning

from ...systems.framework.equations import Equation, Equations, Origin
from . import mismatches
from .cache import cached
from .cross_check import agrees_on_random_inputs
from .kernel_call import caller_of, type_of
from .translation import NotCompilable, fingerprint, translated

SIGNATURE = types.int64(types.CPointer(types.float64), types.CPointer(types.int64))

_SOURCE = "def ENTRY(memory, slots):\n    return call(memory, slots)\n"

_kernels: dict[tuple[Any, ...], Any] = {}
_built_in_fingerprint = cache(fingerprint)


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


def kernel_address(
    equations: Equations,
    equation: Equation,
    on_miss: Callable[[], None],
    parameters: Mapping[str, Any] | None = None,
) -> int:
    """Where the machine code for ``equation`` is, compiling or loading it if need be.

    ``parameters`` stand for the block's own, and may be of other types.
    """
    function, parameters = equation.function, parameters or equations.parameters
    # A user's function gets copies and bounds checks, so a wrong index cannot corrupt other
    # signals.
    trusted = equation.is_built_in
    identity = _built_in_fingerprint(function) if trusted else fingerprint(function)
    kinds = tuple(
        (_kind(name, parameters[name]), True)
        if origin is Origin.PARAMETER
        else (float if origin is Origin.TIME else 1, False)
        for name, origin, _ in equation.arguments
    )
    key = (identity, kinds, trusted)
    if key not in _kernels:
        try:
            _kernels[key] = _compile(function, identity, kinds, trusted, on_miss)
        except Exception as error:  # Numba has no one type for what it cannot compile.
            _kernels[key] = _reason(error)
    if isinstance(_kernels[key], str):
        raise NotCompilable(_kernels[key])
    address = int(_kernels[key].address)
    if not trusted and not agrees_on_random_inputs(equations, equation, parameters, address):
        raise NotCompilable(mismatches.REASON)
    return address


def _compile(
    function: Any, identity: str, kinds: tuple[Any, ...], trusted: bool, on_miss: Callable[[], None]
) -> Any:
    argument_types = [type_of(kind, is_parameter=fixed) for kind, fixed in kinds]
    equation = translated(function, checked=not trusted)
    scope = {"call": caller_of(equation, argument_types, checked=not trusted)}
    identity += repr([(str(each), getattr(each, "fields", ())) for each in argument_types])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NumbaWarning)
        return cached(
            _SOURCE, scope, f"{identity}{trusted}", partial(numba.cfunc, SIGNATURE), on_miss
        )


def _reason(error: Exception) -> str:
    """The most useful line of an error, which for numba is the innermost."""
    if not isinstance(error, NumbaError):
        return (
            f"numba cannot compile it: {str(error).splitlines()[0] if str(error) else repr(error)}"
        )
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    found = re.findall(
        r"(?:^|Error:)\s*((?:Unchecked|Unknown|Untyped|Use of|Cannot|Can't|No implementation).*)",
        text,
        re.M,
    )
    found = [line for line in found if "<intrinsic" not in line]  # That is our own glue.
    found = [line for line in found if line.startswith("Unchecked")] or found
    return f"numba cannot compile it: {found[-1][:160]}" if found else "numba cannot compile it"
