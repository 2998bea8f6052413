import csv

import numpy as np
import pytest
from pydrake.systems.analysis import Simulator
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import LogVectorOutput
from scipy.spatial.transform import Rotation

from upwash.diagrams import build_formation, load_scenario

from baseline import Script
from support import DATA, fly


def assert_same_flight(result, position, thrust, lift, samples=slice(None)):
    assert np.linalg.norm(result.position[samples] - position, axis=-1).max() < 1e-3
    for found, expected in ((result.thrust, thrust), (result.lift, lift)):
        assert (
            np.abs(found[samples] - expected) <= np.maximum(100, 0.005 * np.abs(expected))
        ).all()


@pytest.mark.parametrize("compiled", [pytest.param(False, marks=pytest.mark.slow), True])
def test_with_no_wake_it_is_the_reference_flight(compiled):
    result = fly("paper", {"wake.type": "none", "simulation.compiled": compiled})
    with (DATA / "paper_no_wake.csv").open() as file:
        rows = [[row[0], *row[2:]] for row in csv.reader(file)][1:]
    table = np.array(rows, dtype=float).reshape(-1, 5, 10)
    samples = np.round(table[:, 0, 0] / 0.05).astype(int)
    np.testing.assert_allclose(result.time[samples], table[:, 0, 0])
    assert_same_flight(result, table[..., 1:4], table[..., 7], table[..., 8], samples)
    np.testing.assert_allclose(result.slot_position[samples], table[..., 4:7], atol=1e-3)
    np.testing.assert_allclose(result.bank[samples], table[..., 9], atol=1e-3)


def random_scenario(seed, wake):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 8))
    pairs = [(i, j) for i in range(count) for j in range(i) if random.random() < 0.5]

    def gains(*most):
        names = ("kp", "kv", "cp", "cv")
        return {
            name: top * random.uniform(0.3, 1, 3) for name, top in zip(names, most, strict=True)
        }

    def rates(start):
        names = ("acceleration", "flight_path_rate_deg", "heading_rate_deg")
        drawn = dict(zip(names, random.normal(0, [0.5, 0.5, 3]), strict=True))
        return {
            "start": start,
            "end": start + random.uniform(3, 12),
            "ramp": 4 * (seed % 2),
            **drawn,
        }

    return {
        "duration": 30,
        "formation": {"count": count, "shape": random.choice(["v", "echelon"])},
        "links": [[f"uav{i + 1}", f"uav{j + 1}"] for i, j in pairs],
        "scatter": {"position": 3, "speed": 1.5, "heading_deg": 1},
        "center": {
            "heading_deg": random.uniform(-180, 180),
            "maneuvers": [rates(start) for start in random.uniform(0, 15, 2)],
        },
        "filter": gains(1.5, 4, 1, 1),
        "law": gains(1.5, 3, 0.5, 1),
        "estimator": {"time_constant": random.uniform(0.1, 1, 3)},
        "wake": wake,
    }


@pytest.mark.parametrize("wake", ["none", "lifting_line", "rollup"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_other_fleets_gains_graphs_and_headings_match_an_independent_script(seed, wake):
    result = fly(random_scenario(seed, wake))
    starts = np.hstack([result.position[0], result.velocity[0]])
    position, thrust, lift, _ = Script(result.scenario, starts).fly(1e-7)
    assert_same_flight(result, position, thrust, lift)


@pytest.mark.parametrize("time_constant", [0.02, 0.05])
def test_so_does_a_stiff_loop(time_constant):
    scenario = random_scenario(3, "none")
    stiff = {"law": {name: 3 * gain for name, gain in scenario["law"].items()}}
    result = fly(scenario | stiff, {"estimator.time_constant": time_constant})
    starts = np.hstack([result.position[0], result.velocity[0]])
    assert_same_flight(result, *Script(result.scenario, starts).fly(1e-7)[:3])


def test_the_formation_ends_in_its_slots_and_saves_what_the_paper_says(paper_flight):
    end = paper_flight.time >= 110
    assert paper_flight.distance_to_slot[end].max() < 0.05
    alone = fly("paper", {"wake.type": "none"})
    saved = 1 - paper_flight.thrust[end].mean(axis=0) / alone.thrust[end].mean(axis=0)
    assert abs(saved[0]) < 0.01
    assert (saved[1:] > 0.055).all()

    metrics = paper_flight.summary["aircraft"].values()
    np.testing.assert_allclose([each["thrust_saved"] for each in metrics], saved, atol=1e-4)
    joined = paper_flight.time >= 20
    overall = 1 - paper_flight.thrust[joined].mean(axis=0) / alone.thrust[joined].mean(axis=0)
    np.testing.assert_allclose([each["mean_thrust_saved"] for each in metrics], overall, atol=2e-3)


def test_the_summary_says_that_the_join_up_exceeds_an_f16(paper_flight):
    assert any("exceeds what an F-16 can do" in text for text in paper_flight.summary["warnings"])
    assert np.degrees(paper_flight.summary["fleet"]["max_bank"]) == pytest.approx(101, abs=1)


def test_the_generated_v_of_five_is_the_papers():
    paper, generated = load_scenario("paper"), load_scenario({"formation": {"count": 5}})
    assert [entry.slot for entry in generated.aircraft] == [entry.slot for entry in paper.aircraft]
    assert generated.neighbors() == paper.neighbors()


@pytest.mark.parametrize("heading", [179.0, -700.0])
def test_turning_the_whole_scenario_leaves_its_errors_unchanged(heading):
    def flown(heading):
        turn = {"start": 2, "end": 60, "heading_rate_deg": 14}  # More than two circles.
        overrides = {"law.kp": 0.4, "law.kv": 1.6, "aircraft.*.speed": 117, "duration": 65}
        return fly({"center": {"heading_deg": heading, "maneuvers": [turn]}}, overrides)

    north, turned = flown(0.0), flown(heading)
    rotation = Rotation.from_euler("z", heading, degrees=True).as_matrix()
    np.testing.assert_allclose(turned.position_error @ rotation, north.position_error, atol=1e-3)


@pytest.mark.slow
def test_it_flies_in_a_users_own_diagram_and_simulator(paper_flight):
    builder = DiagramBuilder()
    formation = builder.AddSystem(build_formation("paper"))
    logger = LogVectorOutput(formation.GetOutputPort("states"), builder)
    simulator = Simulator(builder.Build())
    simulator.AdvanceTo(1.0)
    states = logger.FindLog(simulator.get_context()).data()[:, -1].reshape(5, 6)
    np.testing.assert_allclose(states[:, :3], paper_flight.position[20], atol=1e-3)
    last = formation.logger.FindLog(simulator.get_context()).data()[:, -1]
    assert (last[formation.telemetry_slice("state", "uav2")] == states[1]).all()
