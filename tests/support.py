"""Helpers that several test files use."""

from pathlib import Path

import numpy as np

from upwash.diagrams import build_formation, load_scenario, simulate

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]
G = 9.80665

ACTUATORS = {
    "thrust": [1000, 70000],
    "max_load_factor": 2,
    "max_bank_deg": 60,
    "thrust_lag": 1,
    "lift_lag": 0.3,
    "bank_lag": 0.3,
}
NETWORK = {"rate": 10, "delay": 0.2, "loss": 0.1}


def fly(source, overrides=None, **roles):
    """Flies in compiled mode, unless the overrides say otherwise."""
    scenario = load_scenario(source, {"simulation.compiled": True} | (overrides or {}))
    return simulate(build_formation(scenario, **roles))


def context_with(system, **inputs):
    context = system.CreateDefaultContext()
    for name, value in inputs.items():
        system.GetInputPort(name).FixValue(context, np.ravel(value).astype(float))
    return context


def output_of(system, name, **inputs):
    return system.GetOutputPort(name).Eval(context_with(system, **inputs))


def level(x=0.0, y=0.0, z=-5000.0, speed=120.0):
    """The state of an aircraft that flies north."""
    return np.array([x, y, z, speed, 0.0, 0.0])
