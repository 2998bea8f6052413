"""Times `v100` with 50 aircraft and with 500: the least CPU time to load, build and fly."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import gc
import time

from upwash.diagrams import load_scenario, simulate

VARIANTS = {
    "As it is": {},
    "No maneuvers": {"center.maneuvers": []},
    "No wake": {"wake": "none"},
}


def seconds(count, overrides):
    gc.collect()
    start = time.process_time()
    result = simulate(load_scenario("v100", {"formation.count": count, **overrides}))
    assert result.status == "completed", result.stop
    return time.process_time() - start


if __name__ == "__main__":
    for name, overrides in VARIANTS.items():
        # Taking turns spreads the machine's slow spells over both.
        rounds = [[seconds(count, overrides) for count in (50, 500, 50)] for _ in range(2)]
        few, many = min(min(each[::2]) for each in rounds), min(each[1] for each in rounds)
        print(f"{name:<14}{few:6.2f} s for 50,{many:6.2f} s for 500: {many / few:.1f} times")
