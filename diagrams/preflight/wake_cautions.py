"""Where a wake model is out of its range."""

from collections.abc import Iterator

from ...systems.air.rollup.history_length import CLOSE
from ...systems.air.rollup.vortices import DECAYING
from ...systems.air.vortex import FAR
from ..scenario.model import Scenario, flown_choice
from .cruise import Cruise, following
from .slot_paths import slot_layouts

_FLAT, _ROLLED_UP = 0.05, 0.1
"""The ages up to which the sheet, and from which the pair, resembles a real wake."""


def wake_cautions(scenario: Scenario) -> Iterator[str]:
    model = flown_choice(scenario, "wake").type
    if model == "custom" and scenario.formation and scenario.formation.best_slots:
        yield "formation.best_slots is worked out for the scenario's wake, and not for your block"
    if model not in ("lifting_line", "vortex_pair"):
        return
    faults: dict[str, tuple[int, int, float]] = {}
    for slots in slot_layouts(scenario, between=0):
        cruise = Cruise(scenario, slots)
        places = cruise.places()  # A crosswind carries the wakes across the slots.
        for follower, leader, gap in following(places):
            spans = cruise.span / cruise.airframes[leader].span
            if abs(places[follower, 1] - places[leader, 1]) * spans < FAR:
                for fault in _faults(model, cruise.age(leader, gap), gap * spans):
                    faults.setdefault(fault, (follower, leader, gap))
    for fault, (follower, leader, gap) in faults.items():
        yield (
            f"the {model} wake is out of its range where {scenario.names[follower]} is"
            f" {gap:.3g} spans behind {scenario.names[leader]}: {fault}; use `wake: rollup`"
        )


def _faults(model: str, age: float, gap: float) -> Iterator[str]:
    if model == "lifting_line" and age > _FLAT:
        yield "a real wake has rolled up and sunk by then"
    if model == "vortex_pair" and age < _ROLLED_UP:
        yield "a real wake has not rolled up yet"
    if model == "vortex_pair" and age > DECAYING:
        yield "a real wake has begun to decay"
    if gap > CLOSE:
        yield "it does not remember the path that was flown"
