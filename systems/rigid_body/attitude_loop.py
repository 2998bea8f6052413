"""A rigid body behind an autopilot that takes roll, pitch and throttle."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.adapters import with_records
from ..framework.block import Block
from ..numerics.delay_line import (
    delay_memory,
    deliver,
    is_sample_time,
    shifted_in,
)
from ..numerics.geometry import Triple, add, clamp, cos_sin, triple, wrapped
from ..numerics.layout import ArrayLayout, assign
from ..numerics.rotations import euler_rates
from ..physics.airframe import Airframe
from ..signals import ATTITUDE, BODY_RATES, Vector
from . import defaults
from .flight_data import AIRSPEED, ANGLE_RATES, ANGLES, FLIGHT_DATA, MASS
from .inversion import missing_accelerations
from .loop_design import Axis, Response, Timing, default_frequency, placed_gains, response_of
from .parameters import RigidBody, Servos
from .surface_loop import (
    LoopInputs,
    delivered,
    errors_for,
    fastest_roll,
    surfaces_for,
    throttle_for,
)

# The memory is the autopilot's outputs, and then the delay line of the messages to it.
_INPUTS, _MESSAGES = slice(0, 4), slice(4, None)
_layout = ArrayLayout()
_TARGET, _SATURATION, _IS_SENT = _layout.vector(3), _layout.vector(3), _layout.scalar()
_WIDTH = _layout.size

_LEAST_COSINE = 0.3
"""Of the roll. On its side, an aircraft's elevator cannot change its pitch."""


class _Link(NamedTuple):
    """The messages to the autopilot, and what their sender knows of it."""

    period: float
    delay: float
    time_constant: float
    max_bank: float


def _target(
    controls: Vector, given: LoopInputs, response: Response, link: _Link
) -> tuple[Triple, Triple]:
    """The roll, pitch and throttle to send, and the ``saturation``."""
    flight_data, (roll, pitch, _) = given.flight_data, triple(given.body_motion[ATTITUDE])
    errors, on_alpha, on_bank = errors_for(
        controls, given, response.lift_slope, link.max_bank, np.pi
    )
    # The pitch must also keep up with the path, and the autopilot is a time constant behind.
    cos_bank, _ = cos_sin(flight_data[ANGLES][0])
    _, pitch_rate = euler_rates(roll, pitch, triple(given.body_motion[BODY_RATES]))
    more_bending = errors[1] * response.lift_slope / (flight_data[MASS] * flight_data[AIRSPEED])
    path_rate = pitch_rate + (more_bending - flight_data[ANGLE_RATES][1]) * cos_bank
    lead = link.time_constant * path_rate
    return (
        (roll + errors[0], pitch + errors[1] * cos_bank + lead, throttle_for(controls, given)),
        (0.0, 1.0 if on_alpha else 0.0, 1.0 if on_bank else 0.0),
    )


def _rate_gain(axis: Axis, response: Response, servos: Servos, timing: Timing) -> float:
    """C for a loop on a rate. It gives s² + (a + d) s + a C a pole at the axis's frequency."""
    frequency = default_frequency(axis, servos, timing)
    return frequency * max(axis.pole_sum - frequency, frequency) / response.bandwidth


def _autopilot(
    target: Triple,
    given: LoopInputs,
    response: Response,
    servos: Servos,
    timing: Timing,
    time_constant: float,
) -> Triple:
    """The surfaces that close each error in attitude at the rate error / ``time_constant``."""
    roll, pitch, _ = triple(given.body_motion[ATTITUDE])
    roll_rate, pitch_rate = euler_rates(roll, pitch, triple(given.body_motion[BODY_RATES]))
    most = time_constant * fastest_roll(response, given.body, servos, time_constant)
    upright = max(np.cos(roll), _LEAST_COSINE)
    errors = (
        clamp(wrapped(target[0] - roll), -most, most),
        (target[1] - pitch) / upright,
        -given.flight_data[ANGLES][2],
    )
    rates = (roll_rate, pitch_rate / upright, given.flight_data[ANGLE_RATES][2])

    rolling = _rate_gain(response.roll, response, servos, timing)
    pitching = _rate_gain(response.pitch, response, servos, timing)
    yaw_frequency = default_frequency(response.yaw, servos, timing)
    yaw = placed_gains(response.yaw, yaw_frequency, response.bandwidth)
    stiffness = (rolling / time_constant, pitching / time_constant, yaw[0])
    damping = (rolling, pitching, yaw[1])
    missing = missing_accelerations(errors, rates, stiffness, damping, given.flight_data)
    # As α changes, the airframe pitches back. Unless that is fed forward, the pitch lags τ by far.
    restoring = response.pitch_stiffness * given.flight_data[ANGLE_RATES][1] / response.bandwidth
    return surfaces_for(add(missing, (0.0, restoring, 0.0)), response, given)


