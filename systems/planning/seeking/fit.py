"""Fits a wake's place to the flow that a follower feels, with a bank of Kalman filters.

The same upwash is met at many places, so one filter could settle on the wrong one. Each of the
bank starts from another guess, and one more holds that there is no wake. A filter's state is the
error of the navigation, the wake's strength over the model's, and for each of the upwash and the
sidewash a bias and a gust. The error is north-east-down, so that it stays right in a turn.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.geometry import Frame, Triple, clamp, dot, out_of, scale, subtract, triple
from ...signals import Vector
from .feeling import Doubts
from .model import STAR, Pair, Section, flow_at

_GAIN, _BIAS, _GUST, _STATES = 3, 4, 6, 8
# A filter is its mean, its covariance by rows, and the logarithm of its weight.
_WEIGHT = _STATES * (1 + _STATES)
_ROW = _WEIGHT + 1
_FILTERS = 14
"""No wake, no error, and two rings of six."""
BANK_SIZE = _FILTERS * _ROW

# Standard deviations. Lengths are in spans, and a drift is per √s.
_ERROR, _ERROR_ALONG, _RING, _ERROR_OF_ONE, _GAIN_ERROR = 0.3, 0.2, 0.27, 0.14, 0.1
_ERROR_DRIFT, _GAIN_DRIFT = 0.004, 0.003
_BIAS_DRIFT = 0.01
"""As a share of the bias's own deviation."""
_GUST_TIME = 4.0
_MOST_ERROR, _GAINS = 1.2, (0.6, 1.5)
_EXPECTED, _UNEXPECTED, _RENEWED, _DEAD = 2.0, 6.0, -20.0, -25.0
"""Logarithms of weights, against the likeliest wake's."""
_PROVED, _BENEFIT = -20.0, 0.5
"""Once no wake is this unlikely, it loses so much more at each sample."""
_REACH = 3.0**0.5
"""The step of the differences, in standard deviations. It suits a Gaussian."""


class Reading(NamedTuple):
    """One sample."""

    axes: Frame
    """The wake's."""
    place: Pair
    """Right of and below the wake by the navigation, in spans."""
    jitter: float
    """How far the wake strays from there, in spans."""
    flow: Pair
    """Upwash and sidewash, in m/s."""
    channels: int
    """How many of those to fit."""
    doubts: Doubts


class Fit(NamedTuple):
    """What the bank makes of the wake."""

    error: Triple
    """The true place less the navigation's, in spans."""
    spread: Triple
    """Its standard deviation in the wake's axes."""
    gain: float
    found: float
    """The chance that there is a wake."""


def _at(i: int, j: int) -> int:
    return _STATES * (1 + i) + j


def _row(bank: Vector, k: int) -> Vector:
    return bank[k * _ROW : (k + 1) * _ROW]


def _guess(k: int, axes: Frame) -> Triple:
    ring = (k + 4) // 6
    radius, angle = _RING * ring, (k + 0.5 * (ring - 1)) * np.pi / 3.0
    return out_of(axes, (0.0, radius * np.cos(angle), radius * np.sin(angle)))


def _renew(row: Vector, best: Vector, guess: Triple) -> None:
    """Makes a filter that has lost into a guess that the error has jumped from ``best``'s.

    Left to itself, it would in time learn a bias that fits some quite other place.
    """
    for at in range(_ROW):
        row[at] = best[at]
    for i in range(3):
        row[i] += guess[i]
        row[_at(i, i)] += _ERROR_OF_ONE**2
    row[_WEIGHT] = _RENEWED


def restart(bank: Vector, reading: Reading, expects_wake: bool) -> None:
    """Spreads the guesses across the wake."""
    no_wake = -_EXPECTED if expects_wake else _UNEXPECTED
    for k in range(_FILTERS):
        row = _row(bank, k)
        for at in range(_ROW):
            row[at] = 0.0
        guess = _guess(k, reading.axes)
        along = scale(_ERROR_ALONG, reading.axes.forward)
        for i in range(3):
            row[i] = guess[i]
            for j in range(3):
                row[_at(i, j)] = along[i] * along[j] + (_ERROR_OF_ONE**2 if i == j else 0.0)
        for c in range(2):
            row[_at(_BIAS + c, _BIAS + c)] = reading.doubts.bias[c] ** 2
            row[_at(_GUST + c, _GUST + c)] = reading.doubts.lasting[c] ** 2
        row[_WEIGHT] = -0.5 * dot(guess, guess) / _ERROR**2 if k else no_wake
        row[_GAIN], row[_at(_GAIN, _GAIN)] = (1.0, _GAIN_ERROR**2) if k else (0.0, 0.0)


def _predict(row: Vector, reading: Reading, has_wake: bool, period: float) -> None:
    kept = 1.0 - period / _GUST_TIME
    for i in range(3):
        row[_at(i, i)] += period * _ERROR_DRIFT**2
    row[_at(_GAIN, _GAIN)] += period * _GAIN_DRIFT**2 if has_wake else 0.0
    for c in range(2):
        row[_at(_BIAS + c, _BIAS + c)] += period * (_BIAS_DRIFT * reading.doubts.bias[c]) ** 2
        row[_GUST + c] *= kept
        for i in range(_STATES):
            row[_at(i, _GUST + c)] *= kept
            row[_at(_GUST + c, i)] *= kept
        row[_at(_GUST + c, _GUST + c)] += (1.0 - kept * kept) * reading.doubts.lasting[c] ** 2


