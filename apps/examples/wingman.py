"""A classical wingman commands speed, heading and height (Pachter, D'Azzo and Proud, 2001).

An autopilot follows each with a first-order lag, and height with a damped second-order one.
"""

from typing import Any

import numpy as np

from upwash.diagrams import build_formation, from_function, load_scenario, simulate
from upwash.systems import Block


def guidance(state: Any, reference: Any, gain: float = 0.2) -> Any:
    course, (north, east) = np.arctan2(reference[4], reference[3]), (reference[:2] - state[:2])
    ahead = north * np.cos(course) + east * np.sin(course)
    right = east * np.cos(course) - north * np.sin(course)
    speed = np.hypot(reference[3], reference[4])
    return speed + gain * ahead, course + gain * right / speed, -reference[2]


def autopilot(state: Any, targets: Any, lag: float = 1.0) -> Any:
    speed, heading = np.hypot(state[3], state[4]), np.arctan2(state[4], state[3])
    faster, turning = (targets[0] - speed) / lag, speed * np.sin(targets[1] - heading) / lag
    cos, sin = np.cos(heading), np.sin(heading)
    down = -(targets[2] + state[2]) / lag**2 - 2 * state[5] / lag
    return faster * cos - turning * sin, faster * sin + turning * cos, down


SCENARIO = {"formation": {"count": 2}, "scatter": {"position": 3}, "filter": "none", "wake": "none"}
formation = build_formation(
    load_scenario(SCENARIO, {"duration": 60, "simulation.compiled": True}),
    add={"guidance": lambda aircraft: Block({"targets": guidance})},
    law=from_function(autopilot),
)
result = simulate(formation)
print(result.summary["verdict"])
