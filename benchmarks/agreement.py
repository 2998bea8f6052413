"""Flies each built-in scenario to its end both ways, and prints how far the two logs differ."""

import sys

import numpy as np

from upwash.diagrams import builtin_scenarios, load_scenario, simulate

for name in sys.argv[1:] or [name for name in builtin_scenarios() if name != "v100"]:
    plain, compiled = (
        simulate(load_scenario(name, {"simulation.compiled": flag})) for flag in (False, True)
    )
    gap = np.linalg.norm(plain.position - compiled.position, axis=-1).max()
    print(f"{name:<12}{1000 * gap:.2g} mm", flush=True)
