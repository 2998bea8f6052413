"""Limits and lags between the command and what the aircraft delivers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import Triple, clamp, subtract, triple, wrapped
from ..physics.airframe import Airframe, angle_of_attack_for, force_scale, lift_at, weight
from ..signals import VELOCITY, Vector

_LAG_UNDER_RATE_LIMIT = 0.05


class ActuatorLimits(NamedTuple):
    """Limits in N, g and rad, rate limits in those per second, and lags in seconds."""

    min_thrust: float = -math.inf
    max_thrust: float = math.inf
    max_load_factor: float = math.inf
    max_angle_of_attack: float = math.inf
    max_bank: float = math.inf
    max_thrust_rate: float = math.inf
    max_load_factor_rate: float = math.inf
    max_bank_rate: float = math.inf
    thrust_lag: float = 0.0
    lift_lag: float = 0.0
    bank_lag: float = 0.0


def _lagged(x: Vector, airframe: Airframe) -> Triple:
    """The state holds forces in weights, so that the integrator's tolerance suits them."""
    thrust, lift, bank = triple(x)
    return thrust * weight(airframe), lift * weight(airframe), bank


def _qs(state: Vector, wind: Vector, airframe: Airframe) -> float:
    return force_scale(airframe, state[2], subtract(triple(state[VELOCITY]), triple(wind)))


def _max_lift(qs: float, airframe: Airframe, limits: ActuatorLimits) -> float:
    stall = lift_at(airframe, qs, limits.max_angle_of_attack)
    return min(limits.max_load_factor * weight(airframe), stall)


def _targets(command: Vector, qs: float, airframe: Airframe, limits: ActuatorLimits) -> Triple:
    """The nearest thrust, lift and bank that the limits allow."""
    thrust, lift, bank = triple(command[:3])
    allowed_bank = clamp(bank, -limits.max_bank, limits.max_bank)
    projected = lift * np.cos(bank - allowed_bank)
    return (
        clamp(thrust, limits.min_thrust, limits.max_thrust),
        clamp(projected, 0.0, _max_lift(qs, airframe, limits)),
        allowed_bank,
    )


def _free_rates(lagged: Triple, targets: Triple, limits: ActuatorLimits) -> Triple:
    """The rates that the lags alone would give."""
    thrust, lift, bank = subtract(targets, lagged)
    if limits.max_bank >= np.pi:
        bank = wrapped(bank)
    return (
        thrust / limits.thrust_lag if limits.thrust_lag > 0.0 else 0.0,
        lift / limits.lift_lag if limits.lift_lag > 0.0 else 0.0,
        bank / limits.bank_lag if limits.bank_lag > 0.0 else 0.0,
    )


def _limited(rates: Triple, airframe: Airframe, limits: ActuatorLimits) -> Triple:
    max_lift_rate = limits.max_load_factor_rate * weight(airframe)
    return (
        clamp(rates[0], -limits.max_thrust_rate, limits.max_thrust_rate),
        clamp(rates[1], -max_lift_rate, max_lift_rate),
        clamp(rates[2], -limits.max_bank_rate, limits.max_bank_rate),
    )


def _derivative(
    x: Vector,
    command: Vector,
    state: Vector,
    wind: Vector,
    airframe: Airframe,
    limits: ActuatorLimits,
) -> Triple:
    targets = _targets(command, _qs(state, wind, airframe), airframe, limits)
    free = _free_rates(_lagged(x, airframe), targets, limits)
    thrust, lift, bank = _limited(free, airframe, limits)
    return thrust / weight(airframe), lift / weight(airframe), bank


def _controls(
    x: Vector,
    command: Vector,
    state: Vector,
    wind: Vector,
    airframe: Airframe,
    limits: ActuatorLimits,
) -> tuple[float, float, float, float]:
    qs = _qs(state, wind, airframe)
    thrust, lift, bank = _targets(command, qs, airframe, limits)
    lagged = _lagged(x, airframe)
    if limits.thrust_lag > 0.0:
        thrust = lagged[0]
    if limits.lift_lag > 0.0:
        lift = min(lagged[1], _max_lift(qs, airframe, limits))
    if limits.bank_lag > 0.0:
        bank = wrapped(lagged[2])
    return thrust, lift, bank, angle_of_attack_for(airframe, qs, lift)


def _saturation(
    x: Vector,
    command: Vector,
    state: Vector,
    wind: Vector,
    airframe: Airframe,
    limits: ActuatorLimits,
) -> Triple:
    targets = _targets(command, _qs(state, wind, airframe), airframe, limits)
    free = _free_rates(_lagged(x, airframe), targets, limits)
    rates = _limited(free, airframe, limits)
    wanted = triple(command[:3])
    return (
        1.0 if targets[0] != wanted[0] or rates[0] != free[0] else 0.0,
        1.0 if targets[1] != wanted[1] or rates[1] != free[1] else 0.0,
        1.0 if targets[2] != wanted[2] or rates[2] != free[2] else 0.0,
    )


class Actuators(Block):
    """Thrust, lift and bank, each as ẏ = sat_rate((sat(command) - y) / lag).

    A channel with no lag follows at once; one with a rate limit but no lag gets 0.05 s. When
    the bank saturates, the wanted force is projected on the bank that is left. Lift stays
    between zero and the lower of the load limit and the stall.

    Ports: ``command``, ``state``, ``wind`` → ``controls``, ``saturation``.
    """

    def __init__(
        self, airframe: Airframe, limits: ActuatorLimits, initial_controls: ArrayLike
    ) -> None:
        for lag, rate in (
            ("thrust_lag", limits.max_thrust_rate),
            ("lift_lag", limits.max_load_factor_rate),
            ("bank_lag", limits.max_bank_rate),
        ):
            if getattr(limits, lag) == 0 and math.isfinite(rate):
                limits = limits._replace(**{lag: _LAG_UNDER_RATE_LIMIT})
        # The stall depends on the air, and is applied to the output.
        start = np.asarray(initial_controls, dtype=float)
        thrust, lift, bank = _targets(start, math.inf, airframe, limits)
        super().__init__(
            {"controls": _controls, "saturation": _saturation},
            parameters={"airframe": airframe, "limits": limits},
            state=[thrust / weight(airframe), lift / weight(airframe), bank],
            derivative=_derivative,
        )
