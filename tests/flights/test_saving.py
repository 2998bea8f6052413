import numpy as np
import pytest

from upwash.diagrams import best_slots, load_scenario, saving_map

from support import DATA, G, fly

TABLE = np.genfromtxt(DATA / "wake_pairs.csv", delimiter=",", names=True)
IDEAL_DRAG = (9295.44 * G) ** 2 / (0.5 * 0.736116 * 120**2 * np.pi * 9.144**2)


def in_slots(*slots, **sections):
    aircraft = [{"name": f"a{i}", "slot": slot} for i, slot in enumerate(slots)]
    return {"aircraft": aircraft, "duration": 60, "simulation": {"log_period": 1}} | sections


def drag_ratios(*slots):
    scenario = in_slots(*slots, wake="lifting_line")
    return (fly(scenario).thrust[-1] - fly(scenario, {"wake": "none"}).thrust[-1]) / IDEAL_DRAG


@pytest.mark.slow
def test_steady_thrust_off_the_sheet_gives_the_theorys_ratio():
    for lateral, vertical, ratio, *_ in TABLE[
        (TABLE["vertical_spans"] > 0) | (TABLE["lateral_spans"] > 1)
    ]:
        found = drag_ratios([0, 0, 0], [-5, lateral, vertical])[1]
        assert abs(found - ratio) <= 0.05 + 0.05 * abs(ratio)


def test_the_third_in_a_line_gets_both_wakes():
    # The middle aircraft's commanded lift is low, but its wake is as strong as the leader's.
    found = drag_ratios([0, 0, 0], [-5, 1, 0.1], [-10, 2, 0])[2]
    assert found == pytest.approx(-0.3834 - 0.0693, abs=0.02)


MANEUVERS = {
    "level": [],
    "right turn": [{"start": 0, "end": 99, "heading_rate_deg": 3}],
    "left turn": [{"start": 5, "end": 99, "heading_rate_deg": -3, "ramp": 5}],
    "climb": [{"start": 0, "end": 5, "flight_path_rate_deg": 1}],
}


def saved(structure, maneuver, **sections):
    center = {"maneuvers": MANEUVERS[maneuver]}
    result = fly({"structure": structure, "duration": 50, "center": center} | sections)
    return (result.solo_thrust - result.thrust)[-1, 1:]


@pytest.mark.parametrize("maneuver", list(MANEUVERS)[1:])
def test_only_the_wake_aligned_structure_keeps_its_saving(maneuver):
    level = saved("rigid", "level", wake="lifting_line")
    assert (saved("wake_aligned", maneuver, wake="lifting_line") > 0.8 * level).all()
    assert (saved("rigid", maneuver, wake="lifting_line") < 0.25 * level).all()


def test_the_wake_aligned_structure_crabs_with_a_crosswind():
    aligned = saved("wake_aligned", "level", wind={"steady": [0, 10, 0]})
    np.testing.assert_allclose(aligned, saved("wake_aligned", "level"), rtol=0.02)


@pytest.mark.slow
def test_the_best_slot_is_the_theorys_and_flies_as_the_map_says():
    sharp = {"wake": {"type": "lifting_line", "core": 1e-4, "stations": 200}}
    assert best_slots(in_slots([0, 0, 0], [-20, -1.5, 0.3], **sharp))["a1"] == pytest.approx(
        (-20, -0.908, 0), abs=2e-3
    )
    scenario = load_scenario(in_slots([0, 0, 0], [-6, 1, 0], wake="vortex_pair"))
    slot = best_slots(scenario)["a1"]
    flown = fly(scenario, {"aircraft.a1.slot": slot}).summary["aircraft"]["a1"]["thrust_saved"]
    assert flown == pytest.approx(saving_map(scenario, 6, slot[1], slot[2]).item(), abs=0.01)


def test_fuel_and_energy_follow_from_steady_thrust():
    jet = fly({"formation": {"count": 1}, "duration": 100}).summary["fleet"]
    assert jet["fuel_used"] == pytest.approx(2.1e-5 * 11730 * 100, rel=1e-3)
    wing = {"airframe": "zagi", "center": {"speed": 12, "position": [0, 0, -1]}, "duration": 100}
    result = fly(wing | {"formation": {"count": 2}})
    qs = 0.5 * 1.225 * 12**2 * 0.2589
    drag = qs * 0.0254 + (1.56 * G) ** 2 / (qs * np.pi * 0.9 * 1.4224**2 / 0.2589)
    follower = result.summary["aircraft"]["uav2"]
    assert follower["energy_used"] + follower["energy_saved"] == pytest.approx(
        drag * 12 * 100 / 0.5, rel=2e-3
    )
    assert follower["energy_saved"] > 0.15 * follower["energy_used"]
    assert follower["fuel_used"] == 0
