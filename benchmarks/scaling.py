"""Times `v100` with 50 aircraft and with 500: the least CPU time to load, build and fly."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import gc
import time

from upwash.diagrams import load_scenario, simulate


def seconds(count, wake):
    gc.collect()
    start = time.process_time()
    result = simulate(load_scenario("v100", {"formation.count": count, "wake": wake}))
    assert result.status == "completed", result.stop
    return time.process_time() - start


if __name__ == "__main__":
    for wake in ("rollup", "none"):
        few = min(seconds(50, wake) for _ in range(4))
        many = min(seconds(500, wake) for _ in range(2))
        print(f"wake: {wake:<8}{few:6.2f} s for 50,{many:6.2f} s for 500: {many / few:.1f} times")
