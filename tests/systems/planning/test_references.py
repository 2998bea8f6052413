from itertools import pairwise

import numpy as np
import pytest
from pydrake.systems.analysis import Simulator

from upwash.systems import Maneuver, Navigation

from support import fly

ALONE = {"aircraft": [{"name": "a", "slot": [30, -12, 2]}], "wake": "none", "duration": 40}
RAMPED = [
    {"start": 2, "end": 15, "heading_rate_deg": 4, "acceleration": 0.5},
    {"start": 10, "end": 20, "flight_path_rate_deg": 0.6},
]


@pytest.mark.parametrize("ramp", [0, 1.5])
def test_switches_fall_exactly_on_their_times(ramp):
    turn = Maneuver(0.123, 1.777, acceleration=2, heading_rate=0.1, ramp=ramp)
    navigation = Navigation([0, 0, -1000], 50, maneuvers=[turn, turn._replace(start=0.0)])
    simulator = Simulator(navigation)
    simulator.get_mutable_integrator().set_target_accuracy(1e-10 if ramp else 0.1)
    simulator.AdvanceTo(5.0)
    center = navigation.get_output_port().Eval(simulator.get_context())
    seconds = 2 * 1.777 - 0.123
    found = (center[9], np.linalg.norm(center[3:6]))
    assert found == pytest.approx((0.1 * seconds, 50 + 2 * seconds), abs=1e-8 if ramp else 1e-12)


@pytest.mark.slow
def test_a_steady_turn_is_a_circle():
    navigation = Navigation([0, 0, -1000], 50, maneuvers=[Maneuver(0, 100, heading_rate=0.5)])
    simulator = Simulator(navigation)
    simulator.get_mutable_integrator().set_target_accuracy(1e-9)
    simulator.AdvanceTo(30.0)
    center = navigation.get_output_port().Eval(simulator.get_context())
    np.testing.assert_allclose(center[:2], [100 * np.sin(15), 100 * (1 - np.cos(15))], atol=1e-6)


@pytest.mark.parametrize(
    "overrides",
    [
        {"center": {"ramp": 6, "maneuvers": RAMPED}},
        {"center": {"ramp": 6, "maneuvers": RAMPED}, "structure": "wake_aligned"},
        {
            "center": {"ramp": 6, "maneuvers": RAMPED},
            "schedule.changes": [{"start": 5, "end": 25, "slots": {"a": [20, -5, 0]}}],
        },
    ],
    ids=["rigid", "wake-aligned", "moving slot"],
)
def test_the_references_rates_are_its_derivatives(overrides):
    result = fly(ALONE, overrides | {"simulation.log_period": 0.01, "simulation.accuracy": 1e-7})
    motion = [result.slot_position, result.slot_velocity, result.slot_acceleration]
    for value, rate in pairwise(motion):
        np.testing.assert_allclose(np.gradient(value, 0.01, axis=0)[1:-1], rate[1:-1], atol=3e-3)
    # With the whole of r̈ fed forward, there is nothing left for feedback to do.
    assert result.distance_to_slot.max() < 1e-4


def test_the_center_follows_its_waypoints_within_its_limits():
    points = [[6000, 0, -5000], [6000, 9000, -5300], [-3000, 9000, -5300]]
    route = {"type": "waypoints", "waypoints": points}
    result = fly({"formation": {"count": 1}, "duration": 240, "navigation": route})
    path = result.slot_position[:, 0]
    middle = path[np.abs(path[:, 1] - 6000).argmin()]
    np.testing.assert_allclose(middle, [6000, 6000, -5200], atol=15)
    assert np.linalg.norm(path - points[-1], axis=1).min() < 10
    np.testing.assert_allclose(path[-1, 1:], points[-1][1:], atol=1)
    turn_rate = np.diff(np.unwrap(result.center_heading[:, 0])) / 0.05
    assert np.degrees(np.abs(turn_rate).max()) == pytest.approx(3, abs=0.01)
