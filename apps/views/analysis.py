"""What is shown of an analysis."""

from collections.abc import Iterator

import numpy as np

from ...diagrams.analysis.loop import Analysis
from ...diagrams.analysis.modes import AXES
from ...systems.signals import Vector


def frequencies_for(analysis: Analysis) -> Vector:
    """From 0.01 to 100 rad/s, or to a sampled loop's Nyquist frequency."""
    period = analysis.linearization and analysis.linearization.period
    frequencies = np.logspace(-2, 2, 81)
    return np.asarray(frequencies[frequencies < (np.pi / period if period else np.inf)])


def response_rows(frequencies: Vector, gains: Vector) -> Iterator[list[str]]:
    decades = range(0, len(frequencies), 20)
    yield ["Axis", *(f"{frequencies[i]:g} rad/s" for i in decades), "Peak", "at rad/s"]
    for axis, gain in zip(AXES, gains.T, strict=True):
        values = (*gain[decades], gain.max(), frequencies[gain.argmax()])
        yield [axis, *(f"{value:.3g}" for value in values)]
