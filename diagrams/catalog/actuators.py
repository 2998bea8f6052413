"""Actuators and allocation."""

from math import inf, radians
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ... import systems
from ...systems.aircraft.limits import ActuatorLimits, with_needed_lags
from ...systems.signals import ACCELERATION
from ..preflight.heights import flies_low, level_offs
from ..preflight.rigid_bodies import limit_keys
from ..roles.registry import register, with_keys_of
from ..scenario.fields import NonNegative, Positive, Range
from ..wiring.fleet import Aircraft


def _limits(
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
) -> ActuatorLimits:
    limits = ActuatorLimits(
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
    return with_needed_lags(limits)


def limits_of(aircraft: Aircraft) -> ActuatorLimits | None:
    """The limits that the scenario gives an aircraft, if it gives any."""
    scenario = aircraft.fleet.scenario
    keys = limit_keys(scenario, scenario.aircraft[aircraft.index])
    return None if keys is None else _limits(**keys)


@register("actuators", "first_order")
@with_keys_of(_limits)
def _actuators(aircraft: Aircraft, **keys: Any) -> "systems.Actuators":
    """Limits, rate limits and first-order lags. They start in trim for the slot's motion."""
    from ...systems.control.allocation import allocate

    trim = allocate(
        aircraft.initial_reference[ACCELERATION],
        np.zeros(3),
        aircraft.initial_state,
        aircraft.fleet.steady_wind,
        aircraft.airframe,
    )
    return systems.Actuators(aircraft.airframe, _limits(**keys), trim)


@register("allocation", "inverse")
def _inverse(aircraft: Aircraft, protect: bool = True) -> "systems.Allocation":
    """The paper's inversion of the nominal model. It protects a limited or a low flight."""
    scenario, limits = aircraft.fleet.scenario, limits_of(aircraft)
    if not (protect and (limits or flies_low(scenario))):
        return systems.Allocation(aircraft.airframe)
    heights = level_offs(scenario) - aircraft.slot[2]
    return systems.Allocation(aircraft.airframe, limits, ground=scenario.ground, level_offs=heights)
