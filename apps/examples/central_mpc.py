"""One MathematicalProgram plans for the whole fleet, which shares a budget of acceleration."""

from typing import Any

import numpy as np
from pydrake.solvers import ClarabelSolver, MathematicalProgram

from upwash.diagrams import build_formation, from_function, load_scenario, simulate
from upwash.systems import Block

PERIOD, HORIZON, BUDGET = 0.5, 8, 2.0
A, B = np.array([[1, PERIOD], [0, 1]]), np.array([[PERIOD**2 / 2], [PERIOD]])


def replan(fleet_error: Any) -> Any:
    errors = fleet_error.reshape(-1, 2, 3).swapaxes(0, 1).reshape(2, -1)  # Positions, velocities.
    program = MathematicalProgram()
    moves = program.NewContinuousVariables(HORIZON, errors.shape[1])
    for move in moves:
        errors = A @ errors + B * move
        program.AddQuadraticCost((errors**2).sum() + move @ move, is_convex=True)
        program.AddLorentzConeConstraint(np.array([BUDGET, *move]))
    solution = ClarabelSolver().Solve(program)
    if not solution.is_success():
        raise RuntimeError(f"no plan: {solution.get_solution_result()}")
    return solution.GetSolution(moves[0])


def planner(fleet: Any) -> Block:
    plan = {"fleet_plan": lambda memory: memory}  # Each aircraft gets its share, as `plan`.
    return Block(plan, memory=np.zeros(3 * len(fleet)), update=replan, triggers=[(PERIOD, 0)])


SCENARIO = {"formation": {"count": 3}, "scatter": {"position": 2}, "filter": "none", "wake": "none"}
scenario = load_scenario(SCENARIO, {"duration": 10, "simulation.compiled": True})
law = from_function(lambda reference, plan: reference[6:] + plan)
result = simulate(build_formation(scenario, law=law, add_shared={"planner": planner}))
print(f"From {result.distance_to_slot[0].max():.1f} m to {result.distance_to_slot[-1].max():.3f} m")
