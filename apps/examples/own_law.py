"""A law of your own, as a plain function. This file also works as a ``--plugin``."""

import numpy as np
from numpy.typing import NDArray

from upwash.diagrams import from_function, load_scenario, register, simulate

Vector = NDArray[np.float64]


@register("law", "gentle")
@from_function
def gentle(reference: Vector, error: Vector, kp: float = 0.8, kv: float = 2.0) -> Vector:
    """A PD law whose feedback levels off at 3 m/s²."""
    return reference[6:] - 3.0 * np.tanh((kp * error[:3] + kv * error[3:]) / 3.0)


def main() -> None:
    scenario = load_scenario("paper", {"law.type": "gentle", "simulation.compiled": True})
    print(simulate(scenario).summary["verdict"])


if __name__ == "__main__":
    main()
