"""Measures the wake against its references, and prints the figures of docs/wake.md."""

import warnings
from pathlib import Path

import numpy as np
from pydrake.systems.analysis import Simulator
from pydrake.systems.framework import DiagramBuilder
from scipy import optimize

from upwash.diagrams import ScenarioWarning, best_slots, load_scenario, saving_map, simulate
from upwash.systems import (
    GRAVITY,
    SIGNALS,
    Airframe,
    Block,
    LiftingLineWake,
    RollupWake,
    air_density,
)
from upwash.systems.air.rollup import vortices

DATA = Path(__file__).parents[1] / "tests" / "data"
FOOT, KNOT = 0.3048, 0.514444
CRUISES = {"f16": (120.0, 5000.0), "zagi": (12.0, 120.0), "business_jet": (208.0, 10668.0)}


def table(name):
    return np.genfromtxt(DATA / name, delimiter=",", names=True, dtype=None, encoding="utf-8")


def cruise(airframe, speed, height, *slots, **sections):
    """A scenario with a leader, and followers at ``slots``."""
    aircraft = [{"name": f"a{i}", "slot": slot} for i, slot in enumerate([(0, 0, 0), *slots])]
    center = {"speed": speed, "position": [0, 0, -height]}
    simulation = {"compiled": True, "log_period": 1}
    keys = {"airframe": airframe, "center": center, "aircraft": aircraft, "simulation": simulation}
    return load_scenario(keys | {"duration": 30} | sections)


def scales(airframe, speed, height):
    """The ideal induced drag, and T for each span behind."""
    lift, pressure = airframe.mass * GRAVITY, 0.5 * air_density(height) * speed**2
    ratio = lift / (pressure * airframe.span**2)  # C_L / AR
    return lift * ratio / np.pi, ratio / (np.pi**4 / 16)


def flown_savings(kind, age, lateral, down):
    """At these places, by followers too far apart to feel each other, in ideal induced drags."""
    ideal, per_span = scales(cruise(kind, *CRUISES[kind]).airframe_of(), *CRUISES[kind])
    slots = []
    for i, (y, z) in enumerate(zip(lateral, down, strict=True)):
        slots += [(0, 50 * i, 0), (-age / per_span, 50 * i + y, z)]
    result = simulate(cruise(kind, *CRUISES[kind], *slots[1:], duration=40))
    solo = simulate(cruise(kind, *CRUISES[kind], wake="none", duration=1)).thrust[-1, 0]
    return (solo - result.thrust[-1, 1::2]) / ideal


def rollup_misses(kind):
    """For each age of the table that is at least three spans behind, flown less tabulated."""
    rows = table("rollup.csv")
    per_span = scales(cruise(kind, *CRUISES[kind]).airframe_of(), *CRUISES[kind])[1]
    for age in np.unique(rows["T"][rows["T"] > 2.8 * per_span]):
        own = rows[rows["T"] == age]
        yield age, flown_savings(kind, age, own["lateral"], own["down"]) - own["saving"]


def lattice_cases(model, weight=1.0):
    """Each row with the tips clear, our saving and our C_l. Little ``weight`` keeps wakes flat."""
    for row in table("lattice.csv"):
        ratio, lift, slope = {"ar3": (3, 0.6, 3.202), "ar8": (8, 0.5, 4.741)}[row["wing"]]
        banks = np.radians([row["leader_bank_deg"], row["follower_bank_deg"]])
        if row["lateral"] < (1 + row["leader_span"]) / 2 + 0.0499:
            continue
        qs = 0.5 * air_density(1000) * 100**2 / ratio
        mass = weight * lift * qs / GRAVITY
        follower = Airframe(mass, 1.0, 1 / ratio, lift_slope=slope)
        leader = follower._replace(mass=mass * row["leader_weight"], span=row["leader_span"])
        states = [[0, 0, -1000, 100, 0, 0], [-6, row["lateral"], -row["up"] - 1000, 100, 0, 0]]
        wake = model([leader, follower], states)
        loads = _settled(wake, states, np.array([leader.mass, mass]) * GRAVITY, banks)
        ideal = scales(follower, 100, 1000)[0]
        yield row, -loads.drag / ideal, loads.rolling_moment / (qs * weight)


