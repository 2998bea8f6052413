"""Cuts a demand that cannot be met down to one that can, giving up what matters least.

First goes the place along the track, then the path, and flying speed never. Every rule is a
bound, so a demand that is within them all passes unchanged.
"""

import numpy as np

from ..aircraft.actuators import ActuatorLimits, max_lift
from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    clamp,
    dot,
    into,
    length,
    norm,
    out_of,
    path_frame,
    scale,
    smooth_step,
    subtract,
    triple,
)
from ..physics.airframe import Airframe, drag, force_scale, weight
from ..physics.atmosphere import GRAVITY
from ..signals import VELOCITY, Vector
from .performance import Room, flying_speed, force_for, max_side_force, room_around
from .track import Track, track_abreast

SMALL_SHORTFALL = 0.1 * GRAVITY
"""Along the track, a law may ask for this much too much and still be trusted across it."""

_BRAKING_SHARE = 0.5
"""A rejoin plans on this share of the room. The rest is for the wake, gusts and model error."""
_CLOSING_SHARES = (1.0, 0.5, 0.25)
"""The fastest that an aircraft closes on its slot along each axis, over the slot's airspeed."""
_GENTLY = 3.0
"""A loop that must be well damped takes this many of an actuator's delays."""
_MOST_OFF_HEADING, _MOST_OFF_SLOPE = np.radians(60.0), np.radians(25.0)


def _astray(distance: float, airframe: Airframe) -> float:
    """0 within a quarter of a span, where the law is left alone, and 1 from half a span."""
    return smooth_step(4.0 * distance / airframe.span - 1.0)[0]


def _approach(track: Track, room: Room, axis: int, airspeed: float, delays: float) -> float:
    """The acceleration that closes on the slot at the speed v from which it can still stop.

    With the braking a and the delay τ, the distance is v τ + v² / 2a.
    """
    side = 1.0 if track.offset[axis] < 0.0 else -1.0
    distance, closing = -side * track.offset[axis], side * track.drift[axis]
    if axis == 0:  # Height that is still to be lost will turn into speed.
        closing += max(-side * track.offset[2], 0.0) * GRAVITY / airspeed
    braking = _BRAKING_SHARE * (room.less[axis] if side > 0.0 else room.more[axis])
    delay = delays * room.delay[axis]
    root: float = (2.0 * braking * distance + (braking * delay) ** 2) ** 0.5
    gain = 1.5 / (delay + room.delay[axis])
    on_curve = gain * (root - braking * delay - closing) - braking * closing / root
    at_most = gain * (_CLOSING_SHARES[axis] * airspeed - closing)
    return side * min(on_curve, at_most)


def _stoppable(
    wanted: float, track: Track, room: Room, axis: int, airspeed: float, airframe: Airframe
) -> float:
    """``wanted`` along one axis, less what would carry the aircraft through its slot."""
    astray = _astray(abs(track.offset[axis]), airframe)
    if astray > 0.0:
        bound = _approach(track, room, axis, airspeed, 1.0)
        slack = GRAVITY * (1.0 / astray - 1.0)
        behind = track.offset[axis] < 0.0
        wanted = min(wanted, bound + slack) if behind else max(wanted, bound - slack)
    # The room is an estimate, and the actuators should see that they are asked for too much.
    return clamp(wanted, -room.less[axis] - GRAVITY, room.more[axis] + GRAVITY)


def _rejoining(
    demand: Triple, unmet: float, track: Track, room: Room, airspeed: float, airframe: Airframe
) -> Triple:
    """``demand`` with no overshoot in it, and no pull off the path from far ahead or behind."""
    wanted = into(track.axes, subtract(demand, track.acceleration))
    along = _stoppable(wanted[0], track, room, 0, airspeed, airframe)

    # A law turns some of an error along the track into a demand across it, where the track
    # bends or its gains differ by axis. So as much as it asks in vain may go to hold the path.
    in_vain = max(abs(wanted[0] - along), abs(unmet)) - SMALL_SHORTFALL
    say = max(in_vain, 0.0) * _astray(abs(track.offset[0]), airframe)
    _, right, down = wanted
    if say > 0.0:  # In the slot the clamps would tie, and pass on the wrong derivative.
        right = clamp(_approach(track, room, 1, airspeed, _GENTLY), right - say, right + say)
        down = clamp(_approach(track, room, 2, airspeed, _GENTLY), down - say, down + say)
    right = _stoppable(right, track, room, 1, airspeed, airframe)
    down = _stoppable(down, track, room, 2, airspeed, airframe)
    return add(demand, out_of(track.axes, subtract((along, right, down), wanted)))


def _thrust_needed(
    demand: Triple, axes: Frame, qs: float, airframe: Airframe, limits: ActuatorLimits
) -> float:
    along, right, up = force_for(demand, axes, airframe)
    lift = min(length(right, max(up, 0.0)), max_lift(qs, airframe, limits))
    return along + drag(airframe, qs, lift)


