"""What a follower knows of the aircraft ahead: what it hears, or else what was planned."""

from typing import NamedTuple

import numpy as np

from ...numerics.geometry import (
    Triple,
    add,
    into,
    length,
    path_frame,
    scale,
    subtract,
    triple,
    yawed,
)
from ...physics.atmosphere import GRAVITY, air_density
from ...signals import ACCELERATION, HEADING, POSITION, VELOCITY, Vector
from ..rigid_structure import rigid_reference
from ..wake_aligned_structure import wake_shift
from .feeling import felt_flow
from .pursuit import Pursuit, share_at, slot_at
from .track import Pose, record

_LEARNING = 0.04
"""The share of the leader's departure from the plan that one message teaches."""


class Message(NamedTuple):
    """The leader's signals of these names."""

    state: Vector
    error: Vector
    filter_error: Vector
    controls: Vector
    disturbance_estimate: Vector
    seeking_report: Vector


def planned_motion(
    pursuit: Pursuit, time: float, center: Vector, wind: Vector
) -> tuple[Triple, ...]:
    """The leader's reference, by the plan."""
    slot = np.zeros(ACCELERATION.stop, center.dtype)
    slot[0], slot[1], slot[2] = slot_at(pursuit, pursuit.leader_slots, time)
    if pursuit.is_aligned:
        first, last = pursuit.descent[:2], pursuit.descent[2:]
        descent = first + (last - first) * share_at(pursuit, time)
        shift = wake_shift(center, slot, wind, pursuit.wind_error, descent)
        slot[0], slot[1], slot[2] = add(triple(slot[POSITION]), shift)
    return rigid_reference(center, slot)


def listen(
    track: Vector,
    departure: Vector,
    pursuit: Pursuit,
    motion: tuple[Triple, ...],
    center: Vector,
    wind: Triple,
    message: Message,
    hears: bool,
    staleness: float,
) -> bool:
    """Adds a row to ``track``, and says whether it holds the gust that the leader met.

    Args:
        departure: From the plan to the leader's reference. It is kept for when the link is down.
        motion: The leader's, by the plan.
        staleness: The usual age of a message, in seconds.
    """
    position, velocity, acceleration = motion
    lift = subtract(acceleration, (0.0, 0.0, GRAVITY))
    _, sideways, downward = into(path_frame(subtract(velocity, wind)), lift)
    bank, load = np.arctan2(sideways, -downward), length(sideways, downward) / GRAVITY
    heading, gust, knows_gust = center[HEADING][0], (0.0, 0.0), False
    if hears:
        # The radio carries a state forward in a straight line.
        gained = scale(staleness, acceleration)
        at = add(triple(message.state[POSITION]), scale(0.5 * staleness, gained))
        flown = Pose(at, add(triple(message.state[VELOCITY]), gained), message.controls[2], load)
        miss = add(triple(message.error[POSITION]), triple(message.filter_error[POSITION]))
        planned = Pose(subtract(at, miss), velocity, bank, load)
        apart = yawed(subtract(planned.position, position), -heading)
        for i in range(3):
            departure[i] += _LEARNING * (apart[i] - departure[i])
        estimate, air_velocity = (
            triple(message.disturbance_estimate),
            subtract(flown.velocity, wind),
        )
        felt = felt_flow(pursuit.wing, air_density(-at[2]), air_velocity, flown.bank, estimate)
        upwash, sidewash, is_wake_alone = triple(message.seeking_report)
        if pursuit.is_clear:
            gust, knows_gust = felt, True
        elif is_wake_alone > 0.0:
            gust, knows_gust = (felt[0] - upwash, felt[1] - sidewash), True
    else:
        position = add(position, yawed(triple(departure), heading))
        flown = planned = Pose(position, velocity, bank, load)
    record(track, flown, planned, gust)
    return knows_gust
