"""How much more delay and gain a loop can take.

One delay or one gain acts on all that the controllers sense, in every aircraft and axis. So by the
generalised Nyquist criterion, the loop gives way when an eigenvalue of its transfer matrix L(jω),
a characteristic locus, is brought onto -1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...systems.signals import Vector

FREQUENCIES = 10 ** np.concatenate(
    [np.arange(-2, -1, 1 / 8), np.arange(-1, 1.7, 1 / 18), np.arange(1.75, 3.6, 1 / 8)]
)
"""Where the loci are worked out, rad/s. They are closest where aircraft respond."""
_MOST_GAIN = 1000.0
"""A gain margin beyond this is no limit."""
_LONGEST_DELAY = 100.0
_RESOLUTION = 0.01
_NEAR = 0.06
"""A pole's real part is taken as linear in the delay or the gain, within this share of either."""


@dataclass(frozen=True, eq=False)
class Margins:
    """The loop is broken between the aircraft and what their controllers measure of their motion.

    An unstable loop has a ``delay`` of 0 and a ``gain`` of 1.
    """

    delay: float
    """The further delay at which the loop becomes unstable, s."""
    gain: float
    """The factor above 1 at which it does. Infinite if there is no limit."""
    delay_frequency: float
    """At which it then oscillates, rad/s. NaN if there is no limit."""
    gain_frequency: float
    frequencies: Vector = field(repr=False)
    loci: Vector = field(repr=False)
    """The eigenvalues of the loop's transfer matrix, with a row for each of ``frequencies``."""


def tracked(loci: Vector) -> Vector:
    """Each row reordered, so that a column follows one locus."""
    from scipy.optimize import linear_sum_assignment

    loci = np.where(np.abs(loci) > 1e-12, loci, 1e-12)
    for k in range(1, len(loci)):
        # They all move much alike, so that common move is taken out first.
        expected = loci[k - 1] * (loci[k - 1] / loci[k - 2] if k > 1 else 1.0)
        distances = np.abs(np.log(loci[k] / expected[:, None]))
        loci[k] = loci[k, linear_sum_assignment(distances)[1]]
    return loci


def margins_of(frequencies: Vector, loci: Vector) -> Margins:
    """For a loop that is stable. Between two frequencies, log(-L) is taken as linear in log ω."""
    start, step = np.log(-loci[:-1]), np.log(loci[1:] / loci[:-1])
    ratios = (frequencies[1:] / frequencies[:-1])[:, None]

    def crossings(part: Callable[[Vector], Vector]) -> tuple[Vector, Vector]:
        """The frequencies at which that part of log(-L) is zero, and log(-L) there."""
        with np.errstate(all="ignore"):
            share = -part(start) / part(step)
        row, column = np.nonzero((share >= 0) & (share < 1))
        at = share[row, column]
        return frequencies[row] * ratios[row, 0] ** at, start[row, column] + at * step[row, column]

    crossovers, at_unit_gain = crossings(np.real)
    delay = _least(at_unit_gain.imag % (2 * np.pi) / crossovers, crossovers, 0.0, _LONGEST_DELAY)
    reversals, at_half_turn = crossings(np.imag)
    gain = _least(np.exp(-at_half_turn.real), reversals, 1.0, _MOST_GAIN)
    return Margins(delay[0], gain[0], delay[1], gain[1], frequencies, loci)


def _least(values: Vector, frequencies: Vector, low: float, high: float) -> tuple[float, float]:
    pairs = zip(values.tolist(), frequencies.tolist(), strict=True)
    return min((pair for pair in pairs if low < pair[0] < high), default=(math.inf, math.nan))


def refined(
    estimate: Margins, with_delay: Callable[[float], complex], with_gain: Callable[[float], complex]
) -> Margins:
    """For a sampled loop, whose loci leave out aliasing. Each function gives the worst pole."""
    delay = _edge(with_delay, estimate.delay, estimate.delay_frequency, 0.0, _LONGEST_DELAY)
    gain = _edge(with_gain, estimate.gain, estimate.gain_frequency, 1.0, _MOST_GAIN)
    return Margins(delay[0], gain[0], delay[1], gain[1], estimate.frequencies, estimate.loci)


def _edge(
    worst_pole: Callable[[float], complex], guess: float, frequency: float, low: float, most: float
) -> tuple[float, float]:
    """Where the loop becomes unstable, above ``low``, and at what frequency.

    The search widens from ``guess`` until it has both sides, and then bisects. Near the edge one
    pole is the worst, and the secant through two of its places ends the search.
    """
    start, high, spread = low, math.inf, 0.5 * _NEAR
    trial, before = min(guess, most), (math.nan, complex(math.nan))
    while high - low > _RESOLUTION * max(low, 1e-3):
        pole = worst_pole(trial)
        low, high = (trial, high) if pole.real < 0 else (low, trial)
        if low >= most:
            return math.inf, math.nan
        if pole.real >= 0 and not abs(trial / guess - 1) < _NEAR:
            frequency = abs(pole.imag)
        if abs(abs(pole.imag) - abs(before[1].imag)) < _NEAR * abs(pole.imag) and pole != before[1]:
            edge = trial - pole.real * (trial - before[0]) / (pole.real - before[1].real)
            if low <= edge <= high and max(abs(edge - trial), abs(edge - before[0])) < _NEAR * edge:
                return edge, frequency
        before = trial, pole
        if math.isinf(high):
            trial = min(low * (1 + spread), most)
        else:
            trial = max(high / (1 + spread) if low == start else 0.0, (low + high) / 2)
        spread *= 3
    return (low + high) / 2, frequency
