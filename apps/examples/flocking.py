"""Cucker and Smale's flocking (2007), among those that are within a radio's range.

A group that stays connected agrees on the mean of its velocities. Here the fleet starts as two
groups that cannot hear each other, so it ends as two flocks.
"""

from typing import Any

import numpy as np

from upwash.diagrams import build_formation, from_function, load_scenario, simulate


def align(state: Any, neighbor_states: Any, link_weights: Any, gain: float = 0.1) -> Any:
    pull = np.zeros(3)
    for j in range(len(link_weights)):
        gap = neighbor_states[6 * j : 6 * j + 6] - state
        pull += gain * link_weights[j] * gap[3:] / np.sqrt(1 + (gap[:3] ** 2).sum() / 100**2)
    return pull


PLACES, SPEEDS = [0, 4, 8, 40, 44, 48], [119, 120, 122, 116, 118, 117]
SCENARIO = {
    "aircraft": [
        {"name": f"uav{i + 1}", "slot": [0, place, 0], "speed": speed}
        for i, (place, speed) in enumerate(zip(PLACES, SPEEDS, strict=True))
    ],
    "links": {"matrix": 1 - np.eye(6)},
    "network": {"range": 100, "rate": 50},
    "duration": 60,
    "wake": "none",
    "simulation": {"compiled": True},
}
result = simulate(build_formation(load_scenario(SCENARIO), law=from_function(align)))
print("Speeds at the end:", result.speed[-1].round(2))
