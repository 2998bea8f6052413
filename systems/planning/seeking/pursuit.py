"""Whose wake a follower seeks, and when. It needs no Drake."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...air.wings import WingConstants, constants_of
from ...numerics.geometry import Triple, add, scale, smooth_step, triple
from ...signals import Vector

SPEED, PROBE, ROLL_SHARE, REACH = 0.05, 0.012, 0.9, 1.0
"""What `WakeSeeker` and its scenario keys both default to."""


class Pursuit(NamedTuple):
    """From ``start`` to ``end``, a follower seeks beside one leader. SI units."""

    wing: WingConstants
    """The leader's."""
    start: float
    end: float
    side: float
    """1 on the right of the wake, -1 on its left."""
    leader: int
    """Its number in the fleet."""
    neighbor: int
    """Its number among those that the follower hears, or -1."""
    link_weight: float
    is_clear: bool
    """Whether it meets no wake, so that its estimate tells of the gusts alone."""
    is_followed: bool
    """Whether another seeks the follower's wake in turn."""
    is_aligned: bool
    """Whether the leader's structure is a `WakeAlignedStructure`, with these two arguments."""
    descent: Vector
    """At the start and then at the end."""
    wind_error: Vector
    leader_slots: Vector
    """At the start and then at the end, as its own seeking is expected to leave them."""
    own_slots: Vector


_AFTER_WING = 28
"""How many numbers follow the wing's in a row."""


def pursuit_table(pursuits: Sequence[Pursuit]) -> Vector:
    """A row for each. The last is never in force, so that there always is one."""
    rows = [np.hstack(pursuit) for pursuit in pursuits]
    return np.array([*rows, np.zeros(len(WingConstants._fields) + _AFTER_WING)])


def pursuit_at(table: Vector, time: float) -> Pursuit:
    """The one in force at ``time``, or else one whose ``side`` is zero."""
    first, k = table.shape[1] - _AFTER_WING, 0
    while k < len(table) - 1 and not table[k, first] <= time < table[k, first + 1]:
        k += 1
    row = table[k, first:]
    return Pursuit(
        constants_of(table, k),
        row[0],
        row[1],
        row[2],
        int(row[3]),
        int(row[4]),
        row[5],
        row[6] > 0.0,
        row[7] > 0.0,
        row[8] > 0.0,
        row[9:13],
        row[13:16],
        row[16:22],
        row[22:],
    )


def share_at(pursuit: Pursuit, time: float) -> float:
    """How much of the change from its start to its end has happened."""
    return smooth_step((time - pursuit.start) / (pursuit.end - pursuit.start))[0]


def slot_at(pursuit: Pursuit, slots: Vector, time: float) -> Triple:
    """Between the two of ``slots``."""
    share = share_at(pursuit, time)
    return add(scale(1.0 - share, triple(slots[:3])), scale(share, triple(slots[3:])))
