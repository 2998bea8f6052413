"""A law that updates its command only when it has grown stale, and counts how often."""

from typing import Any

import numpy as np
from pydrake.systems import framework as drake

from upwash.diagrams import build_formation, load_scenario, simulate


class EventTriggeredLaw(drake.LeafSystem):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.DeclareVectorInputPort("error", 6)
        self.DeclareStateOutputPort("acceleration", self.DeclareDiscreteState(3))
        self.DeclareStateOutputPort("triggers", self.DeclareDiscreteState(1))
        rising = drake.WitnessFunctionDirection.kNegativeThenNonNegative
        event = drake.UnrestrictedUpdateEvent(self.update)
        self.witness = self.MakeWitnessFunction("stale", rising, self.staleness, event)

    def wanted(self, context: Any) -> Any:
        return np.array([-1.0, -2.0]) @ np.reshape(self.get_input_port().Eval(context), (2, 3))

    def staleness(self, context: Any) -> Any:
        return np.linalg.norm(self.wanted(context) - context.get_discrete_state(0).value()) - 0.05

    def update(self, context: Any, event: Any, state: Any) -> None:
        state.get_mutable_discrete_state(0).SetFromVector(self.wanted(context))
        state.get_mutable_discrete_state(1)[0] += 1

    def DoGetWitnessFunctions(self, context: Any) -> list[Any]:
        return [self.witness]


SCENARIO = {"formation": {"count": 1}, "estimator": "none", "disturbance": [0, 1, 0]}
scenario = load_scenario(SCENARIO, {"duration": 10, "simulation.compiled": True})
result = simulate(build_formation(scenario, law=lambda aircraft: EventTriggeredLaw()))
print(f"{result.signal('triggers', 'uav1')[-1, 0]:.0f} updates in 10 s")
