"""An estimator of your own, as an ordinary Drake system that is sampled at 20 Hz."""

from typing import Any

import numpy as np
from pydrake.systems.framework import LeafSystem

from upwash.diagrams import build_formation, load_scenario, simulate


class SampledEstimator(LeafSystem):  # type: ignore[misc]
    """Takes the change in velocity that the controls do not explain, and smooths it."""

    def __init__(self, initial_velocity: Any, period: float = 0.05, share: float = 0.2) -> None:
        super().__init__()
        self._period, self._share = period, share
        self._state = self.DeclareVectorInputPort("state", 6)
        self._applied = self.DeclareVectorInputPort("applied_acceleration", 3)
        self.DeclareStateOutputPort("disturbance_estimate", self.DeclareDiscreteState(3))
        self.DeclareDiscreteState(np.array(initial_velocity))
        self.DeclarePeriodicDiscreteUpdateEvent(period, period, self._update)

    def _update(self, context: Any, memory: Any) -> None:
        estimate, last_velocity = (context.get_discrete_state(i).value() for i in (0, 1))
        velocity = self._state.Eval(context)[3:]
        unexplained = (velocity - last_velocity) / self._period - self._applied.Eval(context)
        memory.set_value(0, estimate + self._share * (unexplained - estimate))
        memory.set_value(1, velocity)


def main() -> None:
    scenario = load_scenario(
        "paper", {"center.maneuvers": [], "simulation.compiled": True, "duration": 50}
    )
    diagram = build_formation(
        scenario, estimator=lambda aircraft: SampledEstimator(aircraft.initial_state[3:])
    )
    print(simulate(diagram).summary["verdict"])


if __name__ == "__main__":
    main()
