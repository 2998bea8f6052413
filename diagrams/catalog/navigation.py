"""What steers the center."""

from math import radians
from typing import Annotated, Any

from pydantic import Field

from ... import systems
from ...systems.planning import defaults
from ..roles.registry import register
from ..scenario.fields import Position, Positive
from ..wiring.fleet import Fleet


def _start(fleet: Fleet) -> dict[str, Any]:
    center = fleet.scenario.center
    return {
        "position": center.position,
        "speed": center.speed,
        "flight_path": radians(center.flight_path_deg),
        "heading": radians(center.heading_deg),
    }


@register("navigation", "maneuvers")
def _maneuvers(fleet: Fleet) -> "systems.Navigation":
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
) -> "systems.WaypointNavigation":
    """Straight legs between points, with turns short of each corner."""
    return systems.WaypointNavigation(
        **_start(fleet),
        waypoints=waypoints,
        max_heading_rate=radians(max_heading_rate_deg),
        max_flight_path=radians(max_flight_path_deg),
        time_constant=time_constant,
    )
