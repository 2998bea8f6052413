import numpy as np
import pytest

from upwash.diagrams import ScenarioError

from support import ACTUATORS, G, fly

MASS = 9295.44
CRUISE_DRAG = 11_730.0


def alone(fault, **sections):
    scenario = {"formation": {"count": 1}, "duration": 60, "fault": {"start": 2.03, **fault}}
    return fly(scenario | sections)


def test_the_estimate_is_the_lost_lift_through_the_estimators_filter():
    result = alone({"lift": 0.2}, duration=4, simulation={"log_period": 0.005, "accuracy": 1e-7})
    lost, estimate = result.disturbance[:, 0, 2], result.disturbance_estimate[:, 0, 2]
    before = result.time < 2.03 - 1e-9
    assert np.abs(lost[before]).max() < 1e-9
    # The command grows with the estimate, and so does its lost share: T ḋ̂ = 0.2 (g + d̂) - d̂.
    # In the first 50 ms the law has hardly answered.
    k = np.searchsorted(result.time, 2.08 - 1e-9)
    assert estimate[k] == pytest.approx(0.25 * G * (1 - np.exp(-0.8 * 0.05 / 0.2)), rel=0.02)


@pytest.mark.parametrize("actuators", [ACTUATORS, "none"], ids=["limited", "ideal"])
def test_the_estimator_makes_up_for_the_loss(actuators):
    result = alone({"thrust": 0.5, "lift": 0.2}, actuators=actuators)
    assert result.distance_to_slot[-1, 0] < 0.01
    assert result.thrust[-1, 0] == pytest.approx(CRUISE_DRAG, rel=2e-3)
    assert result.commanded_thrust[-1, 0] == pytest.approx(2 * CRUISE_DRAG, rel=2e-3)
    assert result.commanded_lift[-1, 0] == pytest.approx(MASS * G / 0.8, rel=1e-3)
    assert not result.summary["warnings"]


def test_without_it_the_law_leaves_the_error_of_a_spring():
    result = alone({"thrust": 0.3}, estimator="none")
    behind = CRUISE_DRAG * 0.3 / 0.7 / MASS / 0.25
    assert result.position_error[-1, 0, 0] == pytest.approx(-behind, rel=2e-3)


def test_an_aircraft_with_no_engine_glides_is_named_and_rejoins_when_it_relights():
    result = alone({"thrust": 1, "end": 22}, actuators=ACTUATORS, duration=100)
    assert result.speed.min() > 0.9 * 120
    assert -12 < np.degrees(result.flight_path.min()) < -5
    assert result.distance_to_slot[-1, 0] < 0.1
    warnings = " ".join(result.summary["warnings"])
    assert "A fault took 100 % of the thrust at 2.03 s from uav1" in warnings


@pytest.mark.parametrize(
    ("fault", "behind", "is_named"),
    [
        ({"thrust": 0.01, "end": 4}, 0, False),  # Over before the climb.
        ({"thrust": 0.01, "start": 35}, 0, False),  # The slot was lost already.
        ({"thrust": 1, "start": 0}, 50, True),  # It never gets there.
    ],
)
def test_a_fault_is_named_only_if_the_slot_was_lost_under_it(fault, behind, is_named):
    climb = {"maneuvers": [{"start": 15, "end": 20, "flight_path_rate_deg": 4}]}
    scenario = {
        "center": {"position": [0, 0, -5000], **climb},
        "aircraft": [{"name": "uav1", "slot": [0, 0, 0], "position": [-behind, 0, -5000]}],
        "actuators": ACTUATORS | {"thrust": [0, 20e3]},
        "fault": fault,
        "duration": 40,
    }
    summary = fly(scenario).summary
    assert summary["lost_slots"][0]["joined"] != is_named
    assert any("A fault took" in text for text in summary["warnings"]) == is_named


def test_a_wing_that_has_too_little_left_flies_faster_and_stops_sinking():
    changes = {"formation.count": 1, "center.maneuvers": [], "duration": 40}
    result = fly("zagi", changes | {"fault": {"lift": 0.5, "start": 5}})
    assert result.airspeed[-1, 0] == pytest.approx(9.84 / np.sqrt(0.5), rel=0.01)  # Its new stall.
    assert result.position_error[-1, 0, 2] < 4 * 1.4224


@pytest.mark.parametrize(
    "overrides",
    [{"fault": {"aircraft": "uav2", "thrust": 0.5}}, {"aircraft.uav2.fault.thrust": 0.5}],
    ids=["by name", "under the aircraft"],
)
def test_only_that_aircraft_has_it(overrides):
    result = fly("paper", overrides | {"duration": 1})
    np.testing.assert_allclose(result.thrust[-1] / result.commanded_thrust[-1], [1, 0.5, 1, 1, 1])


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"fault.aircraft": "uav9"}, "uav9"),
        ({"fault.thrust": 30}, "fault.thrust"),
        ({"fault": {"start": 5, "end": 2}}, "must come after"),
        ({"fault.aircraft": "uav1", "aircraft.uav2.fault.lift": 0.1}, "is for uav1"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(overrides, words):
    with pytest.raises(ScenarioError, match=words):
        fly("paper", overrides)
