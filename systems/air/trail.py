"""Where each aircraft has been, and the lift that it had there.

The past is a row of knots for each age, a step apart, with a knot for each aircraft. A knot holds
five numbers and then their rates: the position, and the load factor above and to the right of
the path. Cubics join the knots, and the newest to the present.

The knots are either samples, which shift by a row each step, or continuous states that flow
along those cubics. That makes each a Padé approximant of a step's delay, exact for a cubic path.
Samples hold positions on the earth, and flowing knots hold them from the aircraft.
"""

from typing import NamedTuple

from ..numerics.geometry import Triple, length, value_of
from ..signals import Vector

CHANNELS = 5
KNOT_SIZE = 2 * CHANNELS
LOAD = 3
"""The first channel of the load factor."""
_VX, _VY, _VZ = range(CHANNELS, CHANNELS + 3)
CURVING = 6.0
"""Before its oldest knot a path straightens out, over this many steps."""

Knot = tuple[float, ...]
_Weights = Triple
"""Of the change from the newer knot to the older, and of their two rates."""


class Moment(NamedTuple):
    """An aircraft at some time past."""

    position: Triple
    """From where it is now."""
    velocity: Triple
    load_up: float
    load_right: float


class Past(NamedTuple):
    """The whole fleet's."""

    knots: Vector
    rows: int
    fleet_size: int
    step: float
    overdue: float
    """How much older than a step the first row is."""


def present_knot(
    position: Triple, velocity: Triple, load: tuple[float, float], past: Past, aircraft: int
) -> Knot:
    """The load's own rate would close an algebraic loop, so it is taken from the first row."""
    at, age = aircraft * KNOT_SIZE + LOAD, past.step + past.overdue
    rates = (load[0] - past.knots[at]) / age, (load[1] - past.knots[at + 1]) / age
    return position + load + velocity + rates


def _knot(knots: Vector, at: int) -> Knot:
    k = knots  # A slice would cost compiled code a count of references.
    values = k[at], k[at + 1], k[at + 2], k[at + 3], k[at + 4]
    return values + (k[at + 5], k[at + 6], k[at + 7], k[at + 8], k[at + 9])  # noqa: RUF005


def _mixed(weights: _Weights, newer: Knot, older: Knot, channel: int) -> float:
    change, newer_rate, older_rate = weights
    return (
        change * (older[channel] - newer[channel])
        + newer_rate * newer[channel + CHANNELS]
        + older_rate * older[channel + CHANNELS]
    )


def recall(now: Knot, past: Past, aircraft: int, age: float) -> Moment:
    """An aircraft as it was ``age`` seconds ago."""
    row_size = past.fleet_size * KNOT_SIZE
    rows = (age - past.overdue) * (1.0 / past.step)
    row = int(min(value_of(rows), past.rows - 1.0)) if past.rows > 1 and rows > 1.0 else 0
    at = row * row_size + aircraft * KNOT_SIZE
    newer, older = _knot(past.knots, at - row_size) if row else now, _knot(past.knots, at)
    width = past.step if row else past.step + past.overdue
    along = rows - row if row else age * (1.0 / (past.step + past.overdue))
    u = min(along, 1.0)
    rest, beyond = 1.0 - u, along - u
    value = (u * u * (3.0 - 2.0 * u), -width * u * rest * rest, width * u * u * rest)
    rate = (-6.0 * u * rest / width, rest * (1.0 - 3.0 * u), u * (3.0 * u - 2.0))
    # A turn that went on for ever would let every twitch whip old wakes across the formation.
    curving = min(beyond, CURVING)
    curve = 0.5 * curving * (beyond - curving * curving * (1.0 / (3.0 * CURVING)))
    place = (value[0], value[1] + width * curve, value[2] - width * (curve + beyond))
    return Moment(
        (
            newer[0] - now[0] + _mixed(place, newer, older, 0),
            newer[1] - now[1] + _mixed(place, newer, older, 1),
            newer[2] - now[2] + _mixed(place, newer, older, 2),
        ),
        (
            _mixed(rate, newer, older, 0),
            _mixed(rate, newer, older, 1),
            _mixed(rate, newer, older, 2),
        ),
        newer[LOAD] + _mixed(value, newer, older, LOAD),
        newer[LOAD + 1] + _mixed(value, newer, older, LOAD + 1),
    )


def swerve(now: Knot, past: Past, aircraft: int) -> float:
    """With one row, a bound on how fast the path leaves its present line, going back, m/s."""
    older = _knot(past.knots, aircraft * KNOT_SIZE)
    change = length(now[_VX] - older[_VX], now[_VY] - older[_VY], now[_VZ] - older[_VZ])
    return (1.0 + 0.5 * CURVING) * change


def flow(now: Knot, past: Past, aircraft: int, rates: Vector) -> None:
    """Writes the derivatives of one aircraft's knots into ``rates``."""
    knots, step = past.knots, past.step
    for channel in range(CHANNELS):
        newer, newer_rate = now[channel], now[channel + CHANNELS]
        own_motion = newer_rate if channel < LOAD else 0.0
        for at in range(aircraft * KNOT_SIZE + channel, len(knots), past.fleet_size * KNOT_SIZE):
            older, older_rate = knots[at], knots[at + CHANNELS]
            rates[at] = older_rate - own_motion
            pull = 6.0 * (newer - older) / step - 2.0 * newer_rate - 4.0 * older_rate
            rates[at + CHANNELS] = pull / step
            newer, newer_rate = older, older_rate