def _settled(wake, states, lifts, banks):
    """The follower's loads, with each total lift long held at its bank."""
    context = wake.CreateDefaultContext()
    wake.GetInputPort("states").FixValue(context, np.ravel(states))
    x = context.get_continuous_state_vector().CopyToVector()
    loads = np.column_stack([np.cos(banks), np.sin(banks)])
    if isinstance(wake, RollupWake):
        x[:4], x[4:].reshape(2, -1)[:, 3:5] = loads.ravel(), loads
    else:
        x.reshape(2, -1)[:, :2] = loads
    context.SetContinuousState(x)
    return _on_follower(wake, context)


def _on_follower(wake, context):
    return SIGNALS["wake"].view(wake.GetOutputPort("wakes").Eval(context).reshape(2, -1)[1])


def axis_misses(behind, times, wind=(5.0, -10.0, 0.0), **keys):
    """How far in spans the wake's axis is from the path that was flown, drifted and sunk.

    A business jet banks at once into a turn of 1°/s, a second after the start. Each vortex is
    where it rolls a small wing the hardest, and the axis lies between the two.
    """
    speed, height = CRUISES["business_jet"]
    jet = cruise("business_jet", speed, height).airframe_of()
    rate, age, wind = np.radians(1), behind * jet.span / speed, np.array(wind)

    def flight(time):
        """Position and velocity, and the lift over the weight."""
        turned = rate * max(time - 1, 0)
        forward = np.array([np.cos(turned), np.sin(turned), 0])
        right = np.array([-forward[1], forward[0], 0])
        place = speed * np.array([min(time, 1) + forward[1] / rate, (1 - forward[0]) / rate, 0])
        lift = (time > 1) * speed * rate / GRAVITY * right - (0, 0, 1)
        return place + wind * time - (0, 0, height), speed * forward + wind, lift

    def states(time):
        return np.concatenate([*flight(time)[:2], (0, 1e5, -height, speed, 0, 0)])

    def controls(time):
        lift = flight(time)[2] * jet.mass * GRAVITY
        return (0, np.linalg.norm(lift), np.arctan2(np.hypot(*lift[:2]), -lift[2]), 0) * 2

    first = [states(0)[:6], np.concatenate(flight(-age)[:2])]
    wake = RollupWake([jet, jet._replace(span=0.1 * jet.span)], first, **keys)
    builder = DiagramBuilder()
    outputs = {"states": states, "fleet_controls": controls, "wind": lambda: wind}
    source = builder.AddSystem(Block(outputs, count=2))
    builder.AddSystem(wake)
    for name in outputs:
        builder.Connect(source.GetOutputPort(name), wake.GetInputPort(name))
    simulator, probe = Simulator(builder.Build()), wake.CreateDefaultContext()
    wake.GetInputPort("wind").FixValue(probe, wind)

    def weakness(offset, leader, axis, plane, velocity):
        both = np.concatenate([leader, axis + offset @ plane, velocity])
        wake.GetInputPort("states").FixValue(probe, both)
        return -abs(_on_follower(wake, probe).rolling_moment)

    # The axis itself jumps where the bank did.
    for time in times[np.abs(times - 1 - age) > 0.1]:
        simulator.AdvanceTo(time)
        probe.SetTimeStateAndParametersFrom(wake.GetMyContextFromRoot(simulator.get_context()))
        place, velocity, lift = flight(time - age)
        load = np.linalg.norm(lift)
        sunk = vortices.tip_vortices(behind * load * scales(jet, speed, height)[1]).down
        axis = place + wind * age - jet.span * sunk * lift / load
        plane = jet.span * np.array([np.cross((velocity - wind) / speed, lift), -lift]) / load
        known, cores = (states(time)[:6], axis, plane, velocity), []
        for side in (-1, 1):
            near = [(side * y, z) for y in (0.38, 0.44) for z in np.linspace(-0.15, 0.15, 7)]
            start = min(np.array(near), key=lambda offset, known=known: weakness(offset, *known))
            simplex = start + np.array([(0, 0), (0.03, 0), (0, 0.03)])
            options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": np.inf}
            cores.append(
                optimize.minimize(weakness, start, known, "Nelder-Mead", options=options).x
            )
        yield np.hypot(*np.mean(cores, axis=0))


