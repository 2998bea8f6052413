"""Samples that are taken at a fixed rate and arrive after a delay.

The memory is a table. Its first row is the sample that last arrived, and the other rows are a
ring of those on their way. Until the first arrives, the first row holds a given value.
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


def ring_row(memory: Vector, width: int, number: int) -> Vector:
    """The row that holds sample ``number``, as a view."""
    start = width * (1 + number % (len(memory) // width - 1))
    return memory[start : start + width]


def deliver(memory: Vector, width: int, time: float, period: float, delay: float) -> None:
    """Copies the sample that has arrived by ``time`` into the first row."""
    number = sample_number(time - delay, period)
    if number >= 0:
        arrived = ring_row(memory, width, number)
        for column in range(width):
            memory[column] = arrived[column]
