"""Times a flight against scripts of the same loop.

Each time is the least CPU time of a few repeats, for building and simulating, with a warm cache.
The NumPy script gets whichever method and tolerance is quickest while it stays within 1 mm.
"""

import gc
import importlib.util
import time
from functools import partial

import numpy as np

from upwash.diagrams import build_formation, load_scenario, simulate

from baseline import Script

MILLIMETRE = 1e-3


def timed(fly, truth):
    """The CPU seconds that ``fly`` takes, and its largest error in position."""
    gc.collect()
    start = time.process_time()
    positions = np.asarray(fly())
    return time.process_time() - start, np.linalg.norm(positions - truth, axis=-1).max()


def quickest_script(script, truth):
    adequate = []
    for method in ("RK23", "RK45", "DOP853"):
        for tolerance in (3e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5):
            seconds, error = timed(partial(script, tolerance, method), truth)
            if error < MILLIMETRE:
                adequate.append((seconds, tolerance, method))
                break
    return min(adequate)[1:]


def compare(name, *, slow=False, jax=False, repeats=5):
    """``slow`` adds plain mode and python-control."""
    if jax and not importlib.util.find_spec("jax"):
        print("This part needs JAX: pip install jax")
        return
    scenario = load_scenario(name, {"simulation.compiled": True})
    starts = [aircraft.initial_state for aircraft in build_formation(scenario).fleet]
    truth = Script(scenario, starts).fly(1e-6)[0]

    def script(tolerance, method):
        return Script(scenario, starts).fly(tolerance, method)[0]

    settings = quickest_script(script, truth)
    flights = {
        f"NumPy script ({settings[1]}, atol {settings[0]:g})": partial(script, *settings),
        "upwash, compiled": lambda: simulate(scenario).position,
    }
    if slow:
        from control_blocks import fly_with_control

        plain = load_scenario(scenario, {"simulation.compiled": False})
        flights["upwash, plain"] = lambda: simulate(plain).position
        flights["python-control"] = lambda: fly_with_control(Script(scenario, starts), *settings)[0]
    if jax:
        from jax_peer import make_flight

        flight = make_flight(peer := Script(scenario, starts))
        flights["JAX script, jitted"] = lambda: flight(peer.x0)[0]
        print(f"JAX compiles and flies in {timed(flights['JAX script, jitted'], truth)[0]:.1f} s.")
    # Taking turns spreads the machine's slow spells over all of them.
    rounds = [{label: timed(fly, truth) for label, fly in flights.items()} for _ in range(repeats)]
    results = {label: min(each[label] for each in rounds) for label in flights}
    base = next(iter(results.values()))[0]
    print(f"| `{name}` | CPU seconds | Speed over the script's | Error |\n|---|---|---|---|")
    for label, (seconds, error) in results.items():
        print(f"| {label} | {seconds:.3f} | {base / seconds:.2f} | {1000 * error:.2f} mm |")


def scaling():
    """`v100` with 50 aircraft and with 500: loading, building, flying and the summary."""

    def seconds(count):
        gc.collect()
        start = time.process_time()
        result = simulate(load_scenario("v100", {"formation.count": count}))
        assert result.summary["status"] == "completed", result.stop
        return time.process_time() - start

    rounds = [(min(seconds(50) for _ in range(3)), seconds(500)) for _ in range(3)]
    few, many = np.min(rounds, axis=0)
    print(f"{few:.2f} s for 50 aircraft, and {many:.2f} s for 500: {many / few:.1f} times")
