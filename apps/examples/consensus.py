"""The fleet agrees on a number that only uav1 is told, over a directed, weighted graph."""

from typing import Any

from upwash.diagrams import Aircraft, build_formation, load_scenario, simulate
from upwash.systems import Block

LINKS = [
    {"from": "uav1", "to": "uav2", "weight": 2},
    {"from": "uav2", "to": "uav3", "weight": 0.5},
    {"from": "uav3", "to": "uav4", "weight": 1},
    {"from": "uav4", "to": "uav2", "weight": 1.5},
]


def agree(x: Any, neighbor_belief: Any, link_weights: Any, pin: float, told: float = 3.0) -> Any:
    return pin * (told - x) + (link_weights * (neighbor_belief - x)).sum()


def believer(aircraft: Aircraft) -> Block:
    pin = {"pin": 1.0 if aircraft.name == "uav1" else 0.0}
    return Block({"belief": lambda x: x}, state=[-aircraft.index], derivative=agree, parameters=pin)


SCENARIO = {"formation": {"count": 4}, "links": LINKS, "duration": 60, "wake": "none"}
scenario = load_scenario(SCENARIO, {"simulation.compiled": True})
result = simulate(build_formation(scenario, add={"believer": believer}))
print({name: round(result.signal("belief", name)[-1].item(), 2) for name in result.names})
