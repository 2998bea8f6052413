"""A law that learns a constant disturbance, with its parameter logged and drawn."""

from typing import Any

import numpy as np

from upwash.apps import draw_figure
from upwash.diagrams import Aircraft, build_formation, load_scenario, simulate
from upwash.systems import Block


def command(x: Any, reference: Any, error: Any, kp: float = 1.0, kv: float = 2.0) -> Any:
    return reference[6:] - kp * error[:3] - kv * error[3:] - x


def adapt(error: Any, rate: float = 0.5) -> Any:
    return rate * (error[:3] + error[3:])


def adaptive_law(aircraft: Aircraft) -> Block:
    outputs: dict[str, Any] = {"acceleration": command, "theta": lambda x: x}
    return Block(outputs, state=np.zeros(3), derivative=adapt)


SCENARIO = {"estimator": "none", "wake": "none", "disturbance": [0.5, -1.0, 0.2], "duration": 25}
scenario = load_scenario(SCENARIO, {"simulation.compiled": True})
result = simulate(build_formation(scenario, law=adaptive_law))
draw_figure(result, "theta").savefig("theta.png")
print("uav2 has learnt", result.signal("theta", "uav2")[-1].round(2), "(see theta.png)")
