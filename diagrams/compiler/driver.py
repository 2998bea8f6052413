"""The one compiled loop, which runs a list of kernels over a shared memory."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .cache import cached

COPY = 0
"""In place of a kernel's address: the step copies its first slot to its second."""

_SOURCE = """\
def ENTRY(time, x, xd, inputs, memory, steps, slots, done, result):
    changed = memory[0] != time
    memory[0] = time
    at = 1
    for values in (x, xd, inputs):
        for i in range(len(values)):
            changed |= memory[at + i] != values[i]
            memory[at + i] = values[i]
        at += len(values)
    done[-1] += changed
    for step in range(len(steps) - 1):
        address, first = steps[step, 0], steps[step, 1]
        if done[first] == done[-1]:
            continue
        if address == 0:
            source, target = slots[first], slots[first + 3]
            for i in range(slots[first + 1]):
                memory[target + i] = memory[source + i]
        elif call(address, memory.ctypes.data, slots.ctypes.data + 8 * first) != 0:
            return step
        done[first] = done[-1]
    at = steps[len(steps) - 1, 1]
    for i in range(len(result)):
        result[i] = memory[at + i]
    return -1
"""

_driver: list[Any] = []


@intrinsic
def _call(_, address, memory, slots):  # type: ignore[no-untyped-def]
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        word = ir.IntType(64)
        kernel = ir.FunctionType(word, [ir.DoubleType().as_pointer(), word.as_pointer()])
        pointers = [builder.inttoptr(*pair) for pair in zip(args[1:], kernel.args, strict=True)]
        return builder.call(builder.inttoptr(args[0], kernel.as_pointer()), pointers)

    return types.int64(types.int64, types.int64, types.int64), generate


def driver(on_miss: Callable[[], None]) -> Any:
    """The compiled ``ENTRY``, which returns the step that failed, or -1.

    Its first four arguments are laid at the start of ``memory``. Each row of ``steps`` is a
    kernel's address and its first slot, and the last row holds where ``result`` is read from.
    ``done`` ends with a count of the changes to those four, and notes the count at which each
    step last ran, so that an output and the derivatives share their work.
    """
    if not _driver:
        vector, index = types.float64[::1], types.int64
        signature = index(types.float64, *[vector] * 4, index[:, ::1], *[index[::1]] * 2, vector)
        jit = numba.njit(signature, cache=True)
        _driver.append(cached(_SOURCE, {"call": _call}, "", jit, on_miss))
    return _driver[0]
