"""Staying off the ground, and passing each other near it."""

import numpy as np
import pytest

from upwash.diagrams import ScenarioError, load_scenario

from support import fly

pytestmark = pytest.mark.filterwarnings("ignore::upwash.diagrams.ScenarioWarning")
SPAN = 1.4224


def zagi(height, ground=0.0, **keys):
    center = {"position": [0, 0, -height - ground], "maneuvers": []} | keys.pop("center", {})
    fleet = {} if "aircraft" in keys else {"formation": {"count": 1}}
    return fly({"extends": "zagi", "ground": ground, "center": center} | fleet | keys)


def heights(result):
    return -result.position[..., 2] - result.scenario.ground


@pytest.mark.parametrize("ground", [0.0, 584.4, -300.0])
def test_ahead_of_its_slot_it_levels_off_where_the_route_does(ground):
    waypoints = [[2800, 0, -60 - ground], [8400, 0, -60 - ground]]
    route = {"type": "waypoints", "waypoints": waypoints}
    result = zagi(300, ground, duration=330, navigation=route)
    assert result.distance_to_slot.max() > 200
    assert heights(result).min() > 58.5
    assert heights(result)[result.time > 240] == pytest.approx(60, abs=1)


def test_it_levels_off_at_each_step_of_a_descent():
    waypoints = [[1500, 0, -260], [4000, 0, -260], [6000, 0, -100]]
    result = zagi(400, duration=250, navigation={"type": "waypoints", "waypoints": waypoints})
    assert heights(result).min() > 258


def test_it_levels_off_where_maneuvers_will():
    pull = [{"start": 100, "end": 106, "flight_path_rate_deg": 1}]
    result = zagi(200, duration=140, center={"flight_path_deg": -6, "maneuvers": pull})
    assert result.distance_to_slot.max() > 200
    assert heights(result).min() == pytest.approx(-result.slot_position[-1, 0, 2], abs=1.5)


def test_on_a_slope_that_never_ends_it_waits_above_the_ground_until_its_slot_is_in_it():
    result = zagi(120, duration=130, center={"flight_path_deg": -6})
    arrival = 120 / (12 * np.sin(np.radians(6)))
    assert result.stop.cause == "hit the ground"
    assert result.stop.time == pytest.approx(arrival, abs=3)


def test_far_behind_a_slot_that_climbs_it_does_not_dive_for_the_slope():
    pull = [{"start": 2, "end": 8, "flight_path_rate_deg": 2}]
    late = [{"name": "a", "slot": [0, 0, 0], "position": [-400, 0, -30]}]
    result = zagi(30, duration=40, aircraft=late, center={"maneuvers": pull})
    assert heights(result).min() > 28


@pytest.mark.parametrize("actuators", [{}, "none"], ids=["limited", "ideal"])
@pytest.mark.parametrize(
    ("start", "law"),
    [
        ({"position": [0, 0, -12], "flight_path_deg": -35}, {"kp": 0.1, "kv": 0.3}),
        ({"position": [0, 0, -60]}, {"kp": 0.3, "kv": 0.1}),
    ],
    ids=["diving", "underdamped"],
)
def test_a_law_that_would_overshoot_into_the_ground_does_not(start, law, actuators):
    keys = {"aircraft": [{"name": "a", "slot": [0, 0, 0], **start}], "duration": 30}
    keys |= {"law": law, "filter": "none", "actuators": actuators}
    assert zagi(8, **keys).status == "completed"
    assert zagi(8, **keys, allocation={"protect": False}).stop.cause == "hit the ground"


@pytest.mark.parametrize("actuators", [{}, "none"], ids=["limited", "ideal"])
@pytest.mark.parametrize("side", [1, -1])
def test_of_two_that_swap_sides_near_the_ground_one_climbs(side, actuators):
    aircraft = [
        {"name": name, "slot": [0, 10 * sign, 0], "position": [0, -14 * sign, -10]}
        for name, sign in (("a", side), ("b", -side))
    ]
    result = zagi(10, aircraft=aircraft, safety={"min_separation": 15}, actuators=actuators)
    assert heights(result).min() > 2
    assert heights(result).max() > 15
    assert result.summary["fleet"]["closest_approach"] > 0.9 * 15 * SPAN
    assert result.distance_to_slot[-1].max() < 0.2


def passing(direction):
    way = np.divide(direction, np.linalg.norm(direction))
    aircraft = [
        {"name": name, "slot": sign * way, "position": [0, 0, -5000] - 10 * sign * way}
        for name, sign in (("a", 1), ("b", -1))
    ]
    return fly({"aircraft": aircraft, "safety": "barrier", "duration": 60, "wake": "none"})


AXES = [sign * axis for axis in np.eye(3) for sign in (1, -1)]


@pytest.mark.parametrize("direction", [*AXES, *np.random.default_rng(0).normal(size=(6, 3))])
def test_two_that_must_change_places_pass_from_any_direction(direction):
    result = passing(direction)
    assert result.distance_to_slot[-1].max() < 0.1
    assert result.summary["fleet"]["closest_approach"] > 9.144


def test_nothing_may_start_below_the_ground():
    with pytest.raises(ScenarioError, match=r"center\.position: .* the ground at -584, got -120"):
        load_scenario("zagi", {"ground": 584})


def test_turbulence_is_that_of_the_height_above_the_ground():
    windy = {"wind": {"turbulence": "light"}, "log": ["gust"]}
    low, high = (zagi(50, ground, duration=1, **windy) for ground in (0, 900))
    np.testing.assert_allclose(high.signal("gust", "uav1")[0], low.signal("gust", "uav1")[0])
