"""Samples that are taken at a fixed rate and arrive after a delay.

The memory is a table. Its first row is the sample that last arrived, and the other rows are a
shift register of those on their way, the newest first. At the start every row holds a given value.
"""

import numpy as np

from ..signals import Vector

_ROUNDING = 1e-6


def delay_triggers(period: float, delay: float) -> list[tuple[float, float]]:
    """The times at which a sample is taken, and those at which one arrives."""
    phase = delay / period % 1.0
    together = min(phase, 1.0 - phase) < _ROUNDING
    return [(period, 0.0)] if together else [(period, 0.0), (period, phase * period)]


def delay_memory(before_first: Vector, period: float, delay: float) -> Vector:
    return np.tile(before_first, int(delay / period) + 3)


def sample_number(time: float, period: float) -> int:
    """The number of the latest sample at or before ``time``."""
    return int(np.floor(time / period + _ROUNDING))


def is_sample_time(time: float, period: float) -> bool:
    return time / period - sample_number(time, period) < _ROUNDING


def shifted_in(memory: Vector, width: int) -> Vector:
    """Makes room for a new sample. Gives its row as a view, which still holds the one before."""
    for at in range(len(memory) - 1, 2 * width - 1, -1):
        memory[at] = memory[at - width]
    return memory[width : 2 * width]


def deliver(memory: Vector, width: int, time: float, period: float, delay: float) -> None:
    """Copies the sample that has arrived by ``time`` into the first row."""
    start = width * (1 + sample_number(time, period) - sample_number(time - delay, period))
    for column in range(width):
        memory[column] = memory[start + column]
