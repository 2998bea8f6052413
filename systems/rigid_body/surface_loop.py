"""The steps that a rigid body's inner loops share, from the command to the surfaces."""

from typing import NamedTuple

import numpy as np

from ..framework.adapters import with_records
from ..numerics.geometry import Triple, clamp, cos_sin, length, scalars, triple
from ..physics.airframe import Airframe, stall_angle
from ..signals import BANK, LIFT, SIDE_FORCE, THRUST, Vector, wake_loads
from . import flight_data as data
from .defaults import STALL_SHARE
from .flight_data import AIRSPEED, ANGLES, ANGULAR_ACCELERATION, HELD_INPUTS, without_wake
from .inversion import Envelope, angle_errors
from .loop_design import Response
from .parameters import RigidBody, Servos, has_rudder


class LoopInputs(NamedTuple):
    """The signals that a loop takes, and the aircraft as it believes it to be."""

    flight_data: Vector
    body_motion: Vector
    wake: Vector
    airframe: Airframe
    body: RigidBody


def _forces(given: LoopInputs) -> tuple[float, float, float, float]:
    """Along the path, normal to the wing and along the wing, and α: all less the wake's share."""
    flight_data, body = given.flight_data, given.body
    _, alpha, beta = triple(flight_data[ANGLES])
    wake, thrust = wake_loads(scalars(given.wake)), flight_data[data.THRUST]
    lift, own_alpha = without_wake(flight_data[data.LIFT], alpha, flight_data[AIRSPEED], wake)
    # The elevator's own lift acts the wrong way at first. So the lift is taken at the center of
    # percussion, where the pitch acceleration cancels it.
    arm = body.lift_elevator * body.inertia_yy / (body.pitch_elevator * body.chord)
    lift -= arm * flight_data[ANGULAR_ACCELERATION][1]
    (cos_alpha, sin_alpha), (cos_beta, sin_beta) = cos_sin(alpha), cos_sin(beta)
    side = given.body_motion[SIDE_FORCE] - thrust * cos_alpha * sin_beta
    return thrust * cos_alpha * cos_beta, lift + thrust * sin_alpha, side, own_alpha


@with_records(given=LoopInputs)
def delivered(given: LoopInputs) -> tuple[float, float, float, float]:
    """The controls with which a point mass would have the same acceleration."""
    along, normal, side, alpha = _forces(given)
    return (
        along,
        length(normal, side),
        given.flight_data[ANGLES][0] + np.arctan2(side, normal),
        alpha,
    )


def errors_for(
    controls: Vector, given: LoopInputs, lift_slope: float, max_bank: float, max_bank_error: float
) -> tuple[Triple, bool, bool]:
    """As `angle_errors`. The lift is to supply whatever the side force does not."""
    _, normal, side, _ = _forces(given)
    cos, sin = cos_sin(controls[BANK])
    cos_now, sin_now = cos_sin(given.flight_data[ANGLES][0])
    up, right = controls[LIFT] * cos + side * sin_now, controls[LIFT] * sin - side * cos_now
    low, high = stall_angle(given.airframe, -1.0), stall_angle(given.airframe, 1.0)
    limits = Envelope(max_bank, max_bank_error, STALL_SHARE * low, STALL_SHARE * high)
    return angle_errors(up, right, normal, lift_slope, given.flight_data, limits)


def throttle_for(controls: Vector, given: LoopInputs) -> float:
    _, alpha, beta = triple(given.flight_data[ANGLES])
    full = given.airframe.rated_thrust * np.cos(alpha) * np.cos(beta)
    return clamp(controls[THRUST] / full, 0.0, 1.0)


def surfaces_for(missing: Triple, response: Response, given: LoopInputs) -> Triple:
    """The elevator, aileron and rudder that add the ``missing`` angular accelerations.

    With no rudder, the aileron serves the roll alone, and the airframe looks after its sideslip.
    """
    travel, (roll, pitch, yaw) = given.body.surface_travel, missing
    _, elevator, aileron, rudder = scalars(given.flight_data[HELD_INPUTS])
    if not has_rudder(given.body):
        rudder = 0.0
    else:
        coupling = response.aileron_yaw / response.roll.power
        power = response.yaw.power - coupling * response.rudder_roll
        step = clamp(rudder + (yaw - coupling * roll) / (power * travel), -1.0, 1.0) - rudder
        rudder, roll = rudder + step, roll - response.rudder_roll * travel * step
    return (
        clamp(elevator + pitch / (response.pitch.power * travel), -1.0, 1.0),
        clamp(aileron + roll / (response.roll.power * travel), -1.0, 1.0),
        rudder,
    )


def fastest_roll(response: Response, body: RigidBody, servos: Servos, closing_time: float) -> float:
    """The roll rate of half the aileron, or of what its servo takes back in half that time."""
    aileron = 0.5 * min(body.surface_travel, servos.max_rate * closing_time)
    damping = max(response.roll.pole_sum - response.bandwidth, 1.0 / closing_time)
    return abs(response.roll.power) * aileron / damping
