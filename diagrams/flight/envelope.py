"""Where the model holds, and who left it first."""

import math

import numpy as np

from ...systems.physics.airframe import stall_angle
from ...systems.physics.atmosphere import CEILING
from ...systems.rigid_body.trim import MAX_SIDESLIP
from ...systems.signals import LOCAL_ALPHA, SIDESLIP, VELOCITY, Vector
from ..results.log import Stop
from ..scenario.model import Scenario
from ..scenario.sections import STEEPEST_DEG

_LEAST_SHARE_OF_SPEED = 0.05


def first_departure(
    scenario: Scenario, times: Vector, states: Vector, wind: Vector, speed: float
) -> Stop | None:
    """The first of the consecutive ``states`` (step, aircraft, 6) that is outside the model.

    ``speed`` is what is usual, and ``wind`` is the steady one.
    """
    air = states[..., VELOCITY] - wind
    level = air[..., 0] ** 2 + air[..., 1] ** 2
    square = level + air[..., 2] ** 2
    # A step can carry the velocity through zero, or through the vertical, without landing there.
    products = air * np.concatenate([air[:1], air[:-1]])
    level_product = products[..., 0] + products[..., 1]
    least = _LEAST_SHARE_OF_SPEED * speed
    departures = {
        "hit the ground": states[..., 2] >= -scenario.ground,
        f"climbed out of the atmosphere model, at {CEILING:g} m": states[..., 2] < -CEILING,
        "has no airspeed left": (square < least**2) | (level_product + products[..., 2] < 0.0),
        "its path is vertical": (level < math.cos(math.radians(STEEPEST_DEG)) ** 2 * square)
        | (level_product < 0.0),
    }
    outside = np.stack(list(departures.values()), axis=1)
    if not outside.any():
        return None
    step, cause, aircraft = np.argwhere(outside)[0]
    return Stop(float(times[step]), list(departures)[cause], scenario.names[aircraft])


def first_stall(scenario: Scenario, times: Vector, motion: Vector) -> Stop | None:
    """The first of ``motion`` (step, aircraft, ``body_motion``) beyond the derivatives' range."""
    airframes = [scenario.airframe_of(entry) for entry in scenario.aircraft]
    low, high = (np.array([stall_angle(each, sign) for each in airframes]) for sign in (-1, 1))
    alpha, beta = motion[..., LOCAL_ALPHA], motion[..., SIDESLIP]
    stalled = (alpha < low) | (alpha > high)
    if not (outside := stalled | (np.abs(beta) > MAX_SIDESLIP)).any():
        return None
    at = step, aircraft = tuple(np.argwhere(outside)[0])
    what = (
        f"stalled, at {math.degrees(alpha[at]):.0f}° of attack"
        if stalled[at]
        else f"departed, at {math.degrees(beta[at]):.0f}° of sideslip"
    )
    cause = f"{what}, where its stability derivatives no longer hold"
    return Stop(float(times[step]), cause, scenario.names[aircraft])
