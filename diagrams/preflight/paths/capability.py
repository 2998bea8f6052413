"""How hard a formation's center may turn, climb and speed up, so that every aircraft can follow.

In a turn at the rate ω, the slot x ahead of and y right of a center of speed V has

    the speed                 √((V - ω y)² + (ω x)²)
    the sideways acceleration ω times that speed, and ω̇ x while the turn begins
    the forward acceleration  -ω̇ y, and up to ω w to hold its ground speed in the wind w

Each limit leaves the controller a share of what the aircraft can do, for gusts and the wake.
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ....systems.aircraft.limits import ActuatorLimits, max_lift, most_lift_coefficient
from ....systems.control.performance import LEAST_STALL_MARGIN
from ....systems.physics.airframe import Airframe, drag, force_scale, weight
from ....systems.physics.atmosphere import GRAVITY
from ....systems.planning.defaults import ROUTE_TIME_CONSTANT
from ...scenario.model import Scenario, steady_wind
from ...scenario.schedule import Change
from ..rigid_bodies import limit_keys
from ..slot_paths import slots_at

_TURNING_SHARE = 0.7
"""Of the bank, and of the lift and thrust that level flight leaves."""
_BRAKING_TURN_SHARE = 0.25
"""Of the drag, that a turn may use to slow the inner aircraft during a descent."""
_CLIMBING_SHARE, _SPEEDING_SHARE = 0.5, 0.25
"""Of the thrust that level flight leaves, or of the drag on the way down."""
_USUAL_BANK_DEG = 45.0
"""For an aircraft with no limit on its bank, or a higher one."""
_NEAR_THE_STALL = 1.03
"""An airspeed within this factor of the least leaves too little for a turn."""
_STEEPEST = math.radians(15.0)
_GENTLEST = 0.01
"""In g. An aircraft with nothing to spare is asked for this much, and its flight says so."""
_ROLL_IN_ACCELERATION = 1.0
"""m/s². The outermost aircraft changes speed as a turn begins, so a wide fleet rolls in slowly."""
_HALVINGS = 12


class AircraftKind(NamedTuple):
    """The aircraft that share an airframe and limits, and how far out their slots ever are."""

    airframe: Airframe
    limits: ActuatorLimits
    farthest: float
    """Ahead or behind, m."""
    widest: float
    """To either side, m."""


class FleetLimits(NamedTuple):
    kinds: tuple[AircraftKind, ...]
    wind: float
    """Its level speed."""
    is_gusty: bool
    height: float
    smoothing: float
    """The standard deviation in seconds over which a rate changes."""


class Capability(NamedTuple):
    turn_rate: float
    braking_turn_rate: float
    """While it descends or slows down, which leaves the inner aircraft less drag to brake with."""
    climb: float
    """A slope, as is the next."""
    descent: float
    speeding_up: float
    """m/s², as is the next."""
    slowing_down: float
    can_cruise: bool


def fleet_limits(scenario: Scenario, height: float, smoothing: float | None) -> FleetLimits:
    changes: tuple[Change, ...] = scenario.schedule.parameters().get("changes", ())
    ends = [change.end for change in changes if isinstance(change, Change)]
    reach = np.abs(slots_at(scenario, [0.0, *ends])).max(axis=0) * scenario.airframe_of().span
    indices: dict[tuple[Airframe, ActuatorLimits], list[int]] = {}
    for index, entry in enumerate(scenario.aircraft):
        airframe, keys = scenario.airframe_of(entry), limit_keys(scenario, entry) or {}
        least, most = keys.get("thrust") or (0.0, min(airframe.rated_thrust, weight(airframe)))
        limits = ActuatorLimits(
            least,
            most,
            max_load_factor=keys.get("max_load_factor") or airframe.rated_load_factor,
            max_angle_of_attack=math.radians(keys.get("max_angle_of_attack_deg") or math.inf),
            max_bank=math.radians(min(keys.get("max_bank_deg") or math.inf, _USUAL_BANK_DEG)),
            max_bank_rate=math.radians(keys.get("max_bank_rate_deg") or math.inf),
        )
        indices.setdefault((airframe, limits), []).append(index)
    kinds = (
        AircraftKind(*kind, *reach[own, :2].max(axis=0).tolist()) for kind, own in indices.items()
    )
    is_gusty = scenario.wind.parameters().get("turbulence", "none") != "none"
    smoothing = smoothing or max(
        ROUTE_TIME_CONSTANT, math.sqrt(reach[:, 1].max() / _ROLL_IN_ACCELERATION)
    )
    return FleetLimits(
        tuple(kinds), math.hypot(*steady_wind(scenario)[:2]), is_gusty, height, smoothing
    )


@lru_cache(maxsize=256)
def capability(fleet: FleetLimits, speed: float, is_airspeed: bool) -> Capability:
    """On any heading. A ``speed`` that is no airspeed is held over the ground."""
    fastest, swing = (speed + fleet.wind, 0.0) if is_airspeed else (speed, fleet.wind)
    airspeeds = (max(speed - swing, 0.1), speed + swing)
    more, less, can_cruise = math.inf, math.inf, True
    for (airframe, limits, *_), airspeed in product(fleet.kinds, airspeeds):
        qs = force_scale(airframe, -fleet.height, (airspeed, 0.0, 0.0))
        level = drag(airframe, qs, weight(airframe))
        more = min(more, (limits.max_thrust - level) / weight(airframe))
        less = min(less, (level - limits.min_thrust) / weight(airframe))
        can_cruise &= more > 0 and _has_flying_speed(qs / _NEAR_THE_STALL**2, airframe, limits)
    more, less = max(more, _GENTLEST), max(less, _GENTLEST)

    shares = (_TURNING_SHARE, _BRAKING_TURN_SHARE)
    level_turn, braking_turn = (_quickest_turn(fleet, fastest, airspeeds, each) for each in shares)
    # A tailwind makes a slope over the ground steeper through the air.
    share = _CLIMBING_SHARE * (speed / fastest if is_airspeed else airspeeds[0] / speed)
    sinking = less / 2 if fleet.is_gusty else less  # An updraft takes the rest of the drag.
    climb, descent = (min(share * each, math.tan(_STEEPEST)) for each in (more, sinking))
    forward = _SPEEDING_SHARE * GRAVITY
    return Capability(
        level_turn, braking_turn, climb, descent, forward * more, forward * less, can_cruise
    )


def _has_flying_speed(qs: float, airframe: Airframe, limits: ActuatorLimits) -> bool:
    """Envelope protection lets an aircraft fly no slower than this."""
    return qs * most_lift_coefficient(airframe, limits) > LEAST_STALL_MARGIN**2 * weight(airframe)


def _quickest_turn(
    fleet: FleetLimits, speed: float, airspeeds: tuple[float, float], braking: float
) -> float:
    wind = (airspeeds[1] - airspeeds[0]) / 2  # None is felt at a constant airspeed.
    low, high = 2 * _GENTLEST * GRAVITY / speed, GRAVITY / speed
    for _ in range(_HALVINGS):
        rate = (low + high) / 2
        cases = product(fleet.kinds, airspeeds, (-1.0, 1.0))
        fits = all(_can_turn(fleet, speed, rate, braking, wind, *case) for case in cases)
        low, high = (rate, high) if fits else (low, rate)
    return low


def _can_turn(
    fleet: FleetLimits,
    speed: float,
    rate: float,
    braking: float,
    wind: float,
    kind: AircraftKind,
    airspeed: float,
    side: float,
) -> bool:
    """With the share ``braking`` of the drag. ``side`` is 1 on the outside of the turn, else -1."""
    airframe, limits, x, y = kind
    # The quickest change is from a turn one way straight into a turn the other.
    rate_change = 2 * rate / (math.sqrt(math.tau) * fleet.smoothing)
    own = math.hypot(speed + side * rate * y, rate * x)
    sideways = math.hypot(rate * own, rate_change * x) / GRAVITY
    level_qs, qs = (
        force_scale(airframe, -fleet.height, (each, 0.0, 0.0))
        for each in (airspeed, max(airspeed + own - speed, 0.0))
    )
    level_lift, forward_force = weight(airframe), airframe.mass * (rate_change * y + rate * wind)
    lift, level = level_lift * math.hypot(1.0, sideways), drag(airframe, level_qs, level_lift)
    roll_rate = rate_change * own / GRAVITY
    needed_and_spare = (
        (rate * y, 0.5 * speed),
        (math.atan(sideways), limits.max_bank),
        (roll_rate, limits.max_bank_rate),
        (lift - level_lift, max_lift(qs, airframe, limits) - level_lift),
        (drag(airframe, qs, lift) + forward_force - level, limits.max_thrust - level),
    )
    can_brake = forward_force <= braking * (level - limits.min_thrust)
    return (
        can_brake
        and _has_flying_speed(qs, airframe, limits)
        and all(needed <= _TURNING_SHARE * spare for needed, spare in needed_and_spare)
    )
