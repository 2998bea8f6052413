"""The gradient of a cost with respect to two gains, by Drake's automatic differentiation."""

from pydrake.autodiffutils import AutoDiffXd, InitializeAutoDiff
from pydrake.systems.analysis import Simulator_

from upwash.diagrams import build_formation, load_scenario, set_parameter
from upwash.systems import Block

SCENARIO = {"formation": {"count": 2}, "wake": "none", "disturbance": [0, 1, 0], "duration": 3}
scenario = load_scenario(SCENARIO, {"law.kp": 0.8, "estimator.time_constant": 0.5})


def cost(fleet: object) -> Block:
    """∫ |e|² dt, over the fleet."""
    return Block(
        {"cost": lambda x: x}, state=[0], derivative=lambda fleet_error: sum(fleet_error**2)
    )


formation = build_formation(scenario, add_shared={"cost": cost})
diagram = formation.ToAutoDiffXd()
simulator = Simulator_[AutoDiffXd](diagram)
context = simulator.get_mutable_context()
kp, time_constant = InitializeAutoDiff([0.8, 0.5]).ravel()
set_parameter(diagram, context, "law.kp", kp)
set_parameter(diagram, context, "estimator.time_constant", time_constant)
simulator.AdvanceTo(scenario.duration)

(total,) = diagram.GetOutputPort("telemetry").Eval(context)[formation.telemetry_slice("cost")]
print(f"The cost is {total.value():.4f}, and its gradient is {total.derivatives().round(4)}")
