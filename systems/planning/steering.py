"""How the center follows a route. Nothing here needs Drake, so a scenario can be rehearsed."""

from collections.abc import Iterator

import numpy as np

from ..numerics.geometry import Triple, clamp, scalars, subtract, triple, wrapped, yawed
from ..signals import POSITION, Vector
from .center import PATH, center_motion, center_velocity
from .route import Route, Steering, guidance

# The state is the center's, then γ̇ and ψ̇. The memory is what `guidance` last gave.
_FLIGHT_PATH_RATE, _HEADING_RATE = 6, 7
_ABEAM, _SHAPE = slice(1, 4), slice(4, 8)
_TIE = 1e-6
"""An about-turn goes to the right, whatever the rounding."""


def _rate_changes(x: Vector, memory: Vector, steering: Steering) -> tuple[float, float]:
    """γ̈ and ψ̈. Each loop is four times as slow as the one inside it, so none overshoots."""
    speed, flight_path, heading = triple(x[PATH])
    course, bend, curvature, slope = scalars(memory[_SHAPE])
    along, right, down = yawed(subtract(triple(x[POSITION]), triple(memory[_ABEAM])), -course)
    lag = steering.time_constant
    lookahead = speed * max(16.0 * lag, 0.5 / steering.max_heading_rate)
    wanted_heading = course + bend + curvature * along - np.arctan(right / lookahead)
    wanted_path = np.arctan(slope + (down + slope * along) / lookahead)
    wanted_path = clamp(wanted_path, -steering.max_flight_path, steering.max_flight_path)
    error = wrapped(wanted_heading - heading - _TIE) + _TIE
    turn = curvature * speed * np.cos(flight_path) + error / (4.0 * lag)
    turn = clamp(turn, -steering.max_heading_rate, steering.max_heading_rate)
    pull = (wanted_path - flight_path) / (4.0 * lag)
    return (pull - x[_FLIGHT_PATH_RATE]) / lag, (turn - x[_HEADING_RATE]) / lag


def _rates(x: Vector) -> Triple:
    return 0.0, x[_FLIGHT_PATH_RATE], x[_HEADING_RATE]


def steered_center(x: Vector, memory: Vector, steering: Steering) -> tuple[Triple, ...]:
    return center_motion(x, _rates(x), _rate_changes(x, memory, steering)[1])


def steered_derivative(
    x: Vector, memory: Vector, steering: Steering
) -> tuple[tuple[float, ...], ...]:
    return center_velocity(x), _rates(x), _rate_changes(x, memory, steering)


def steered_start(center: Vector, route: Route, steering: Steering) -> tuple[Vector, Vector]:
    """The first state and memory, from the center's state."""
    x = np.append(center, [0.0, 0.0])
    return x, np.concatenate(guidance(x, np.zeros(1), *route, steering))


def rehearsal(
    center: Vector, route: Route, steering: Steering, step: float
) -> Iterator[tuple[int, Vector]]:
    """The leg's number and the center's position at each ``step``, by the midpoint rule."""
    x, memory = steered_start(center, route, steering)
    while True:
        yield int(memory[0]), x[POSITION]
        middle = x + 0.5 * step * np.concatenate(steered_derivative(x, memory, steering))
        x = x + step * np.concatenate(steered_derivative(middle, memory, steering))
        memory = np.concatenate(guidance(x, memory, *route, steering))
