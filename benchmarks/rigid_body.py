"""Prints how rigid bodies hold their slots, and how fast they fly.

python benchmarks/rigid_body.py [PART ...]    # By default, all of them.

The gains were designed on seeds below 20, and these flights use none of those.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import yaml

from upwash.diagrams import ScenarioWarning, build_formation, load_scenario, simulate

SEEDS = range(20, 40)
CALM, ATTITUDE = {"wind": "none"}, {"inner_loop": "attitude"}
AIRFRAMES = Path(__file__).parents[1] / "tests" / "data" / "airframes.yaml"


def flying_wing():
    """It has no rudder."""
    wing = yaml.safe_load(AIRFRAMES.read_bytes())["flying_wing"]
    return {"airframe": wing["airframe"], "center.speed": wing["speed"]}


def study(label, overrides, name="aerosonde", seeds=SEEDS):
    """Prints the median over the seeds and their range, and returns the fleet's metrics."""
    summaries = [simulate(load_scenario(name, overrides | {"seed": s})).summary for s in seeds]
    fleets = [summary["fleet"] for summary in summaries]

    def spread(metric, scale, unit):
        values = scale * np.array([fleet[metric] for fleet in fleets], float)
        least, median, most = np.nanpercentile(values, [0, 50, 100])
        return f"{median:.2f} {unit} ({least:.2f} to {most:.2f})"

    failed = [
        seed
        for seed, each in zip(seeds, summaries, strict=True)
        if each["stop"] or each["lost_slots"]
    ]
    print(
        f"{label}: in slot {spread('time_in_slot', 100, '%')},"
        f" RMS error {spread('rms_error', 1, 'm')}, largest {spread('max_error', 1, 'm')},"
        f" saving {spread('mean_thrust_saved', 100, '%')};"
        f" {len(failed)} of {len(seeds)} seeds stop or lose a slot: {failed}",
        flush=True,
    )
    return fleets


def indi():
    rigid = study("Aerosonde, calm", CALM)
    point = study("As a point mass, calm", CALM | {"plant": "point_mass"})
    for metric in ("mean_thrust_saved", "thrust_saved"):
        gap = max(abs(a[metric] - b[metric]) for a, b in zip(rigid, point, strict=True))
        print(f"Their {metric} differs by at most {100 * gap:.2f} points")
    study("Aerosonde, light turbulence", {})


def attitude():
    study("Behind an attitude loop, calm", ATTITUDE | CALM)
    study("Behind an attitude loop, light turbulence", ATTITUDE)


def wing():
    study("Flying wing, calm", flying_wing() | CALM)
    study("Flying wing, light turbulence", flying_wing())


def jsbsim():
    realistic = load_scenario("realistic").to_dict()
    settings = {key: realistic[key] for key in ("wind", "sensors", "network")}
    study("JSBSim with realistic's wind, sensors and radio", settings, "jsbsim", SEEDS[:8])


def cost_of_a_second(name, overrides):
    """In CPU seconds, without the building."""
    formation = build_formation(load_scenario(name, overrides))
    start = time.process_time()
    result = simulate(formation)
    assert result.status == "completed", result.stop
    return (time.process_time() - start) / result.time[-1]


def speed(repeats=3):
    """With a wake, JSBSim flies twice, since only a flight with none gives its solo thrust."""
    exact = CALM | {"sensors": "none", "network": "none"}
    short, no_wake = {"duration": 40}, {"wake": "none"}
    flights = {
        "jsbsim": ("jsbsim", short),
        "aerosonde": ("aerosonde", short),
        "aerosonde as jsbsim is, with no wind, sensors or radio": ("aerosonde", short | exact),
        "jsbsim, no wake": ("jsbsim", short | no_wake),
        "aerosonde, no wake": ("aerosonde", short | no_wake),
        "50 aerosondes": ("aerosonde", short | {"formation.count": 50}),
    }
    # Taking turns spreads the machine's slow spells over all of them.
    rounds = [[cost_of_a_second(*each) for each in flights.values()] for _ in range(repeats)]
    costs = dict(zip(flights, np.min(rounds, axis=0), strict=True))
    for label, cost in costs.items():
        peer = "jsbsim, no wake" if label.endswith("no wake") else "jsbsim"
        print(f"{label}: {1000 * cost:.1f} ms a second, {costs[peer] / cost:.1f} × {peer}'s speed")
    print(f"50 cost {costs['50 aerosondes'] / costs['aerosonde']:.1f} times what five do")


PARTS = {part.__name__: part for part in (indi, attitude, wing, speed, jsbsim)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ScenarioWarning)
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part named '{min(unknown)}'. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
