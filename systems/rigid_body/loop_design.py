"""What an inner loop makes of a rigid body's derivatives: its controls' power, and its gains.

Behind a servo, INDI leaves each axis a third-order system. With the servo's bandwidth a, the
airframe's own damping d and stiffness n, and the gains K and C of `inversion`, its polynomial is

    s³ + (a + d) s² + (n + a C) s + a K

No gain can move the sum a + d of the poles. So they are placed at (s + ω)(s² + 2 ζ ω s + ω²), with
the ω that this sum allows. All of it is worked out anew at each sample, for the present airspeed.
"""

from typing import NamedTuple

from ..numerics.geometry import Triple, scale
from ..physics.airframe import Airframe
from ..signals import Vector
from .dynamics import over_inertia
from .flight_data import AIRSPEED, ANGLES, DYNAMIC_PRESSURE
from .inversion import DAMPING, in_stability_axes
from .parameters import RigidBody, Servos

_USUAL_ERROR = 0.1
"""Radians. An error of this size should not drive a servo into its rate limit."""
_FREQUENCY_PER_RATE = 0.35
"""The most rad/s for each hertz of the loop's rate, which keeps the sampling's lag small."""


class Timing(NamedTuple):
    """Of the loop that moves the surfaces, in seconds."""

    period: float
    delay: float


class Axis(NamedTuple):
    """The response about one stability axis."""

    power: float
    """The angular acceleration of a radian of its surface."""
    pole_sum: float
    """a + d."""
    stiffness: float
    """n."""


class Response(NamedTuple):
    """A rigid body and its servos in the present flow, as the loop believes them to be."""

    roll: Axis
    pitch: Axis
    yaw: Axis
    aileron_yaw: float
    """The yaw acceleration of a radian of aileron."""
    rudder_roll: float
    pitch_stiffness: float
    """The pitch acceleration against a radian of α."""
    bandwidth: float
    """a."""
    lift_slope: float
    """N/rad."""


def response_of(
    airframe: Airframe, body: RigidBody, servos: Servos, timing: Timing, flight_data: Vector
) -> Response:
    speed, alpha = flight_data[AIRSPEED], flight_data[ANGLES][1]
    qs = flight_data[DYNAMIC_PRESSURE] * airframe.wing_area
    bandwidth = 1.0 / (servos.lag + 0.5 * timing.period + timing.delay)
    b, c = airframe.span, body.chord

    def lateral(roll: float, yaw: float) -> Triple:
        return in_stability_axes(over_inertia(body, scale(qs * b, (roll, 0.0, yaw))), alpha)

    aileron = lateral(body.roll_aileron, body.yaw_aileron)
    rudder = lateral(body.roll_rudder, body.yaw_rudder)
    roll_damping = -lateral(body.roll_p, body.yaw_p)[0] * b / (2.0 * speed)
    yaw_damping = -lateral(body.roll_r, body.yaw_r)[2] * b / (2.0 * speed)
    yaw_stiffness = lateral(body.roll_beta, body.yaw_beta)[2]

    pitching = qs * c / body.inertia_yy
    pitch_damping = -pitching * body.pitch_q * c / (2.0 * speed)
    # A force bends the path, which takes α or β away at this rate.
    heave = qs * body.lift_alpha / (airframe.mass * speed)
    sway = -qs * body.side_beta / (airframe.mass * speed)
    return Response(
        Axis(aileron[0], bandwidth + roll_damping, 0.0),
        Axis(
            pitching * body.pitch_elevator,
            bandwidth + pitch_damping + heave,
            -pitching * body.pitch_alpha + (bandwidth + pitch_damping) * heave,
        ),
        Axis(
            rudder[2],
            bandwidth + yaw_damping + sway,
            yaw_stiffness + (bandwidth + yaw_damping) * sway,
        ),
        aileron[2],
        rudder[0],
        -pitching * body.pitch_alpha,
        bandwidth,
        qs * body.lift_alpha,
    )


def default_frequency(axis: Axis, servos: Servos, timing: Timing) -> float:
    """ω: what the sum of the poles, the servo's rate limit and the sampling all allow."""
    by_rate_limit = (servos.max_rate * abs(axis.power) / _USUAL_ERROR + 1e-9) ** (1.0 / 3.0)
    by_poles = max(axis.pole_sum, 0.1) / (1.0 + 2.0 * DAMPING)
    frequency: float = min(by_poles, by_rate_limit, _FREQUENCY_PER_RATE / timing.period)
    return frequency


def placed_gains(axis: Axis, frequency: float, bandwidth: float) -> tuple[float, float]:
    """K and C that give a pair of poles that ``frequency``. The third takes the rest of the sum."""
    third = max(axis.pole_sum - 2.0 * DAMPING * frequency, 0.5 * frequency)
    linear = frequency * (frequency + 2.0 * DAMPING * third)
    # A stiff airframe is not softened. K then grows with n, which keeps the slowest pole.
    reached = max(linear, axis.stiffness)
    constant = frequency * frequency * third * reached / linear
    return constant / bandwidth, (reached - axis.stiffness) / bandwidth
