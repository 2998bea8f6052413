"""Walks a follower's aim across the fitted wake, to the most saving that its ailerons allow."""

from typing import NamedTuple

import numpy as np

from ...air.wings import WingConstants, loads_on
from ...numerics.geometry import cos_sin, length
from .model import STAR, USUAL_BEST, Pair, Section, flow_at

_DIRECTIONS = 5
_BLUR, _MARGIN = 0.7, 1.3
"""In standard deviations of the place: for the saving, and for the rolling moment."""
_PENALTY, _WALL = 10.0, 5.0
"""For too much roll, and for coming too close."""
_LEASH, _PULL = 0.4, 0.5
"""Beyond so many spans from the usual best place, where slopes can mislead, it is drawn there."""
_RIDGE = USUAL_BEST + 0.025
"""Where the rolling moment peaks, as a share of where the tips would touch."""
_CAUTION = 0.5
"""The share of its stride that it takes beside a ridge that it must not cross."""


class Follower(NamedTuple):
    wing: WingConstants
    density: float
    speed: float
    most_moment: float
    """The rolling moment that it may use, N·m."""
    side: float
    """1 on the right of the wake, -1 on its left."""
    closest: float
    """The least distance to the side, as a share of where the tips would touch."""


def _met(section: Section, follower: Follower, place: Pair, blur: float) -> Pair:
    """The drag in units of the wake's strength, and the share of the allowed rolling moment."""
    wing, density, speed, most_moment, _, _ = follower
    flow = flow_at(section, place[0], place[1], blur)
    loads = loads_on(wing, density, speed, wing.weight / (density * speed), 0.0, flow)
    drag = loads.drag * speed / (wing.weight * section.strength)
    return drag, abs(loads.rolling_moment) / most_moment


def _cost(
    section: Section, follower: Follower, aim: Pair, spread: Pair, is_barred: bool
) -> tuple[float, float]:
    """The drag with its penalties, and how far the worst rolling moment nearby is beyond bounds."""
    (right, down), tips = aim, follower.side * (0.5 + section.half_span)
    wide, high = _MARGIN * spread[0], _MARGIN * spread[1]
    # A wide margin could straddle the ridge, so its point nearest to that is tried too.
    to_ridge = ((_RIDGE * tips - right) / wide, -down / high)
    share = min(1.0 / length(to_ridge[0], to_ridge[1]), 1.0)
    cost, excess = 0.0, 0.0
    for n in range(len(STAR) + 1):
        y, z = STAR[n] if n < len(STAR) else (share * to_ridge[0], share * to_ridge[1])
        blur = 0.0 if n else _BLUR * spread[0]
        drag, moment = _met(section, follower, (right + y * wide, down + z * high), blur)
        cost, excess = cost if n else drag, max(excess, moment - 1.0)
    outboard = follower.side * (right - max(USUAL_BEST, follower.closest) * tips)
    if follower.closest > 0.0:
        cost += _WALL * max(follower.side * (follower.closest * tips - right) + wide, 0.0)
    cost += _PENALTY * excess * excess + _PULL * max(length(outboard, down) - _LEASH, 0.0)
    # The moment changes sign just inside the ridge, so the best that is allowed lies there.
    return cost + (max(outboard, 0.0) if is_barred else 0.0), excess


def best_step(
    section: Section, follower: Follower, aim: Pair, spread: Pair, stride: float, turn: float
) -> Pair:
    """The step of up to ``stride`` spans from ``aim`` that gains the most, or no step.

    A search by small steps goes round the places that would roll the follower over, and not
    through them. The directions that it tries begin at ``turn``, which should vary.
    """
    ridge = (follower.side * _RIDGE * (0.5 + section.half_span), 0.0)
    is_barred = follower.closest < _RIDGE and _met(section, follower, ridge, 0.0)[1] > 1.0
    step, least = (0.0, 0.0), 0.0
    for n in range(1 + _DIRECTIONS):
        cos, sin = cos_sin(turn + 2.0 * np.pi * n / _DIRECTIONS)
        tried = (stride * cos, stride * sin) if n else step
        place = (aim[0] + tried[0], aim[1] + tried[1])
        cost, excess = _cost(section, follower, place, spread, is_barred)
        if n == 0 and is_barred and excess < 0.5:
            stride *= _CAUTION
        if n == 0 or cost < least:
            step, least = tried, cost
    return step
