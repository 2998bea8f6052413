"""Times upwash against a vectorised NumPy script, in one run: ``make benchmark``.

Each time is the least CPU time of a few repeats, for building and simulating, with a warm cache.
The script gets whichever method and tolerance is quickest while it stays within 1 mm.
upwash is timed at its loosest accuracy that does so too, and at its default.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle BLAS threads would count against the script.

import gc
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

from upwash.diagrams import build_formation, load_scenario, simulate

from baseline import Script
from control_blocks import fly_with_control

MILLIMETRE = 1e-3
ACCURACIES = (2e-2, 1e-2, 5e-3, 2e-3, 1e-3, 5e-4)
PROBE = """
import resource, sys, time
from upwash.diagrams import build_formation, load_scenario, simulate
start = time.process_time()
diagram = build_formation(load_scenario(sys.argv[1], {"simulation.compiled": True}))
built = time.process_time() - start
simulate(diagram).summary
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(built, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def timed(fly, truth):
    """The CPU seconds that ``fly`` takes, and its largest error in position."""
    gc.collect()
    start = time.process_time()
    positions = fly()
    return time.process_time() - start, np.linalg.norm(positions - truth, axis=-1).max()


def compare(name, repeats, *, small):
    scenario = load_scenario(name, {"simulation.compiled": True})
    starts = [aircraft.initial_state for aircraft in build_formation(scenario).fleet]
    truth = Script(scenario, starts).fly(1e-6)[0]

    def script(tolerance, method, log_wake=False):
        return Script(scenario, starts).fly(tolerance, method, log_wake=log_wake)[0]

    def flown(**simulation):
        variant = load_scenario(scenario, {"simulation": simulation})
        return lambda: simulate(variant).position

    adequate = []
    for method in ("RK23", "RK45", "DOP853"):
        for tolerance in (3e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5):
            seconds, error = timed(partial(script, tolerance, method), truth)
            if error < MILLIMETRE:
                adequate.append((seconds, tolerance, method))
                break
    _, *settings = min(adequate)

    flights = {
        f"NumPy script ({settings[1]}, atol {settings[0]:g})": partial(script, *settings),
        "NumPy script, logging the wake too": partial(script, *settings, True),
    }
    loosest = next(
        each for each in ACCURACIES if timed(flown(accuracy=each), truth)[1] < MILLIMETRE
    )
    for mode in ("compiled", "plain") if small else ("compiled",):
        compiled = mode == "compiled"
        flights[f"upwash, {mode}, accuracy {loosest:g}"] = flown(
            compiled=compiled, accuracy=loosest
        )
        flights[f"upwash, {mode}, default accuracy"] = flown(compiled=compiled)
    if small:
        flights["python-control"] = lambda: fly_with_control(Script(scenario, starts), *settings)[0]
    # Taking turns spreads the machine's slow spells over all of them.
    rounds = [{label: timed(fly, truth) for label, fly in flights.items()} for _ in range(repeats)]
    results = {label: min(each[label] for each in rounds) for label in flights}
    base = next(iter(results.values()))[0]
    print(f"\n{name:<40}{'CPU s':>8}{'time / script':>15}{'speed-up':>10}{'error, mm':>11}")
    for label, (seconds, error) in results.items():
        ratios = f"{seconds / base:15.2f}{base / seconds:10.2f}"
        print(f"{label:<40}{seconds:8.2f}{ratios}{1000 * error:11.2f}", flush=True)


def in_new_process(name, **environment):
    """CPU seconds to build, imports included, and peak memory in MiB."""
    command = [sys.executable, "-c", PROBE, name]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()]


def main():
    # These come first, since a new process's peak memory starts from its parent's.
    in_new_process("v25")
    print(f"Peak memory of a process that flies v100: {in_new_process('v100')[1]:.0f} MiB")
    for name in ("paper", "realistic"):
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (in_new_process(name, UPWASH_CACHE_DIR=cache)[0] for _ in range(2))
        print(f"First build of {name} in a new process: {cold:.1f} s cold, {warm:.1f} s cached")
    compare("paper", 5, small=True)
    compare("v100", 5, small=False)


if __name__ == "__main__":
    main()
