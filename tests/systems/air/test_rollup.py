import inviscid
import numpy as np
import pytest
from scipy import integrate
from wake_checks import axis_misses, lattice_cases, scales, table

from upwash.diagrams import load_scenario
from upwash.systems import Airframe, LiftingLineWake, RollupWake
from upwash.systems.air.rollup import vortices
from upwash.systems.air.steady import steady_loads
from upwash.systems.air.vortex import vortex_on_wing
from upwash.systems.physics.airframe import trim_drag_factor

from support import output_of

F16 = Airframe()


def test_a_vortex_on_a_wing_is_the_integral_across_its_span():
    for y, z, core in np.random.default_rng(0).normal(0, [1.5, 0.5, 0.1], (20, 3)):

        def flows(angle, y=y, z=z, core=core):
            eta = np.cos(angle)
            weight = 2 / np.pi * np.sin(angle) ** 2 / ((eta - y) ** 2 + z * z + core * core)
            return weight * np.array([eta - y, eta * (eta - y)])

        upwash, _, moment = vortex_on_wing(y, z, core)
        assert [upwash, moment] == pytest.approx(integrate.quad_vec(flows, 0, np.pi)[0])


def test_a_small_follower_meets_the_flow_of_two_vortices():
    upwash, sidewash, _ = vortices.wake_on_wing(1.0, (1e4, 1.0, 0.3), (1e-3, 1, 0), 0.02, 12)
    place, arm = 1.0 + 1j * (0.3 - np.pi / 4), np.pi / 8
    flow = (1 / (place - arm) - 1 / (place + arm)) / (4 * np.pi * arm)
    assert upwash - 1j * sidewash == pytest.approx(flow, rel=0.02)


def test_between_the_tables_rows_it_is_the_inviscid_roll_up():
    """Even three spans behind, where the field is not built up and the trim is paid for."""
    ages = [0.005, 0.012, 0.018, 0.04, 0.08, 0.175, 0.35]
    for age, sheet in zip(ages, inviscid.rolled_up(ages, 60, 0.004), strict=True):
        speed = 120 * np.sqrt(3 * scales(F16, 120, 5000)[1] / age)
        depths = np.pi / 4 * max(age - 0.02, 0) + np.array([-0.1, 0, 0.1])
        lateral, down = (a.ravel() for a in np.meshgrid([0.8, 0.85, 0.9, 0.95, 1, 1.5], depths))
        places = F16.span * np.column_stack([-3 + 0 * down, lateral, down])
        drags = [steady_loads("rollup", F16, F16, speed, -5000, place).drag for place in places]
        ours = -np.array(drags) / scales(F16, speed, 5000)[0]
        assert ours == pytest.approx(inviscid.saving(*sheet, lateral, down), abs=0.05)


def test_it_keeps_its_strength_to_an_age_of_one_and_then_decays_as_it_slows():
    def saving(age):
        place = (1e4, 0.87, vortices.tip_vortices(age).down)
        return np.pi / 2 * vortices.wake_on_wing(age, place, (0.5, 1, 0), 0.02, 12)[0]

    ages = np.linspace(1, 9, 33)
    shares = np.array([saving(age) for age in ages]) / saving(1)
    assert saving(1) == pytest.approx(0.62, abs=0.025)
    assert (np.diff(shares) <= 0).all()
    assert shares[-1] == 0
    assert shares[ages <= 4] == pytest.approx(np.exp(-0.55 * (ages[ages <= 4] - 1) / 4), abs=0.1)
    sinking = np.gradient([vortices.tip_vortices(age).down for age in ages], ages)
    assert sinking == pytest.approx(np.pi / 4 * shares, abs=0.025)


def test_the_sheet_saves_what_the_lattice_does_with_the_tips_clear():
    cases = list(lattice_cases(LiftingLineWake))
    assert len(cases) > 30
    for row, saving, _ in cases:
        assert saving == pytest.approx(row["saving_outboard"], rel=0.03, abs=0.01)


def test_before_roll_up_the_rolling_moment_is_the_lattices():
    for row, _, roll in lattice_cases(RollupWake, weight=1e-4):
        assert roll == pytest.approx(row["roll"], rel=0.05)


@pytest.mark.parametrize(
    ("wing", "ratio", "lift", "k"), [("ar3", 3, 0.6, 1.55), ("ar8", 8, 0.5, 1.88)]
)
def test_the_trim_drag_is_the_part_of_the_lattices_that_an_ideal_twist_would_not_pay(
    wing, ratio, lift, k
):
    rows = table("lattice.csv")
    (row,) = rows[(rows["wing"] == wing) & (rows["lateral"] == 1.1) & (rows["up"] == 0)]
    airframe = Airframe(span=1, wing_area=1 / ratio)
    ours = trim_drag_factor(airframe) * row["roll"] ** 2 / (lift**2 / (np.pi * ratio))
    assert ours == pytest.approx((k - 1) * 32 * (row["roll"] / lift) ** 2)

    loads = steady_loads("rollup", airframe, airframe, 2000.0, 0.0, (-3, 1.1, 0))
    qs = 0.5 * 1.225 * 2000**2 / ratio
    trim = loads.drag + airframe.mass * 9.80665 * loads.upwash / 2000
    assert trim / qs == pytest.approx(trim_drag_factor(airframe) * (loads.rolling_moment / qs) ** 2)


@pytest.mark.parametrize("behind", [6, 12, 20, 50, 100])
@pytest.mark.slow
def test_entering_a_turn_the_axis_is_on_the_path_flown_drifted_and_sunk(behind):
    assert max(axis_misses(behind, np.linspace(0.5, 3 + behind / 8, 7))) < 0.05


def test_pairs_are_skipped_only_where_they_feel_nothing(monkeypatch):
    slots = [entry.slot for entry in load_scenario({"formation": {"count": 60}}).aircraft]
    random = np.random.default_rng(0)
    states = np.hstack([F16.span * np.array(slots) - (0, 0, 5000), np.tile([120, 0, 0], (60, 1))])
    wake = RollupWake([F16] * 60, states)
    states[:, 3:] += random.normal(0, 3, (60, 3))  # So each has just swerved.
    inputs = {"states": states, "gusts": random.normal(0, 3, (60, 3))}
    skipping = output_of(wake, "wakes", **inputs)
    monkeypatch.setattr("upwash.systems.air.rollup.interactions.FADE_END", 1e4)
    np.testing.assert_array_equal(skipping, output_of(wake, "wakes", **inputs))