def _variance_along(row: Vector, axis: Triple) -> float:
    total = 0.0
    for i in range(3):
        total += axis[i] * dot(axis, triple(row[_at(i, 0) : _at(i, 3)]))
    return total


def _absorb(row: Vector, slopes: Vector, surprise: float, variance: float, blur: float) -> None:
    """The Kalman update for one number, which also weighs the filter by its likelihood.

    ``blur`` is the variance that linearising adds. It is not new at each sample, so a filter is
    not marked down for it, or the one with no wake would win for being sure.
    """
    shared = np.empty_like(slopes)
    for i in range(_STATES):
        total = 0.0
        for j in range(_STATES):
            total += row[_at(i, j)] * slopes[j]
        shared[i] = total
        variance += slopes[i] * total
    for i in range(_STATES):
        gain = shared[i] / (variance + blur)
        row[i] += gain * surprise
        for j in range(_STATES):
            row[_at(i, j)] -= gain * shared[j]
    row[_WEIGHT] -= 0.5 * (surprise * surprise / (variance + blur) + np.log(variance))


def _correct(row: Vector, section: Section, reading: Reading) -> None:
    """A divided-difference update, since the wake's peak is narrower than the first doubt."""
    before, gain, sides = row[:_STATES].copy(), row[_GAIN], (reading.axes.right, reading.axes.down)
    right = reading.place[0] + dot(triple(row[:3]), sides[0])
    down = reading.place[1] + dot(triple(row[:3]), sides[1])
    steps, flows = np.empty(2, row.dtype), np.empty((len(STAR), 2), row.dtype)
    for a in range(2):
        steps[a] = _REACH * (_variance_along(row, sides[a]) + reading.jitter**2) ** 0.5
    for n, (y, z) in enumerate(STAR):
        flow = flow_at(section, right + y * steps[0], down + z * steps[1], 0.0)
        flows[n, 0], flows[n, 1] = flow[0], flow[1]
    for c in range(reading.channels):
        slopes, mean, blur = np.zeros(_STATES, row.dtype), flows[0, c], 0.0
        for a in range(2):
            beyond, short = flows[1 + 2 * a, c], flows[2 + 2 * a, c]
            slope = 0.5 * gain * (beyond - short) / steps[a]
            bend = 0.5 * (beyond + short - 2.0 * flows[0, c]) / _REACH**2
            mean += bend
            blur += 2.0 * (gain * bend) ** 2 + (slope * reading.jitter) ** 2
            for i in range(3):
                slopes[i] += slope * sides[a][i]
        slopes[_GAIN], slopes[_BIAS + c], slopes[_GUST + c] = mean, 1.0, 1.0
        expected = gain * mean + before[_BIAS + c] + before[_GUST + c]
        for i in range(_STATES):  # The first number has moved the state already.
            expected += slopes[i] * (row[i] - before[i])
        _absorb(row, slopes, reading.flow[c] - expected, reading.doubts.noise[c] ** 2, blur)


def refit(bank: Vector, section: Section, reading: Reading, period: float) -> Fit:
    """Takes ``reading`` into ``bank``."""
    best = _row(bank, 1)
    for k in range(_FILTERS):
        row = _row(bank, k)
        _predict(row, reading, k > 0, period)
        _correct(row, section, reading)
        if k:
            row[_GAIN] = clamp(row[_GAIN], _GAINS[0], _GAINS[1])
            for i in range(3):
                row[i] = clamp(row[i], -_MOST_ERROR, _MOST_ERROR)
            if row[_WEIGHT] > best[_WEIGHT]:
                best = row
    error, top = triple(best[:3]), best[_WEIGHT]
    # At the peak a bias explains the flow as well, so a wake that was proved gets the benefit.
    if _row(bank, 0)[_WEIGHT] < top + _PROVED:
        _row(bank, 0)[_WEIGHT] -= _BENEFIT
    total, variances = 0.0, np.zeros(3, bank.dtype)
    for k in range(_FILTERS):
        row = _row(bank, k)
        row[_WEIGHT] = clamp(row[_WEIGHT] - top, _DEAD, -_DEAD)
        if k and row[_WEIGHT] <= _DEAD:
            _renew(row, best, _guess(k, reading.axes))
        weight, apart = np.exp(row[_WEIGHT]) if k else 0.0, subtract(triple(row[:3]), error)
        total += weight
        for a, axis in enumerate(reading.axes):
            variances[a] += weight * (_variance_along(row, axis) + dot(apart, axis) ** 2)
    forward, right, down = scale(1.0 / total, triple(variances))
    found = total / (total + np.exp(_row(bank, 0)[_WEIGHT]))
    return Fit(error, (forward**0.5, right**0.5, down**0.5), best[_GAIN], found)
