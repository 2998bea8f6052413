"""What of a flight its analysis leaves out."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...systems.numerics.geometry import per_axis
from ..scenario.model import Scenario
from .linearization import Linearization

SAMPLING = ("sensors", "network")
"""The roles that the modal formulas know nothing of."""


def roles_in_use(scenario: Scenario, swaps: Mapping[str, Any], roles: Iterable[str]) -> list[str]:
    return [
        role
        for role in roles
        if role in swaps
        or any(scenario.choice_of(role, e).type != "none" for e in scenario.aircraft)
    ]


def omissions(
    scenario: Scenario, swaps: Mapping[str, Any], linear: Linearization | None, *, has_modes: bool
) -> Iterator[str]:
    sampled = " and the ".join(roles_in_use(scenario, swaps, SAMPLING))
    if roles_in_use(scenario, swaps, ["seeking"]):
        yield "Seeking is left out, so everyone is in the scenario's slots."
    if _turns_with_unlike_gains(scenario):
        yield (
            "The law's gains differ between north and east, so the margins change with the heading."
            " These are for the first one."
        )
    if not linear:
        yield "The Diagram was not linearised, so the wake is left out."
        if sampled:
            yield f"The sampling and delay of the {sampled} are left out, which inflates margins."
        return
    if sampled:
        yield (
            f"Noise, bias, packet loss and outages of the {sampled} are left out."
            + " The table of modes leaves out their sampling and delay too." * has_modes
        )
    if linear._has_moved_rates:
        yield "The sampling rates were moved by up to 1 %, so that they share a period."
    if linear._is_scattered:
        yield (
            "The poles repeat so often that rounding scatters them, which can only make stability"
            " and the margins look worse. The step response is not affected."
        )
    if not linear.trimmed:
        yield "No steady cruise was found. The linearisation has everyone in their slots."
    if not linear._has_disturbance():
        yield "The plant has no `disturbance` input, so the response to one is zero."


def _turns_with_unlike_gains(scenario: Scenario) -> bool:
    """With ideal actuators the axes are alike, and the heading does not matter."""
    turns = scenario.navigation.type != "maneuvers" or any(
        each.heading_rate_deg for each in scenario.center.maneuvers
    )
    lags = scenario.actuators.type != "none" or scenario.plant.type != "point_mass"
    gains = [value for value in scenario.law.parameters().values() if np.shape(value) == (3,)]
    return turns and lags and any(per_axis(gain)[0] != per_axis(gain)[1] for gain in gains)
