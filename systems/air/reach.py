"""Finds the wings that are near enough to a leader's wake to feel it.

The first three rows of ``places`` are every wing's north, east and down.
"""

from typing import NamedTuple

from ..numerics.geometry import Triple, dot, norm, scratch, subtract, unsigned
from ..signals import Vector

_STRIDE = 8
"""A range of wings grows by this many at a time."""


class Reach(NamedTuple):
    """A cone behind a leader, outside which its wake is not felt."""

    position: Triple
    forward: Triple
    length: float
    radius: float
    spread: float
    """What the radius gains for each metre behind."""


def extents_of(places: Vector, axis: Triple) -> Vector:
    """Along ``axis``: the hindmost wing up to each, and the foremost from each on."""
    count = places.shape[1]
    extents = scratch((2, count))
    for i in range(count):
        extents[0, i] = extents[1, i] = dot(axis, (places[0, i], places[1, i], places[2, i]))
    for i in range(1, count):
        extents[0, i] = min(extents[0, i], extents[0, i - 1])
        extents[1, count - 1 - i] = max(extents[1, count - 1 - i], extents[1, count - i])
    return extents


def nearby(extents: Vector, axis: Triple, j: int, reach: Reach) -> tuple[int, int]:
    """A range that holds all wings within ``reach``. It is short if they are listed front first."""
    here, askew = dot(axis, reach.position), norm(subtract(reach.forward, axis))
    front = here + reach.radius + reach.length * (askew + reach.spread)
    start = stop = j
    while start > 0 and extents[0, start - 1] <= front:
        start = max(start - _STRIDE, 0)
    while stop < extents.shape[1] and extents[1, stop] >= here - reach.length:
        stop += _STRIDE
    return start, min(stop, extents.shape[1])


def mark_outside(
    outside: Vector, places: Vector, among: tuple[int, int], reach: Reach
) -> tuple[int, int]:
    """Makes ``outside`` negative for each wing within ``reach``. Gives the first and the last.

    Most pairs of a large fleet feel nothing. With no branch, several are tried at a time.
    """
    count = len(outside)
    first, last = count, 0
    for i in range(among[0], among[1]):
        at = unsigned(i)
        offset = subtract((places[0, at], places[1, at], places[2, at]), reach.position)
        behind, square = max(-dot(offset, reach.forward), 0.0), dot(offset, offset)
        radius = reach.radius + reach.spread * behind
        outside[at] = beyond = max(
            square - behind * behind - radius * radius, square - reach.length * reach.length
        )
        first = min(first, i if beyond < 0.0 else count)
        last = max(last, i if beyond < 0.0 else 0)
    return first, last