@with_records(given=LoopInputs)
def _update(
    time: float,
    memory: Vector,
    controls: Vector,
    given: LoopInputs,
    servos: Servos,
    timing: Timing,
    link: _Link,
) -> Vector:
    memory = memory.copy()
    messages = memory[_MESSAGES]
    response = response_of(given.airframe, given.body, servos, timing, given.flight_data)
    if is_sample_time(time, link.period):
        row = shifted_in(messages, _WIDTH)
        sent, saturation = _target(controls, given, response, link)
        assign(row[_TARGET], sent)
        assign(row[_SATURATION], saturation)
        row[_IS_SENT] = 1.0
    deliver(messages, _WIDTH, time, link.period, link.delay)

    if messages[_IS_SENT] > 0.5:
        target = triple(messages[_TARGET])
        elevator, aileron, rudder = _autopilot(
            target, given, response, servos, timing, link.time_constant
        )
        assign(memory[_INPUTS], (target[2], elevator, aileron, rudder))
    return memory


def _pilot_inputs(memory: Vector) -> Vector:
    return memory[_INPUTS]


def _attitude_target(memory: Vector) -> Vector:
    return memory[_MESSAGES][_TARGET]


def _saturation(memory: Vector) -> Vector:
    return memory[_MESSAGES][_SATURATION]


class AttitudeLoop(Block):
    """Sends roll, pitch and throttle to an attitude loop, as a companion computer does.

    It is a model of MAVLink's ``SET_ATTITUDE_TARGET``, which ArduPlane and PX4 take, and not of
    either's code. ``rate`` times a second, the commanded lift and bank become the targets

        φ* = φ + (error in bank)
        θ* = θ + (error in α) + τ (γ̇ at the commanded lift)

    The autopilot runs at 50 Hz, or the next multiple of ``rate``. It asks for φ̇ = (φ* - φ) / τ and
    θ̇ = (θ* - θ) / τ, and flies those rates and zero sideslip as `IndiLoop` does.
    ``attitude_target`` is the message that it has.

    Ports: ``controls``, ``flight_data``, ``body_motion``, ``wake`` → ``pilot_inputs``,
    ``delivered``, ``saturation``, ``attitude_target``.

    Args:
        initial_inputs: The ``pilot_inputs`` until the first message arrives.
        rate: Messages a second.
        time_constant: τ, in seconds.
        delay: Of each message, s.
        max_bank: In radians, below a right angle.
    """

    def __init__(
        self,
        airframe: Airframe,
        body: RigidBody,
        initial_inputs: ArrayLike,
        *,
        servos: Servos = Servos(),  # noqa: B008
        rate: float = defaults.ATTITUDE_RATE,
        time_constant: float = defaults.ATTITUDE_TIME_CONSTANT,
        delay: float = 0.0,
        max_bank: float = math.radians(defaults.MAX_BANK_DEG),
    ) -> None:
        steps = math.ceil(defaults.LOOP_RATE / rate - 1e-9)
        timing = Timing(1.0 / (rate * steps), 0.0)
        link = _Link(1.0 / rate, float(delay), float(time_constant), float(max_bank))
        messages = delay_memory(np.zeros(_WIDTH), link.period, link.delay)
        super().__init__(
            {
                "pilot_inputs": _pilot_inputs,
                "delivered": delivered,
                "saturation": _saturation,
                "attitude_target": _attitude_target,
            },
            parameters={
                "airframe": airframe,
                "body": RigidBody(*map(float, body)),
                "servos": Servos(*map(float, servos)),
                "timing": timing,
                "link": link,
            },
            memory=np.append(initial_inputs, messages),
            update=_update,
            triggers=[(link.period, k * timing.period) for k in range(steps)],
            sizes={"flight_data": FLIGHT_DATA.size(), "attitude_target": 3},
        )
