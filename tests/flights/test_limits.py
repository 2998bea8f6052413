"""Flights that ask for more than the actuators have."""

import numpy as np
import pytest
from scipy.optimize import brentq

from upwash.systems import ActuatorLimits, Airframe, Allocation

from support import ACTUATORS, G, fly, level, output_of

SPAN = 9.144
ZAGI_WEIGHT = 1.56 * G


def zagi(**overrides):
    alone = {"formation.count": 1, "center.maneuvers": [], "scatter": None, "wind": None}
    return fly("zagi", alone | {key.replace("__", "."): v for key, v in overrides.items()})


def f16(start=(), **overrides):
    scenario = {"aircraft": [{"name": "a", "slot": [0, 0, 0], **dict(start)}]}
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return fly(scenario | {"actuators": ACTUATORS}, changes)


def zagi_qs(result, speed):
    density = 1.225 * (1 + 2.25577e-5 * result.position[-1, 0, 2]) ** 4.25588
    return 0.5 * density * speed**2 * 0.2589


def zagi_drag(qs, lift):
    return 0.0254 * qs + 0.04526 * lift**2 / qs


def off_track(result):
    """For a straight track: how far ahead of the slot, and how far from the line."""
    track = result.slot_velocity[0, 0] / np.linalg.norm(result.slot_velocity[0, 0])
    error = result.position_error[:, 0]
    return error @ track, np.linalg.norm(np.cross(error, track), axis=-1)


def test_on_a_slope_steeper_than_its_glide_it_runs_ahead_at_the_speed_that_drag_allows():
    result = zagi(center__position=[0, 0, -300], center__flight_path_deg=-5)
    along, across = ZAGI_WEIGHT * np.sin(np.radians(5)), ZAGI_WEIGHT * np.cos(np.radians(5))
    speed = brentq(lambda v: zagi_drag(zagi_qs(result, v), across) - along, 12, 30)
    assert result.speed[-1, 0] == pytest.approx(speed, rel=0.005)
    assert off_track(result)[1].max() < 0.01
    assert "at its least thrust" in result.summary["warnings"][0]


@pytest.mark.parametrize("law", ["cooperative", "pid"])
def test_nor_do_a_crosswind_and_gains_that_differ_by_axis_pull_it_off_the_slope(law):
    center = {"heading_deg": 45, "flight_path_deg": -10}
    ahead, off = off_track(f16(center=center, law=law, wind__steady=[20, -20, 0], duration=60))
    assert ahead[-1] > 1000
    assert off.max() < 0.2 * SPAN
    assert off[-1] < 0.05


def test_short_of_thrust_in_a_turn_it_falls_back_along_the_circle():
    turn = [{"start": 0, "end": 60, "heading_rate_deg": 3}]
    result = f16(center__maneuvers=turn, actuators__thrust=[1000, 14700], duration=58)
    radius = 120 / np.radians(3)
    north, east, down = result.position[:, 0].T
    assert result.distance_to_slot[-1, 0] > 100
    assert np.abs(np.hypot(north, east - radius) - radius).max() < 0.2 * SPAN
    assert np.abs(down + 5000).max() < 0.2 * SPAN


def test_in_a_climb_that_is_too_steep_it_keeps_flying_speed_and_climbs_as_it_can():
    result = zagi(center__flight_path_deg=20, actuators__thrust=[0, 3], duration=40)
    speed, slope = result.speed[-1, 0], result.flight_path[-1, 0]
    drag = zagi_drag(zagi_qs(result, speed), ZAGI_WEIGHT * np.cos(slope))
    assert np.sin(slope) == pytest.approx((3 - drag) / ZAGI_WEIGHT, rel=0.02)
    assert not result.saturation[..., 1].any()
    assert result.speed.min() > 10.5


def test_with_too_little_thrust_to_stay_level_it_does_not_slow_into_more_drag():
    result = f16(actuators__thrust=[0, 9000], duration=100)
    assert result.speed.min() > 0.94 * 120
    assert np.degrees(result.flight_path.min()) > -3


def test_with_a_slot_that_is_too_slow_it_keeps_its_height_just_above_the_stall():
    result = zagi(center__speed=8, duration=40)
    stall = np.sqrt(ZAGI_WEIGHT / zagi_qs(result, 1) / (0.09167 + 3.5016 * np.radians(15)))
    assert result.speed[-1, 0] == pytest.approx(1.03 * stall, rel=1e-3)
    assert off_track(result)[1][-1] < 0.01


