"""How a kernel reads its arguments from the memory, and writes its result there."""

# Numba compares an overload's signature with its implementation's, annotations included.
# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators

from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, overload, register_jitable
from numba.np.unsafe.ndarray import to_fixed_tuple

_SLOT = 3  # Offset, rows, columns.


@intrinsic
def shifted(_, pointer, offset):
    return pointer(pointer, offset), lambda _, builder, __, args: builder.gep(args[0], [args[1]])


@register_jitable
def _number(memory, slots, index):
    return memory[slots[_SLOT * index]]


@register_jitable
def view(memory, slots, index):
    at = _SLOT * index
    return numba.carray(shifted(memory, slots[at]), slots[at + 1])


@register_jitable
def _table(memory, slots, index):
    at = _SLOT * index
    return numba.carray(shifted(memory, slots[at]), (slots[at + 1], slots[at + 2]))


def _store(result, at, value):
    """Writes ``value`` from ``at``, as far as it fits, and gives the index after it."""
    raise TypeError("only compiled code calls this")


@overload(_store)
def _store_by_type(result, at, value):
    def number(result, at, value):
        if at < len(result):
            result[at] = value
        return at + 1

    def sequence(result, at, value):
        for index in range(len(value)):
            at = _store(result, at, value[index])
        return at

    def mixed(result, at, value):
        return _store(result, _store(result, at, value[0]), value[1:])

    if isinstance(value, types.Number | types.Boolean):
        return number
    if isinstance(value, types.Tuple):
        return mixed if len(value) else lambda result, at, value: at
    return None if isinstance(value, types.Array) and value.ndim != 1 else sequence


ACCESSORS: dict[str, Any] = {
    "number": _number,
    "view": view,
    "table": _table,
    "fixed": to_fixed_tuple,
    "store": _store,
}
