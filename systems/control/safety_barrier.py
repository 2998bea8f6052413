"""Keeps an aircraft clear of the others."""

import numpy as np
from numpy.typing import ArrayLike

from ..aircraft.actuators import ActuatorLimits
from ..framework.block import Block
from ..numerics.geometry import (
    Triple,
    add,
    clamp,
    dot,
    into,
    norm,
    out_of,
    path_frame,
    scale,
    subtract,
    triple,
    unit,
)
from ..physics.airframe import Airframe
from ..physics.atmosphere import GRAVITY
from ..signals import ACCELERATION, POSITION, STATE_SIZE, VELOCITY, Vector
from .performance import Room, room_around
from .protection import protect

_CLEAR = 1.5
"""A pair that will miss by this many times its separation is left alone."""
_MARGIN = 0.15
"""A pair in motion aims wider by up to this share, since the escape comes late."""
_TILT = 0.3
"""Tips each escape up or down, so that a pair in line slides past and does not just stop."""
_THRUST_WEIGHT = 0.1
"""Thrust is slow and weak, so an escape is mostly across the path."""
_SWEEPS = 8
_BOUNDLESS = (np.inf, np.inf, np.inf)
_FULLY_EVADING = 0.05 * GRAVITY


def _escape(
    own: Vector, other: Vector, separation: float, upper: bool, room: Room
) -> tuple[Triple, float]:
    """A direction n and a bound b: the pair stays apart if each keeps n·(u - r̈) ≥ b."""
    offset = subtract(triple(own[POSITION]), triple(other[POSITION]))
    drift = subtract(triple(own[VELOCITY]), triple(other[VELOCITY]))
    delay = max(room.delay[1], room.delay[2])
    horizon = 2.0 * delay + 3.0 * (separation / (room.less[2] + room.more[2])) ** 0.5
    creep = 0.1 * separation / horizon
    nearest = clamp(-dot(offset, drift) / (dot(drift, drift) + creep * creep), 0.0, horizon)
    miss = add(offset, scale(nearest, drift))
    doubt = (_CLEAR * separation - norm(miss)) / ((_CLEAR - 1.0) * separation)
    if doubt <= 0.0:
        return miss, -np.inf
    direction = unit(add(miss, (0.0, 0.0, (-_TILT if upper else _TILT) * separation)))
    time = max(nearest - delay, 2.0 * delay)
    aim = separation + min(norm(drift) * delay, _MARGIN * separation)
    bound = 2.0 * (aim - dot(direction, miss)) / (time * time)
    return direction, bound - GRAVITY * max(1.0 / doubt - 1.0, 0.0)


def _within(change: Triple, room: Room) -> Triple:
    return (
        clamp(change[0], -room.less[0], room.more[0]),
        clamp(change[1], -room.less[1], room.more[1]),
        clamp(change[2], -room.less[2], room.more[2]),
    )


def _nudged(change: Triple, direction: Triple, bound: float, room: Room) -> Triple:
    """One step of alternating projections: onto the half space, and then into the room."""
    way = (_THRUST_WEIGHT * direction[0], direction[1], direction[2])
    lacking = max(bound - dot(direction, change), 0.0)
    return _within(add(change, scale(lacking / dot(direction, way), way)), room)


def _evasion(
    acceleration: Vector,
    disturbance_estimate: Vector,
    state: Vector,
    states: Vector,
    reference: Vector,
    wind: Vector,
    airframe: Airframe,
    limits: ActuatorLimits,
    is_limited: bool,
    separations: Vector,
    index: int,
) -> Triple:
    planned, air = triple(reference[ACCELERATION]), subtract(triple(state[VELOCITY]), triple(wind))
    room = room_around(planned, air, state[2], airframe, limits)
    own = states[index * STATE_SIZE : (index + 1) * STATE_SIZE]
    escapes = []
    for other in range(len(separations)):
        if other != index:
            theirs = states[other * STATE_SIZE : (other + 1) * STATE_SIZE]
            direction, bound = _escape(own, theirs, separations[other], index < other, room)
            if bound > -np.inf:
                escapes.append((direction, bound))
    if not escapes:
        return 0.0, 0.0, 0.0

    flyable = wanted = triple(acceleration)
    if is_limited:
        disturbance = triple(disturbance_estimate)
        flyable, _ = protect(wanted, disturbance, state, reference, triple(wind), airframe, limits)
    else:
        room = Room(_BOUNDLESS, _BOUNDLESS, room.delay)
    axes = path_frame(air)
    safe = unsafe = _within(into(axes, subtract(flyable, planned)), room)
    for _ in range(_SWEEPS):
        for direction, bound in escapes:
            safe = _nudged(safe, into(axes, direction), bound, room)
    # What the law asks in vain goes too, or the allocation would spend it on holding the path.
    needed = subtract(safe, unsafe)
    share = min(dot(needed, needed) / _FULLY_EVADING**2, 1.0)
    return scale(share, subtract(add(planned, out_of(axes, safe)), wanted))


def _acceleration(acceleration: Vector, evasion: Vector) -> Triple:
    return add(triple(acceleration), triple(evasion))


class SafetyBarrier(Block):
    """Changes the law's acceleration as little as it can, to keep clear of every other aircraft.

    At their present velocities a pair will be nearest after the time τ, within a horizon that
    the limits set, and then be m apart. For a unit vector n near m, they stay D apart if

        n·m + ½ τ² n·(uᵢ - uⱼ) ≥ D

    Each aircraft meets that bound as if the other flew on with its slot. While no pair will
    come within 1.5 D, the acceleration passes unchanged. ``evasion`` is the change.

    Ports: ``acceleration``, ``disturbance_estimate``, ``state``, ``states``, ``reference``,
    ``wind`` → ``evasion``, ``acceleration``.

    Args:
        index: This aircraft's place in ``states``. Of two in line, the earlier goes above.
        separations: D for each aircraft of the fleet, in metres.
        limits: The actuators', if there are any.
    """

    def __init__(
        self,
        airframe: Airframe,
        index: int,
        separations: ArrayLike,
        limits: ActuatorLimits | None = None,
    ) -> None:
        distances = np.asarray(separations, dtype=float)
        super().__init__(
            {"evasion": _evasion, "acceleration": _acceleration},
            parameters={
                "airframe": airframe,
                "limits": limits or ActuatorLimits(),
                "is_limited": limits is not None,
                "separations": distances,
                "index": index,
            },
            count=len(distances),
            sizes={"evasion": 3},
        )
