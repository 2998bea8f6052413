"""Schedule and filter."""

from ... import systems
from ...systems.numerics.geometry import scale
from ..roles.registry import register
from ..scenario.fields import Gain, NonNegative
from ..scenario.schedule import Change, slot_moves
from ..wiring.fleet import Aircraft


@register("schedule", "changes")
def _changes(
    aircraft: Aircraft, changes: tuple[Change, ...] = (), min_separation: NonNegative = 1.0
) -> "systems.SlotSchedule":
    """Slots that move smoothly. The separation, in spans, is checked before the flight."""
    scenario = aircraft.fleet.scenario
    span = scenario.airframe_of().span
    moves = slot_moves(changes, aircraft.name, aircraft.index, len(aircraft.fleet))
    return systems.SlotSchedule(
        aircraft.slot, [systems.SlotMove(start, end, scale(span, to)) for start, end, to in moves]
    )


@register("filter", "cooperative")
def _cooperative(
    aircraft: Aircraft, kp: Gain = 1.0, kv: Gain = 2.5, cp: Gain = 1.25, cv: Gain = 0.5
) -> "systems.CooperativeFilter":
    """The paper's cooperative filter."""
    return systems.CooperativeFilter(
        aircraft.initial_state,
        len(aircraft.neighbors),
        kp=kp,
        kv=kv,
        cp=cp,
        cv=cv,
        weights=aircraft.link_weights,
    )


@register("filter", "none")
def _no_filter(aircraft: Aircraft) -> "systems.NoFilter":
    """The law tracks the slot itself."""
    return systems.NoFilter()
