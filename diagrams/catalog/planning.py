"""Navigation, schedule, structure and filter."""

from math import radians
from typing import Annotated, Any

from pydantic import Field

from ... import systems
from ...systems.numerics.geometry import scale
from ...systems.planning import defaults
from ..roles.registry import register
from ..scenario.fields import Gain, NonNegative, Position, Positive
from ..scenario.schedule import Change, slot_moves
from ..wiring.fleet import Aircraft, Fleet


def _start(fleet: Fleet) -> dict[str, Any]:
    center = fleet.scenario.center
    return {
        "position": center.position,
        "speed": center.speed,
        "flight_path": radians(center.flight_path_deg),
        "heading": radians(center.heading_deg),
    }


@register("navigation", "maneuvers")
def _maneuvers(fleet: Fleet) -> Any:
    """The paper's navigation model, driven by center.maneuvers."""
    center = fleet.scenario.center
    maneuvers = [
        systems.Maneuver(
            entry.start,
            entry.end,
            entry.acceleration,
            radians(entry.flight_path_rate_deg),
            radians(entry.heading_rate_deg),
            center.ramp_of(entry),
        )
        for entry in center.maneuvers
    ]
    return systems.Navigation(**_start(fleet), maneuvers=maneuvers)


@register("navigation", "waypoints")
def _waypoints(
    fleet: Fleet,
    waypoints: Annotated[tuple[Position, ...], Field(min_length=1)],
    max_heading_rate_deg: Positive = defaults.ROUTE_MAX_HEADING_RATE_DEG,
    max_flight_path_deg: Annotated[Positive, Field(le=60)] = defaults.ROUTE_MAX_FLIGHT_PATH_DEG,
    time_constant: Positive = defaults.ROUTE_TIME_CONSTANT,
) -> Any:
    """Straight legs between points, with turns short of each corner."""
    return systems.WaypointNavigation(
        **_start(fleet),
        waypoints=waypoints,
        max_heading_rate=radians(max_heading_rate_deg),
        max_flight_path=radians(max_flight_path_deg),
        time_constant=time_constant,
    )


@register("schedule", "changes")
def _changes(
    aircraft: Aircraft, changes: tuple[Change, ...] = (), min_separation: NonNegative = 1.0
) -> Any:
    """Slots that move smoothly. The separation, in spans, is checked before the flight."""
    scenario = aircraft.fleet.scenario
    span = scenario.airframe_of().span
    moves = slot_moves(changes, aircraft.name, aircraft.index, len(aircraft.fleet))
    return systems.SlotSchedule(
        aircraft.slot, [systems.SlotMove(start, end, scale(span, to)) for start, end, to in moves]
    )


@register("structure", "rigid")
def _rigid(aircraft: Aircraft) -> Any:
    """The paper's: flat and straight, turning with the center's heading."""
    return systems.RigidStructure()


@register("structure", "wake_aligned")
def _wake_aligned(
    aircraft: Aircraft, time_constant: Positive = defaults.ALIGNMENT_TIME_CONSTANT
) -> Any:
    """Banks, bends and climbs with the wakes."""
    slot = [*aircraft.slot, *[0.0] * 6]
    start = (aircraft.fleet.initial_center, slot, aircraft.fleet.steady_wind)
    return systems.WakeAlignedStructure(time_constant, start)


@register("filter", "cooperative")
def _cooperative(
    aircraft: Aircraft, kp: Gain = 1.0, kv: Gain = 2.5, cp: Gain = 1.25, cv: Gain = 0.5
) -> Any:
    """The paper's cooperative filter."""
    return systems.CooperativeFilter(
        aircraft.initial_state, len(aircraft.neighbors), kp=kp, kv=kv, cp=cp, cv=cv
    )


@register("filter", "none")
def _no_filter(aircraft: Aircraft) -> Any:
    """The law tracks the slot itself."""
    return systems.NoFilter()
