"""Distance-based control of a rigid graph (Krick, Broucke and Francis, 2009).

Each aircraft descends the potential ¼ Σ (|pᵢ - pⱼ|² - dᵢⱼ²)² / dᵢⱼ² and matches its neighbors'
velocities. It knows no slot, so the shape may drift and turn.
"""

from typing import Any

import numpy as np

from upwash.diagrams import Aircraft, build_formation, from_function, load_scenario, simulate


def descend(state: Any, neighbor_states: Any, lengths: Any, gain: float = 0.3) -> Any:
    push = np.zeros(3, state.dtype)
    for j in range(len(lengths)):
        gap = state - neighbor_states[6 * j : 6 * j + 6]
        push -= gain * ((gap[:3] ** 2).sum() / lengths[j] ** 2 - 1) * gap[:3] + 0.3 * gap[3:]
    return push


def law(aircraft: Aircraft) -> Any:
    gaps = [aircraft.fleet[name].slot - aircraft.slot for name in aircraft.neighbors]
    return from_function(descend, lengths=np.linalg.norm(gaps, axis=1))


CORNERS = [[4, 0, 0], [0, 2, 0], [0, -2, 0], [1, 0, -3]]  # A tetrahedron is rigid in space.
SCENARIO = {
    "aircraft": [{"name": f"uav{i + 1}", "slot": slot} for i, slot in enumerate(CORNERS)],
    "links": {"matrix": 1 - np.eye(4)},
    "scatter": {"position": 3, "speed": 1},
    "filter": "none",
    "simulation": {"goal": "distance", "compiled": True, "join_up": 60},
}
result = simulate(build_formation(load_scenario(SCENARIO), law=law))
print(result.summary["verdict"])