def _beyond_thrust(thrust: float, airframe: Airframe, limits: ActuatorLimits) -> float:
    return (thrust - clamp(thrust, limits.min_thrust, limits.max_thrust)) / airframe.mass


def _steady_lift(
    disturbance: Triple,
    track: Track,
    room: Room,
    axes: Frame,
    airframe: Airframe,
    limits: ActuatorLimits,
) -> float:
    """The lift that the path calls for, as far as the load and bank limits allow."""
    # Gusts come and go, so lost lift counts only as it costs one to four spans of height.
    low = track.offset[2] + 2.0 * _GENTLY * room.delay[0] * track.drift[2]
    heeded = clamp((low / airframe.span - 1.0) / 3.0, 0.0, 1.0)
    _, right, up = force_for(track.acceleration, axes, airframe)
    up += heeded * airframe.mass * max(dot(disturbance, axes.down), 0.0)
    strongest = limits.max_load_factor * weight(airframe)
    up = clamp(up, 0.0, strongest)
    return length(min(abs(right), max_side_force(up, strongest, limits)), up)


def _slope(axes: Frame) -> float:
    slope: float = np.arctan2(-axes.forward[2], axes.down[2])
    return slope


def _steered(
    demand: Triple, air: Triple, slot_air: Triple, steepest: float, track: Track, room: Room
) -> Triple:
    """``demand``, kept from turning far off the slot's course or climbing past ``steepest``."""
    axes, slot_axes = path_frame(air), path_frame(slot_air)
    _, right, down = into(axes, subtract(demand, track.acceleration))
    turning, pitching = norm(air) / (2.0 * room.delay[1]), norm(air) / (2.0 * room.delay[2])

    to_course = np.arctan2(-dot(slot_axes.right, axes.forward), dot(slot_axes.right, axes.right))
    least, most = to_course - _MOST_OFF_HEADING, to_course + _MOST_OFF_HEADING
    new_right = clamp(right, turning * least, turning * most)

    slope, slot_slope = _slope(axes), _slope(slot_axes)
    lowest = min(slot_slope, 0.0) - _MOST_OFF_SLOPE
    highest = clamp(steepest, lowest, max(slot_slope, 0.0) + _MOST_OFF_SLOPE)
    new_down = clamp(down, pitching * (slope - highest), pitching * (slope - lowest))
    return add(demand, out_of(axes, (0.0, new_right - right, new_down - down)))


def protect(
    demand: Triple,
    disturbance: Triple,
    state: Vector,
    reference: Vector,
    wind: Triple,
    airframe: Airframe,
    limits: ActuatorLimits,
) -> tuple[Triple, float]:
    """The acceleration to fly for a law's ``demand``, and how much more it wanted of the thrust."""
    track, z = track_abreast(state, reference), state[2]
    air, slot_air = subtract(triple(state[VELOCITY]), wind), subtract(track.velocity, wind)
    axes, qs = path_frame(air), force_scale(airframe, z, air)
    room = room_around(track.acceleration, slot_air, z, airframe, limits)

    thrust = _thrust_needed(subtract(demand, disturbance), axes, qs, airframe, limits)
    unmet = _beyond_thrust(thrust, airframe, limits)
    demand = _rejoining(demand, unmet, track, room, norm(slot_air), airframe)

    lift = _steady_lift(disturbance, track, room, axes, airframe, limits)
    most_thrust = min(limits.max_thrust, 10.0 * weight(airframe))  # Finite, for autodiff.
    most_thrust += airframe.mass * dot(disturbance, axes.forward)
    spare_speed = norm(air) - flying_speed(lift, most_thrust, norm(slot_air), z, airframe, limits)

    # What thrust cannot give, or flying speed cannot spare, is taken off along the track and
    # not along the aircraft's own path, where it would leak into lift.
    speeding = max(-1.5 * spare_speed / room.delay[0] - dot(demand, axes.forward), 0.0)
    thrust = _thrust_needed(subtract(demand, disturbance), axes, qs, airframe, limits)
    shortfall = _beyond_thrust(thrust + airframe.mass * speeding, airframe, limits)
    change, aligned = speeding - shortfall, dot(track.axes.forward, axes.forward)
    along_track = _astray(abs(track.offset[0]), airframe) * change * aligned / max(aligned**2, 0.25)
    demand = add(demand, scale(along_track, track.axes.forward))
    demand = add(demand, scale(change - along_track * aligned, axes.forward))

    # With full thrust, this slope brings the airspeed gently down to flying speed.
    excess = most_thrust - drag(airframe, qs, min(lift, max_lift(qs, airframe, limits)))
    climb = excess / airframe.mass + spare_speed / (2.0 * _GENTLY * room.delay[2])
    steepest = np.arcsin(clamp(climb / GRAVITY, -0.9999, 0.9999))
    return _steered(demand, air, slot_air, steepest, track, room), shortfall
