"""Actuators and allocation."""

from math import inf, radians
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ... import systems
from ...systems.signals import ACCELERATION
from ..roles.registry import register
from ..scenario.fields import NonNegative, Positive, Range
from ..wiring.fleet import Aircraft, choice_for


@register("actuators", "first_order")
def _actuators(
    aircraft: Aircraft,
    thrust: Range | None = None,
    max_load_factor: Positive | None = None,
    max_angle_of_attack_deg: Annotated[Positive, Field(le=90)] | None = None,
    max_bank_deg: Annotated[Positive, Field(le=180)] | None = None,
    max_thrust_rate: Positive | None = None,
    max_load_factor_rate: Positive | None = None,
    max_bank_rate_deg: Positive | None = None,
    thrust_lag: NonNegative = 0.0,
    lift_lag: NonNegative = 0.0,
    bank_lag: NonNegative = 0.0,
) -> Any:
    """Limits, rate limits and first-order lags. They start in trim for the slot's motion."""
    from ...systems.control.allocation import allocate

    limits = systems.ActuatorLimits(
        *(thrust or (-inf, inf)),
        max_load_factor=max_load_factor or inf,
        max_angle_of_attack=radians(max_angle_of_attack_deg or inf),
        max_bank=radians(max_bank_deg or inf),
        max_thrust_rate=max_thrust_rate or inf,
        max_load_factor_rate=max_load_factor_rate or inf,
        max_bank_rate=radians(max_bank_rate_deg or inf),
        thrust_lag=thrust_lag,
        lift_lag=lift_lag,
        bank_lag=bank_lag,
    )
    trim = allocate(
        aircraft.initial_reference[ACCELERATION],
        np.zeros(3),
        aircraft.initial_state,
        aircraft.fleet.steady_wind,
        aircraft.airframe,
    )
    return systems.Actuators(aircraft.airframe, limits, trim)


def limits_of(aircraft: Aircraft) -> Any:
    """The `ActuatorLimits` that the scenario gives an aircraft, or None if it gives none."""
    section = choice_for("actuators", aircraft)
    if section.type != "first_order":
        return None
    return _actuators(aircraft, **section.parameters()).equations.parameters["limits"]


@register("allocation", "inverse")
def _inverse(aircraft: Aircraft, protect: bool = True) -> Any:
    """The paper's inversion of the nominal model. It protects a flight that has actuators."""
    return systems.Allocation(aircraft.airframe, limits_of(aircraft) if protect else None)
