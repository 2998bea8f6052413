"""Wire one aircraft from the blocks, with nothing but Drake's own builder and Simulator."""

import numpy as np
from pydrake.systems.analysis import Simulator
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import LogVectorOutput

from upwash import systems


def main() -> None:
    airframe = systems.Airframe()
    start = [-5.0, 3.0, -5002.0, 120.0, 0.0, 0.0]
    turn = systems.Maneuver(start=5, end=15, heading_rate=np.radians(3))
    blocks = {
        "navigation": systems.Navigation([0, 0, -5000], speed=120, maneuvers=[turn]),
        "schedule": systems.SlotSchedule([0, 0, 0]),
        "structure": systems.RigidStructure(),
        "filter": systems.NoFilter(),
        "error": systems.TrackingError(),
        "law": systems.IndependentLaw(kp=0.5, kv=1.5),
        "allocation": systems.Allocation(airframe),
        "plant": systems.PointMass(airframe, start),
    }
    builder = DiagramBuilder()
    for name, block in blocks.items():
        builder.AddNamedSystem(name, block)
    for source, output, target, input_ in [
        ("navigation", "center", "structure", "center"),
        ("schedule", "slot", "structure", "slot"),
        ("structure", "reference", "filter", "reference"),
        ("structure", "reference", "law", "reference"),
        ("filter", "virtual_leader", "error", "virtual_leader"),
        ("error", "error", "law", "error"),
        ("law", "acceleration", "allocation", "acceleration"),
        ("allocation", "command", "plant", "controls"),
        ("plant", "state", "error", "state"),
        ("plant", "state", "allocation", "state"),
    ]:
        builder.Connect(blocks[source].GetOutputPort(output), blocks[target].GetInputPort(input_))
    logger = LogVectorOutput(blocks["error"].GetOutputPort("error"), builder)

    simulator = Simulator(builder.Build())
    simulator.AdvanceTo(20.0)
    distance = np.linalg.norm(logger.FindLog(simulator.get_context()).data()[:3], axis=0)
    print(f"From {distance[0]:.3f} m off the slot to {distance[-1]:.3f} m")


if __name__ == "__main__":
    main()
