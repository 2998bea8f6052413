"""The formation center, steered through waypoints."""

import math

from numpy.typing import ArrayLike

from ..framework.block import Block
from ..framework.equations import Trigger
from . import defaults
from .center import center_state
from .route import GUIDANCE_PERIOD, Steering, guidance, plan_route
from .steering import steered_center, steered_derivative, steered_start


class WaypointNavigation(Block):
    """Steers the center along straight legs between ``waypoints``, at constant speed.

    It turns short of each corner, as an airliner does, follows a densely sampled curve, and
    flies on level past the last point. A point that repeats the one before it is skipped.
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
        steering = Steering(max_heading_rate, max_flight_path, time_constant)
        route = plan_route(position, waypoints, speed, steering)
        center = center_state(position, speed, flight_path, heading)
        state, memory = steered_start(center, route, steering)
        super().__init__(
            {"center": steered_center},
            parameters=route._asdict() | {"steering": steering},
            state=state,
            derivative=steered_derivative,
            memory=memory,
            update=guidance,
            triggers=[Trigger(GUIDANCE_PERIOD)],
        )
