"""Tries a user's kernel against its Python function, on random inputs.

Numba is not quite Python: ``2**-2`` is 0 there, integers overflow, and random numbers differ.
"""

import ctypes
from typing import Any

import numpy as np

from ...systems.framework.equations import Equation, Equations, Origin, flattened

_TRIALS = 3


def agrees(equations: Equations, equation: Equation, kernel: Any) -> bool:
    """False if the kernel misses Python's result in any trial that Python completes."""
    random = np.random.default_rng(0)
    for _ in range(_TRIALS):
        arguments = [_drawn(equations, *argument, random) for argument in equation.arguments]
        arrays = [np.array(each, float, ndmin=1) for each in (*arguments, np.zeros(equation.size))]
        offsets = np.cumsum([0, *(array.size for array in arrays)])
        slots = np.array([(at, *a.shape, 1)[:3] for at, a in zip(offsets, arrays, strict=False)])
        memory = np.concatenate([array.ravel() for array in arrays])
        failed = kernel(
            memory.ctypes.data_as(ctypes.POINTER(ctypes.c_double)),
            slots.ctypes.data_as(ctypes.POINTER(ctypes.c_int64)),
        )
        try:
            with np.errstate(all="ignore"):
                expected = np.array(flattened(equation.function(*arguments), equation), float)
        except Exception:  # Random inputs need not be ones that the function accepts.
            continue
        if failed or not np.allclose(memory[offsets[-2] :], expected, rtol=1e-7, equal_nan=True):
            return False
    return True


def _drawn(equations: Equations, name: str, origin: Origin, random: np.random.Generator) -> Any:
    if origin is Origin.PARAMETER:
        return equations.parameters[name]
    if origin is Origin.TIME:
        return random.uniform(0, 100)
    if origin is Origin.MEMORY:
        return equations.memory.copy()
    if origin is Origin.STATE:
        return equations.state + random.normal(size=len(equations.state))
    size = equations.outputs[name].size if origin is Origin.OUTPUT else equations.inputs[name]
    return random.normal(size=size)