@pytest.mark.parametrize("offset", [[-800, 300, 200], [800, -300, -300], [-60, -40, 30]], ids=str)
def test_it_rejoins_without_overshoot(offset):
    result = f16({"position": np.add(offset, [0, 0, -5000]).tolist()}, duration=100)
    assert (result.position_error[:, 0] * np.sign(offset)).min() > -0.05 * SPAN
    assert result.distance_to_slot[-1, 0] < 0.05


def test_it_turns_back_from_the_wrong_heading():
    result = f16({"heading_deg": 170}, duration=180)
    assert np.abs(result.position_error[:, 0, 2]).max() < SPAN
    assert result.distance_to_slot[-1, 0] < 0.05


def push_over(load_factor, **overrides):
    rate = np.degrees((load_factor - 1) * G / 120)
    maneuvers = [{"start": 1, "end": 5, "flight_path_rate_deg": rate}]
    return f16(center__maneuvers=maneuvers, duration=5, **overrides)


@pytest.mark.parametrize("max_bank", [60, None])
def test_a_push_over_to_no_lift_stays_wings_level(max_bank):
    result = push_over(0, actuators__max_bank_deg=max_bank, center__heading_deg=30)
    assert result.load_factor.min() < 0.01
    assert np.abs(result.commanded_bank).max() < 1e-3


def test_it_rolls_inverted_only_after_a_slot_that_does_and_if_it_may():
    assert np.abs(push_over(-1).bank).max() < 1e-3
    assert np.abs(push_over(-1, actuators__max_bank_deg=180).bank).max() > 3


def test_delivered_controls_never_pass_their_limits():
    result = fly("zagi", {"wind.turbulence": "light", "formation.count": 2})
    assert result.status == "completed"
    assert result.thrust.min() == 0
    assert result.thrust.max() <= 8
    assert result.lift.min() >= 0
    assert result.angle_of_attack.max() == pytest.approx(np.radians(15), rel=1e-12)
    assert np.abs(result.bank).max() <= np.radians(45)
    assert not any("exceeds" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("down", [-3, 3])
def test_a_long_gust_that_takes_the_commanded_lift_to_a_limit_is_ridden(down):
    gusts = [{"start": 1, "duration": 30, "velocity": [0, 0, down]}]
    result = zagi(center__speed=20, actuators__max_load_factor=1.6, wind__gusts=gusts, duration=35)
    assert result.saturation[..., 1].any()
    assert 0.8 < result.load_factor.min() < result.load_factor.max() < 1.2
    assert np.degrees(np.abs(result.flight_path).max()) < 5


def test_without_protection_the_same_slope_ends_in_a_dive():
    slope = {"center__position": [0, 0, -300], "center__flight_path_deg": -5}
    assert np.degrees(zagi(**slope, allocation__protect=False).flight_path.min()) < -80


def test_near_its_slot_a_demand_that_can_be_met_is_allocated_as_in_the_paper():
    limits = ActuatorLimits(1e3, 7e4, 2, max_bank=1.0, thrust_lag=1, lift_lag=0.3, bank_lag=0.3)
    protected, plain = Allocation(Airframe(), limits), Allocation(Airframe())
    random = np.random.default_rng(0)
    for _ in range(50):
        inputs = {
            "acceleration": random.uniform([-0.3, -5, -5], [3, 5, 3]),
            "disturbance_estimate": random.uniform(-0.1, 0.1, 3),
            "state": level() + random.uniform(-1, 1, 6),
            "wind": random.uniform(-3, 3, 3),
        }
        np.testing.assert_allclose(
            output_of(protected, "command", reference=[*level(), 0, 0, 0], **inputs),
            output_of(plain, "command", **inputs),
            rtol=1e-9,
        )


def test_a_push_over_keeps_wake_aligned_slots_on_their_side():
    push = [{"start": 1, "end": 2.5, "flight_path_rate_deg": -28.1}]
    center = {"center.speed": 20, "center.ramp": 0.3, "center.maneuvers": push}
    result = fly("zagi", center | {"wind": None, "duration": 4})
    assert np.ptp(result.slot_position[:, :, 1], axis=0).max() < 1e-6
