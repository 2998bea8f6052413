"""Who seeks whose wake, and when, by the scenario's slots and their changes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...systems.air.vortex import FAR
from ...systems.numerics.geometry import yawed
from ...systems.planning.seeking.constants import USUAL_BEST
from ...systems.signals import Vector
from ..errors import MOST_NAMED
from ..scenario.model import Scenario, assumed_choice, flown_center, flown_choice, steady_wind
from .cruise import Cruise, following
from .slot_paths import turning_points

_NEAR_BEST, _DOWNWASH, _APART = 0.4, 0.6, 1.0
"""In spans: near enough to a best place to mean it, too near a wake's axis, and to an aircraft."""


class Target(NamedTuple):
    """The leader beside which a follower seeks, and the side: 1 is the right."""

    leader: int
    side: float


class SeekingPlan(NamedTuple):
    """The fleet at one time. Lengths are in spans."""

    time: float
    slots: Vector
    sought: Vector
    """The slots, as seeking is expected to leave them."""
    targets: dict[int, Target]
    """By follower."""
    refusals: dict[int, str]
    """Why each of the other followers holds its slot."""

    def is_clear(self, index: int) -> bool:
        """Whether an aircraft is too far from any wake to be affected much."""
        forward, right, down = (self.sought - self.sought[index]).T
        return not ((forward > 0) & (np.hypot(right, down) < FAR)).any()


def seeking_plans(scenario: Scenario) -> list[SeekingPlan]:
    """At the start, wherever a change begins or ends, and long after."""
    times, slots = turning_points(scenario)
    cruise = Cruise(scenario)
    return [_plan_at(scenario, cruise, *each) for each in zip(times, slots, strict=True)]


def _plan_at(scenario: Scenario, cruise: Cruise, time: float, slots: Vector) -> SeekingPlan:
    """From front to back, each follower takes the best place beside the nearest wake."""
    crosswind = (
        yawed(steady_wind(scenario), -np.radians(flown_center(scenario).heading_deg))[1]
        / cruise.airspeed
    )
    plan = SeekingPlan(time, slots, slots.copy(), {}, {})
    for i, leader, gap in following(slots):
        entry, name = scenario.aircraft[i], scenario.aircraft[leader].name
        if (seeking := flown_choice(scenario, "seeking", entry)).type != "wake_fit":
            continue
        size = (cruise.airframes[i].span + cruise.airframes[leader].span) / (2.0 * cruise.span)
        # A rigid slot knows nothing of how the wake drifts and sinks.
        is_rigid = assumed_choice(scenario, "structure", entry).type != "wake_aligned"
        slope, sunk = is_rigid * crosswind, is_rigid * cruise.descent(leader, gap)
        _, right, down = (slots[i] - slots[leader]).round(6)
        if abs(abs(right - slope * gap) / size - USUAL_BEST) < _NEAR_BEST:
            right -= slope * gap  # The slot allows for the drift already.
        outward = plan.targets[leader].side if leader in plan.targets else 1.0
        side = float(np.sign(right)) or outward
        best = plan.sought[leader] + (-gap, slope * gap + side * USUAL_BEST * size, sunk)
        others = (np.delete(plan.sought, i, axis=0) - best) / size
        forward, across, below = others.T
        is_washed = (forward > 0) & (np.hypot(across + slope * forward, below) < _DOWNWASH)
        if gap < _APART * size:
            plan.refusals[i] = f"it is less than a span behind {name}"
        elif max(abs(right) - size, -down, down - sunk) > seeking.reach * size:
            plan.refusals[i] = f"the wake of {name} is beyond seeking.reach"
        elif is_washed.any() or np.linalg.norm(others, axis=1).min() < _APART:
            plan.refusals[i] = f"another aircraft or its downwash is beside the wake of {name}"
        else:
            plan.sought[i], plan.targets[i] = best, Target(leader, side)
    return plan


def assignment_periods(
    plans: list[SeekingPlan], follower: int
) -> Iterator[tuple[Target, SeekingPlan, SeekingPlan]]:
    """The times between which ``follower`` keeps one target. In the rest it holds its slot."""
    for first, last in pairwise(plans):
        if (target := first.targets.get(follower)) and target == last.targets.get(follower):
            yield target, first, last


def seeking_cautions(scenario: Scenario) -> Iterator[str]:
    """Of followers that were told to seek and never will, or must do without their leader."""
    if all(flown_choice(scenario, "seeking", e).type != "wake_fit" for e in scenario.aircraft):
        return
    plans, heard, names, found = seeking_plans(scenario), scenario.heard(), scenario.names, []
    for i, name in enumerate(names):
        leaders = {names[target.leader]: None for target, _, _ in assignment_periods(plans, i)}
        if not leaders and i in plans[0].refusals:
            why = plans[0].refusals[i]
            found.append(f"the follower {name} will hold its slot and not seek: {why}")
        found += [
            f"the follower {name} seeks the wake of {leader} without hearing it, so it cannot tell"
            " gusts from that wake or see that aircraft move; a link between them would help"
            for leader in leaders
            if leader not in heard[name]
        ]
    if not any(plan.targets or plan.refusals for plan in plans):
        found.append("seeking does nothing, since no aircraft that has it is behind another")
    yield from found[:MOST_NAMED]
    if len(found) > MOST_NAMED:
        yield f"seeking is hindered in {len(found) - MOST_NAMED} more such cases"
