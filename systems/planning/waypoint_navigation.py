"""The formation center, steered through waypoints."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..framework.equations import Trigger
from ..numerics.geometry import Triple, clamp, subtract, triple, value_of, wrapped, yawed
from ..signals import POSITION, Vector
from . import defaults
from .center import PATH, center_motion, center_state, center_velocity

# The state is the center's, then γ̇ and ψ̇. The memory is the current leg.
_FLIGHT_PATH_RATE, _HEADING_RATE = 6, 7
_LEG_CHECK_PERIOD = 0.25


class _Steering(NamedTuple):
    max_heading_rate: float
    max_flight_path: float
    time_constant: float


def _legs(points: Vector, turn_radius: float, roll_in: float) -> Vector:
    """A row a leg: its end (3), course, slope, and how far short of the end to turn."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    if not np.all(lengths > 0):
        raise ValueError("a waypoint lies on, above or below the point before it")
    courses = np.arctan2(steps[:, 1], steps[:, 0])
    corners = np.append(np.diff(np.unwrap(courses)), 0.0)
    leads = np.minimum(turn_radius * np.abs(np.tan(corners / 2)) + roll_in, lengths / 2)
    legs = np.column_stack([points[1:], courses, -steps[:, 2] / lengths, leads])
    return np.vstack([legs, [*points[-1], courses[-1], 0.0, -np.inf]])


def _on_leg(x: Vector, leg: Vector) -> tuple[Triple, float, float, float]:
    """The center from the leg's end (along, right, down), and the leg's course, slope and lead."""
    course, slope, lead = triple(leg[3:])
    offset = yawed(subtract(triple(x[POSITION]), triple(leg[POSITION])), -course)
    return offset, course, slope, lead


def _rate_changes(x: Vector, memory: Vector, steering: _Steering) -> tuple[float, float]:
    """γ̈ and ψ̈. Each loop is four times as slow as the one inside it, so none overshoots."""
    speed, flight_path, heading = triple(x[PATH])
    (along, right, down), course, slope, _ = _on_leg(x, memory[1:])
    lag = steering.time_constant
    lookahead = speed * max(16.0 * lag, 0.5 / steering.max_heading_rate)
    wanted_heading = course - np.arctan(right / lookahead)
    wanted_path = np.arctan(slope + (down + slope * along) / lookahead)
    wanted_path = clamp(wanted_path, -steering.max_flight_path, steering.max_flight_path)
    turn = wrapped(wanted_heading - heading) / (4.0 * lag)
    turn = clamp(turn, -steering.max_heading_rate, steering.max_heading_rate)
    pull = (wanted_path - flight_path) / (4.0 * lag)
    return (pull - x[_FLIGHT_PATH_RATE]) / lag, (turn - x[_HEADING_RATE]) / lag


def _rates(x: Vector) -> Triple:
    return 0.0, x[_FLIGHT_PATH_RATE], x[_HEADING_RATE]


def _center(x: Vector, memory: Vector, steering: _Steering) -> tuple[Triple, ...]:
    return center_motion(x, _rates(x), _rate_changes(x, memory, steering)[1])


def _derivative(x: Vector, memory: Vector, steering: _Steering) -> tuple[tuple[float, ...], ...]:
    return center_velocity(x), _rates(x), _rate_changes(x, memory, steering)


def _next_leg(x: Vector, memory: Vector, legs: Vector) -> tuple[tuple[float], Vector]:
    (along, _, _), _, _, lead = _on_leg(x, memory[1:])
    number = memory[0] + (1.0 if along >= -lead else 0.0)
    return (number,), legs[int(value_of(number))]


class WaypointNavigation(Block):
    """Steers the center along straight legs between ``waypoints``, at constant speed.

    It turns short of each corner, as an airliner does, and flies on level past the last point.
    Its rates follow their commands with the lag ``time_constant``, so they never step.

    Ports: → ``center``.
    """

    def __init__(
        self,
        position: ArrayLike,
        speed: float,
        waypoints: ArrayLike,
        *,
        flight_path: float = 0.0,
        heading: float = 0.0,
        max_heading_rate: float = math.radians(defaults.ROUTE_MAX_HEADING_RATE_DEG),
        max_flight_path: float = math.radians(defaults.ROUTE_MAX_FLIGHT_PATH_DEG),
        time_constant: float = defaults.ROUTE_TIME_CONSTANT,
    ) -> None:
        points = np.vstack([np.asarray(position), np.asarray(waypoints)]).astype(float)
        legs = _legs(points, speed / max_heading_rate, 1.5 * speed * time_constant)
        super().__init__(
            {"center": _center},
            parameters={
                "legs": legs,
                "steering": _Steering(max_heading_rate, max_flight_path, time_constant),
            },
            state=[*center_state(position, speed, flight_path, heading), 0.0, 0.0],
            derivative=_derivative,
            memory=[0.0, *legs[0]],
            update=_next_leg,
            triggers=[Trigger(_LEG_CHECK_PERIOD)],
        )
