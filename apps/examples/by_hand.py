"""The paper's whole block diagram, with every wire written out.

It is the flight of ``build_formation("paper")``, made with nothing but Drake's own builder.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import Demultiplexer, Multiplexer

from upwash import systems
from upwash.diagrams import compile_diagram, log_formation, simulate

F16 = systems.Airframe()
SLOTS = {  # Spans forward, right and down of the center.
    "uav1": (8, 0, 0),
    "uav2": (2, 1, 0),
    "uav3": (0, -1, 0),
    "uav4": (-4, 2, 0),
    "uav5": (-6, -2, 0),
}
STARTS = {  # North, east, down, speed, and heading in degrees.
    "uav1": (190, 190, -5005, 121, 0),
    "uav2": (155, 215, -5015, 116, 0),
    "uav3": (140, 182, -5005, 115, 1.5),
    "uav4": (85, 225, -5015, 119, 0),
    "uav5": (65, 172, -5015, 120, 1.8),
}
NEIGHBORS = {
    "uav1": ["uav2", "uav3"],
    "uav2": ["uav1", "uav3", "uav4"],
    "uav3": ["uav1", "uav2", "uav4", "uav5"],
    "uav4": ["uav2", "uav3", "uav5"],
    "uav5": ["uav3", "uav4"],
}
MANEUVERS = [
    systems.Maneuver(10, 40, heading_rate=np.pi / 60),
    systems.Maneuver(50, 80, heading_rate=-np.pi / 60),
    systems.Maneuver(10, 45, flight_path_rate=np.pi / 1080),
    systems.Maneuver(45, 80, flight_path_rate=-np.pi / 1080),
]


def initial_state(name: str) -> Any:
    *position, speed, degrees = STARTS[name]
    heading = np.radians(degrees)
    return np.array([*position, speed * np.cos(heading), speed * np.sin(heading), 0])


def add_aircraft(builder: Any, name: str) -> SimpleNamespace:
    start, count = initial_state(name), len(NEIGHBORS[name])
    blocks = {
        "schedule": systems.SlotSchedule(F16.span * np.array(SLOTS[name])),
        "structure": systems.RigidStructure(),
        "filter_error": systems.FilterError(),
        "filter": systems.CooperativeFilter(start, count, kp=1, kv=2.5, cp=1.25, cv=0.5),
        "error": systems.TrackingError(),
        "law": systems.CooperativeLaw(
            count, kp=[0.25, 0.4, 0.3], kv=[1.5, 1.75, 1.75], cp=0.15, cv=0.55
        ),
        "estimator": systems.DisturbanceEstimator(start, time_constant=0.2),
        "allocation": systems.Allocation(F16),
        "model": systems.NominalModel(F16),
        "plant": systems.PointMass(F16, start),
    }
    for role, block in blocks.items():
        builder.AddNamedSystem(f"{name}.{role}", block)
    return SimpleNamespace(**blocks)


def make_diagram() -> Any:
    builder = DiagramBuilder()

    def wire(source: Any, output: str, target: Any, input_: str | None = None) -> None:
        builder.Connect(source.GetOutputPort(output), target.GetInputPort(input_ or output))

    def gather(sources: list[Any], output: str, target: Any, input_: str) -> None:
        ports = [source.GetOutputPort(output) for source in sources]
        joined = builder.AddSystem(Multiplexer([port.size() for port in ports]))
        for index, port in enumerate(ports):
            builder.Connect(port, joined.get_input_port(index))
        builder.Connect(joined.get_output_port(), target.GetInputPort(input_))

    center = systems.Navigation([126.87, 200, -5000], speed=120, maneuvers=MANEUVERS)
    builder.AddNamedSystem("navigation", center)
    fleet = {name: add_aircraft(builder, name) for name in SLOTS}

    for name, own in fleet.items():
        neighbors = [fleet[other] for other in NEIGHBORS[name]]
        # The virtual structure: r, ṙ, r̈.
        wire(center, "center", own.structure)
        wire(own.schedule, "slot", own.structure)
        # The cooperative filter: r̂, v̂.
        wire(own.structure, "reference", own.filter_error)
        wire(own.filter, "virtual_leader", own.filter_error)
        wire(own.structure, "reference", own.filter)
        wire(own.filter_error, "filter_error", own.filter)
        gather(
            [n.filter_error for n in neighbors],
            "filter_error",
            own.filter,
            "neighbor_filter_errors",
        )
        # The baseline law: u₀.
        wire(own.plant, "state", own.error)
        wire(own.filter, "virtual_leader", own.error)
        wire(own.structure, "reference", own.law)
        wire(own.error, "error", own.law)
        gather([n.error for n in neighbors], "error", own.law, "neighbor_errors")
        # The estimator: d̂.
        wire(own.allocation, "command", own.model, "controls")
        wire(own.plant, "state", own.model)
        wire(own.model, "applied_acceleration", own.estimator)
        wire(own.plant, "state", own.estimator)
        # From u₀ - d̂ to thrust, lift and bank.
        wire(own.law, "acceleration", own.allocation)
        wire(own.estimator, "disturbance_estimate", own.allocation)
        wire(own.plant, "state", own.allocation)
        wire(own.allocation, "command", own.plant, "controls")

    # The wakes, from every aircraft to every other.
    wake = systems.RollupWake([F16] * len(fleet), [initial_state(name) for name in fleet])
    shares = Demultiplexer([systems.SIGNALS["wake"].size()] * len(fleet))
    builder.AddNamedSystem("wake", wake)
    builder.AddSystem(shares)
    gather([own.plant for own in fleet.values()], "state", wake, "states")
    gather([own.allocation for own in fleet.values()], "command", wake, "fleet_controls")
    builder.Connect(wake.GetOutputPort("wakes"), shares.get_input_port())

    ports = {}
    for index, (name, own) in enumerate(fleet.items()):
        builder.Connect(shares.get_output_port(index), own.plant.GetInputPort("wake"))
        ports[name] = {
            "state": own.plant.GetOutputPort("state"),
            "reference": own.structure.GetOutputPort("reference"),
            "controls": own.allocation.GetOutputPort("command"),
            "solo_thrust": own.plant.GetOutputPort("solo_thrust"),
            "wake": shares.get_output_port(index),
        }
    log_formation(
        builder, ports, shared={"center": center.GetOutputPort("center")}, scenario="paper"
    )
    return builder.Build()


def main() -> None:
    print(simulate(compile_diagram(make_diagram())).summary["verdict"])


if __name__ == "__main__":
    main()