def neglected(kind, count):
    """The most that the fading of distant wakes takes from a saving in a V, in ideal drags."""
    scenario = cruise(kind, *CRUISES[kind])
    per_span = scales(scenario.airframe_of(), *CRUISES[kind])[1]
    slots = np.array([e.slot for e in load_scenario({"formation": {"count": count}}).aircraft])
    worst = 0.0
    for slot in slots[[*range(0, min(count, 60), 3), -1]]:
        behind, right = slots[:, 0] - slot[0], slot[1] - slots[:, 1]
        lost = 0.0
        for x, y in zip(behind, right, strict=True):
            if (gap := np.hypot(min(x, 0), y)) > vortices.FADE_START:
                age = max(x, 0) * per_span
                z = vortices.tip_vortices(age).down
                dipole = 0.25 * (y * y - z * z) / (y * y + z * z + 1) ** 2
                share = (
                    vortices.fade(age, vortices.DECAYING, vortices.GONE)
                    * (1 + x / np.hypot(x, y))
                    / 2
                )
                lost += (
                    dipole
                    * share
                    * (1 - vortices.fade(gap, vortices.FADE_START, vortices.FADE_END))
                )
        worst = max(worst, abs(lost))
    return worst


def flight_predictions():
    """For each flight, the share of thrust saved at the wake's height."""
    c17 = {"mass": 180_000, "span": 51.74, "wing_area": 353, "zero_lift_drag": 0.02}
    c17 |= {"induced_drag_factor": 0.0525, "lift_slope": 5.2}

    def true_speed(knots, feet):
        """From calibrated airspeed, in the standard atmosphere."""
        impact = (1 + 0.2 * (knots * KNOT / 340.294) ** 2) ** 3.5 - 1
        temperature = 1 - 0.0065 * feet * FOOT / 288.15
        mach = np.sqrt(5 * ((impact / temperature**5.2559 + 1) ** (1 / 3.5) - 1))
        return mach * 340.294 * np.sqrt(temperature)

    flights = {
        f"Gulfstream, {across} ft across": ("business_jet", 207.6, 35_000, 4000, across)
        for across in (80, 90, 140)
    }
    for behind in (1000, 3000):
        flights[f"C-17, {behind} ft behind"] = (c17, true_speed(275, 25_000), 25_000, behind, 160)
    for knots in (300, 271, 211):
        flights[f"F-16, {knots} kt"] = ("f16", true_speed(knots, 20_000), 20_000, 90, 0.865 * 30)
    for name, (airframe, speed, height, behind, across) in flights.items():
        scenario = cruise(airframe, speed, height * FOOT, (-1, 1, 0))
        spans = FOOT / scenario.airframe_of().span
        depths = np.linspace(-0.1, 0.6, 71)
        yield name, saving_map(scenario, behind * spans, across * spans, depths).max()


def main():
    warnings.simplefilter("ignore", ScenarioWarning)
    for kind in CRUISES:
        misses = np.concatenate([each for _, each in rollup_misses(kind)])
        print(f"Roll-up, {kind}: {misses.min():.3f} to {misses.max():.3f} at {len(misses)} places")
    cases = list(lattice_cases(LiftingLineWake))
    misses = [abs(ours - row["saving_outboard"]) for row, ours, _ in cases]
    print(f"Lattice, lifting_line: saving within {max(misses):.3f} at {len(cases)} places")
    for model in (RollupWake, LiftingLineWake):
        ratios = [roll / row["roll"] for row, _, roll in lattice_cases(model, 1e-4)]
        print(f"Lattice, {model.__name__}: rolling moment {min(ratios):.3f} to {max(ratios):.3f}")
    for behind in (6, 12, 20, 51, 100):
        misses = list(axis_misses(behind, np.arange(0.25, 4 + behind / 8, 0.125)))
        print(f"Axis, {behind} spans behind: within {max(misses):.3f} spans")
    for kind in CRUISES:
        print(
            f"Neglected in a V, {kind}:",
            *(f"{neglected(kind, n):.4f} of {n}" for n in (25, 100, 500)),
        )
    for name, saved in flight_predictions():
        print(f"{name}: {saved:.1%} of thrust")
    print("Best slots of paper:", best_slots("paper"))


if __name__ == "__main__":
    main()
