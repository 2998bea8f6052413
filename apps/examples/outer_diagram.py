"""A formation inside a Diagram of your own, which steers its center along a spline."""

import numpy as np
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import MatrixGain, TrajectorySource
from pydrake.trajectories import PiecewisePolynomial

from upwash.diagrams import build_formation, load_scenario, simulate

# A sidestep of 200 m and a climb of 50 m, with the formation facing north throughout.
cruise, times = np.array([120.0, 0.0, 0.0]), [0.0, 40.0]
points = np.transpose([[0.0, 0.0, -5000.0], [4800.0, 200.0, -5050.0]])
path = PiecewisePolynomial.CubicWithContinuousSecondDerivatives(times, points, cruise, cruise)

scenario = load_scenario({"duration": 40, "simulation": {"compiled": True}})
builder = DiagramBuilder()
formation = builder.AddSystem(build_formation(scenario, inputs=["center"]))
motion = builder.AddSystem(TrajectorySource(path, output_derivative_order=2))
no_heading = builder.AddSystem(MatrixGain(np.eye(12, 9)))
builder.Connect(motion.get_output_port(), no_heading.get_input_port())
builder.Connect(no_heading.get_output_port(), formation.GetInputPort("center"))

result = simulate(builder.Build())
print("The fleet ends around", result.position[-1].mean(axis=0).round())
