"""Seeking."""

from collections.abc import Iterator
from typing import Annotated, Literal
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field

from ... import systems
from ...systems.air.wings import wing_constants
from ...systems.numerics.geometry import Triple
from ...systems.planning.seeking.assignment import Assignment, PlannedSlots
from ...systems.planning.seeking.constants import PROBE, REACH, ROLL_SHARE, SPEED
from ...systems.planning.seeking.wake_model import WAKE_MODELS
from ...systems.signals import VELOCITY
from ..errors import ScenarioError
from ..preflight.seeking import SeekingPlan, assignment_periods, seeking_plans
from ..roles.registry import register
from ..scenario.fields import NonNegative, Positive
from ..scenario.model import flown_choice
from ..wiring.fleet import Aircraft, Fleet, choice_for
from .structure import descents_of

_JSBSIM_CLOSEST = 1.05
"""Further in, the rolling moment changes so fast with the place that its F-16 oscillates."""

_plans: WeakKeyDictionary[Fleet, list[SeekingPlan]] = WeakKeyDictionary()
"""They depend on the whole fleet, so they are worked out once for it."""


def _structure(aircraft: Aircraft) -> tuple[bool, Triple]:
    """Whether it is aligned with the wakes, and its error in the wind."""
    structure = choice_for("structure", aircraft)
    return (True, structure.wind_error) if structure.type == "wake_aligned" else (False, (0, 0, 0))


def _assignments(aircraft: Aircraft) -> Iterator[Assignment]:
    from ...systems.planning.wake_aligned_structure import descent_at  # It loads Drake.

    fleet, span = aircraft.fleet, aircraft.fleet.scenario.airframe_of().span
    if fleet not in _plans:
        _plans[fleet] = seeking_plans(fleet.scenario)
    plans, descents = _plans[fleet], descents_of(fleet)

    def planned(plan: SeekingPlan, leader: int) -> PlannedSlots:
        descent = descent_at(plan.time, *descents[leader])
        return PlannedSlots(span * plan.slots[aircraft.index], span * plan.sought[leader], descent)

    for (index, side), first, last in assignment_periods(plans, aircraft.index):
        leader = fleet[index]
        j = aircraft.neighbors.index(leader.name) if leader.name in aircraft.neighbors else -1
        has_estimate = choice_for("estimator", leader).type != "none"
        is_aligned, wind_error = _structure(leader)
        yield Assignment(
            wing_constants(leader.airframe),
            start=first.time,
            end=last.time,
            side=side,
            leader=index,
            neighbor=j,
            link_weight=aircraft.link_weights[j] if j >= 0 else 0.0,
            is_leader_clear=has_estimate and first.is_clear(index) and last.is_clear(index),
            is_followed=any(target.leader == aircraft.index for target in first.targets.values()),
            is_leader_aligned=is_aligned,
            wind_error=np.array(wind_error),
            first=planned(first, index),
            last=planned(last, index),
        )


@register("seeking", "wake_fit")
def _wake_fit(
    aircraft: Aircraft,
    start: NonNegative = 0.0,
    speed: Annotated[Positive, Field(le=0.2)] = SPEED,
    probe: Annotated[NonNegative, Field(le=0.2)] = PROBE,
    roll_share: Annotated[Positive, Field(le=1)] = ROLL_SHARE,
    closest: Annotated[NonNegative, Field(le=2)] | None = None,
    reach: Annotated[Positive, Field(le=10)] = REACH,
    model: Literal["rollup", "lifting_line", "vortex_pair"] | None = None,
) -> "systems.Block":
    """Fits the wake ahead to the measured lift and side force, and moves to the best place."""
    from ...systems.planning.seeking.wake_seeker import WakeSeeker

    fleet, assignments = aircraft.fleet, list(_assignments(aircraft))
    if assignments and choice_for("estimator", aircraft).type == "none":
        raise ScenarioError(
            f"seeking: {aircraft.name} measures the wake through its estimator, and has none;"
            " choose one, or set its seeking to none"
        )
    if closest is None:
        closest = _JSBSIM_CLOSEST if choice_for("plant", aircraft).type == "jsbsim" else 0.0
    plans = (plan for each in assignments for plan in (each.first, each.last))
    gap = max((plan.leader[0] - plan.own[0] for plan in plans), default=0.0)
    airspeed = max(float(np.linalg.norm(fleet.initial_center[VELOCITY] - fleet.steady_wind)), 1.0)
    scenario = fleet.scenario
    network, wake = choice_for("network", aircraft), choice_for("wake", fleet).type
    neighbors = [
        flown_choice(scenario, "seeking", scenario.aircraft[fleet[name].index]).type
        for name in aircraft.neighbors
    ]
    is_aligned, wind_error = _structure(aircraft)
    return WakeSeeker(
        aircraft.airframe,
        assignments,
        len(neighbors),
        longest_gap=2.0 * gap / airspeed + 1.0,  # With room to slow down or fall back.
        start=start,
        speed=speed,
        probe=probe,
        roll_share=roll_share,
        closest=closest,
        reach=reach,
        model=model or (wake if wake in WAKE_MODELS else "rollup"),
        staleness=network.delay + 0.5 / network.rate if network.type == "radio" else 0.0,
        is_aligned=is_aligned,
        wind_error=wind_error,
        hears_reports=all(each == "wake_fit" for each in neighbors),
    )
