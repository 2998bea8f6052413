"""How much of a sampled flow is noise, and how much is turbulence. It uses no model."""

from typing import NamedTuple

from ...air.rollup import fade
from ...signals import Vector

_STRIDE = 3
"""Samples this far apart share no sensor noise, even through an estimator."""
_PAST = 2 * _STRIDE
# The memory is the last few samples, and then running means.
_MEAN, _VARIANCE, _LASTING, _BENDS = range(_PAST, _PAST + 4)
GAUGE_SIZE = _PAST + 4
_SLOW, _QUICK = 150, 40
"""How many samples the running means remember."""
_TINY = 1e-12


class Roughness(NamedTuple):
    noise: float
    """The deviation of white noise that would be as jagged."""
    turbulence: float
    """The deviation of what lasts from one stride to the next."""
    trust: float
    """From 0 where the flow is all noise, to 1 where it is mostly turbulence."""


def gauge(memory: Vector, flow: float, count: float) -> Roughness:
    """Takes in one more sample, after ``count`` others."""
    if count == 0.0:
        for at in range(GAUGE_SIZE):
            memory[at] = flow if at <= _MEAN else 0.0
    earlier = memory[_STRIDE - 1]
    bend = (flow - 2.0 * earlier + memory[_PAST - 1]) ** 2 / 6.0
    slow, quick = max(1.0 / (count + 1.0), 1.0 / _SLOW), max(1.0 / (count + 1.0), 1.0 / _QUICK)
    memory[_MEAN] += slow * (flow - memory[_MEAN])
    apart = flow - memory[_MEAN]
    memory[_VARIANCE] += slow * (apart * apart - memory[_VARIANCE])
    memory[_LASTING] += slow * (apart * (earlier - memory[_MEAN]) - memory[_LASTING])
    memory[_BENDS] += quick * (bend - memory[_BENDS])
    for at in range(_PAST - 1, 0, -1):
        memory[at] = memory[at - 1]
    memory[0] = flow
    trust = 1.0 - fade(memory[_LASTING] / (memory[_VARIANCE] + _TINY), 0.3, 0.6)
    # A sudden jolt counts at once.
    noise = (max(memory[_BENDS], 0.25 * bend) + _TINY) ** 0.5
    return Roughness(noise, (trust * max(memory[_LASTING], 0.0) + _TINY) ** 0.5, trust)
