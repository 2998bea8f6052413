"""What a route of waypoints must be."""

from itertools import pairwise

from .model import Scenario
from .tree import Problem


def check_route(scenario: Scenario) -> None:
    if scenario.center.maneuvers:
        cause = "waypoints steer the center, so these would be ignored; set them to []"
        raise Problem(("center", "maneuvers"), cause)
    points = [scenario.center.position, *scenario.navigation.waypoints]
    for index, (before, after) in enumerate(pairwise(points)):
        if before[:2] == after[:2]:
            cause = "lies on, above or below the point before it"
            raise Problem(("navigation", "waypoints", index), cause)
