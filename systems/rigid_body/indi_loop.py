"""From thrust, lift and bank to the throttle and surfaces of any rigid body."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.adapters import with_records
from ..framework.block import Block
from ..numerics.delay_line import (
    delay_memory,
    delay_triggers,
    deliver,
    is_sample_time,
    shifted_in,
)
from ..numerics.geometry import triple
from ..numerics.layout import ArrayLayout, assign
from ..physics.airframe import Airframe
from ..signals import Vector
from . import defaults
from .flight_data import ANGLE_RATES, FLIGHT_DATA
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

# A row of the delay line.
_layout = ArrayLayout()
_INPUTS, _SATURATION = _layout.vector(4), _layout.vector(3)
_WIDTH = _layout.size


class _Settings(NamedTuple):
    """A frequency of zero stands for the default."""

    bank_frequency: float
    lift_frequency: float
    sideslip_frequency: float
    max_bank: float


def _gains(
    axis: Axis, frequency: float, response: Response, servos: Servos, timing: Timing
) -> tuple[float, float]:
    chosen = frequency if frequency > 0.0 else default_frequency(axis, servos, timing)
    return placed_gains(axis, chosen, response.bandwidth)


@with_records(given=LoopInputs)
def _update(
    time: float,
    memory: Vector,
    controls: Vector,
    given: LoopInputs,
    servos: Servos,
    timing: Timing,
    settings: _Settings,
) -> Vector:
    memory, flight_data = memory.copy(), given.flight_data
    if is_sample_time(time, timing.period):
        response = response_of(given.airframe, given.body, servos, timing, flight_data)
        roll = _gains(response.roll, settings.bank_frequency, response, servos, timing)
        pitch = _gains(response.pitch, settings.lift_frequency, response, servos, timing)
        yaw = _gains(response.yaw, settings.sideslip_frequency, response, servos, timing)
        stiffness, damping = (roll[0], pitch[0], yaw[0]), (roll[1], pitch[1], yaw[1])

        closing_time = damping[0] / stiffness[0]
        max_error = closing_time * fastest_roll(response, given.body, servos, closing_time)
        errors, on_alpha, on_bank = errors_for(
            controls, given, response.lift_slope, settings.max_bank, max_error
        )
        rates = triple(flight_data[ANGLE_RATES])
        missing = missing_accelerations(errors, rates, stiffness, damping, flight_data)
        elevator, aileron, rudder = surfaces_for(missing, response, given)

        row = shifted_in(memory, _WIDTH)
        assign(row[_INPUTS], (throttle_for(controls, given), elevator, aileron, rudder))
        assign(row[_SATURATION], (0.0, 1.0 if on_alpha else 0.0, 1.0 if on_bank else 0.0))
    deliver(memory, _WIDTH, time, timing.period, timing.delay)
    return memory


def _pilot_inputs(memory: Vector) -> Vector:
    return memory[_INPUTS]


def _saturation(memory: Vector) -> Vector:
    return memory[_SATURATION]


class IndiLoop(Block):
    """Flies a rigid body's bank, lift and zero sideslip by incremental dynamic inversion.

    At each sample, each surface moves on from where it is, by the angular acceleration that is
    missing:

        δ ← δ + G⁻¹ (K e - C (rate of the angle) - (angular acceleration))

    G, K and C follow from ``airframe``, ``body`` and ``servos``, which are what the loop believes,
    and from the present airspeed. With no rudder it only rolls and pitches. α stays within 80 % of
    the stall's. ``delivered`` is the controls of a point mass that has the same acceleration, less
    the wake's share.

    Ports: ``controls``, ``flight_data``, ``body_motion``, ``wake`` → ``pilot_inputs``,
    ``delivered``, ``saturation``.

    Args:
        initial_inputs: The ``pilot_inputs`` until the first sample arrives.
        rate: Samples a second.
        delay: From a sample to the servos, s.
        bank_frequency, lift_frequency, sideslip_frequency: Each loop's ω in rad/s, in place of
            the fastest that is well damped.
        max_bank: In radians, below a right angle.
    """

    def __init__(
        self,
        airframe: Airframe,
        body: RigidBody,
        initial_inputs: ArrayLike,
        *,
        servos: Servos = Servos(),  # noqa: B008
        rate: float = defaults.LOOP_RATE,
        delay: float = 0.0,
        bank_frequency: float | None = None,
        lift_frequency: float | None = None,
        sideslip_frequency: float | None = None,
        max_bank: float = math.radians(defaults.MAX_BANK_DEG),
    ) -> None:
        timing = Timing(1.0 / rate, float(delay))
        frequencies = (bank_frequency, lift_frequency, sideslip_frequency)
        super().__init__(
            {
                "pilot_inputs": _pilot_inputs,
                "delivered": delivered,
                "saturation": _saturation,
            },
            parameters={
                "airframe": airframe,
                "body": RigidBody(*map(float, body)),
                "servos": Servos(*map(float, servos)),
                "timing": timing,
                "settings": _Settings(*(float(each or 0) for each in (*frequencies, max_bank))),
            },
            memory=delay_memory(np.append(initial_inputs, np.zeros(3)), *timing),
            update=_update,
            triggers=delay_triggers(*timing),
            sizes={"flight_data": FLIGHT_DATA.size()},
        )
