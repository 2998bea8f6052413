"""Against sums by hand. At 50 m/s, `ROUND` has q S = 2500 N, which is also its most lift."""

import math

import numpy as np
import pytest
from pytest import approx

from upwash.systems import ActuatorLimits
from upwash.systems.control.path_error import path_error
from upwash.systems.control.performance import acceleration_margins, flying_speed, max_side_force

from support import ROUND, G

W = 100 * G
LIMITS = ActuatorLimits(0.0, 300.0, max_load_factor=2.0, max_bank=math.radians(45))


def margins(acceleration, limits=LIMITS):
    return acceleration_margins(acceleration, (50.0, 0.0, 0.0), 0.0, ROUND, limits)


def test_in_level_flight_the_margins_are_what_the_limits_leave():
    drag = 25 + 0.1 * W**2 / 2500
    less, more, delay = margins((0.0, 0.0, 0.0))
    assert less == approx((drag / 100, G, G))
    assert more == approx((3 - drag / 100, G, G))
    assert delay == approx((0.2, 0.2, 0.2))


@pytest.mark.parametrize("right", [3.0, -3.0])
def test_a_turn_uses_up_the_margin_on_its_own_side(right):
    drag = 25 + 0.1 * (W**2 + 300**2) / 2500
    less, more, _ = margins((0.5, right, 0.0))
    assert less[:2] == approx((0.5 + drag / 100, G + right))
    assert more[:2] == approx((2.5 - drag / 100, G - right))


def test_a_pull_up_uses_up_the_upward_margin():
    less, more, _ = margins((0.0, 0.0, -4.0))
    assert (less[2], more[2]) == approx((G - 4, G + 4))


def test_a_margin_is_neither_zero_nor_infinite():
    assert margins((5.0, 0.0, 0.0)).more[0] == approx(0.02 * G)
    assert margins((0.0, 0.0, 0.0), ActuatorLimits()).more[0] == approx(3 * G)


def test_a_delay_is_the_lag_and_half_the_time_at_the_rate_limit():
    slow = LIMITS._replace(thrust_lag=1.0, bank_lag=0.3, lift_lag=0.1)
    slow = slow._replace(max_thrust_rate=75.0, max_bank_rate=np.pi / 4, max_load_factor_rate=0.25)
    # The mean margins are 150 N, 45° of bank and 1 g.
    assert margins((0.0, 0.0, 0.0), slow).delay == approx((1.2 + 1, 0.5 + 0.5, 0.3 + 2))


@pytest.mark.parametrize(
    ("up", "bank_deg", "expected"),
    [(3.0, 80, 4.0), (3.0, 45, 3.0), (5.0, 80, 0.35 * 5), (-1.0, 45, 0.0), (3.0, 180, 4.0)],
)
def test_the_side_force_is_what_lift_and_bank_leave(up, bank_deg, expected):
    limits = ActuatorLimits(max_bank=math.radians(bank_deg))
    assert max_side_force(up, 5.0, limits) == approx(expected)


@pytest.mark.parametrize(("slot", "expected"), [(50, 1.15 * 40), (45, 0.95 * 45), (30, 1.03 * 40)])
def test_the_least_airspeed_is_above_the_stall_and_yields_to_a_slow_slot(slot, expected):
    assert flying_speed(1600.0, 1000.0, slot, 0.0, ROUND, LIMITS) == approx(expected)


def test_with_little_thrust_the_least_airspeed_is_where_level_flight_takes_80_percent():
    speed = flying_speed(W, 85.0, 100.0, 0.0, ROUND, LIMITS)
    assert 0.01 * speed**2 + 0.1 * W**2 / speed**2 == approx(0.8 * 85)
    least_drag = (0.1 * W**2 / 0.01) ** 0.25
    assert speed < least_drag
    assert flying_speed(W, 10.0, 100.0, 0.0, ROUND, LIMITS) == approx(least_drag)


def test_on_a_straight_path_the_errors_are_in_its_axes():
    east = np.array([10, 20, -30, 0, 50, 0, 0, 0, 0.0])
    error = path_error(np.array([7, 120, -28, -1, 52, 3.0]), east, -np.inf)
    assert (error.offset, error.rate) == (approx((100, 3, 2)), approx((2, 1, 3)))


@pytest.mark.parametrize("angle", [0.2, -0.2])
def test_an_aircraft_further_round_a_climbing_turn_is_on_the_path(angle):
    radius, cos, sin = 500.0, math.cos(angle), math.sin(angle)
    reference = np.array([0, 0, 0, 50, 0, -1, 0, 5, 0.0])
    state = np.array([radius * sin, radius * (1 - cos), -10 * angle, 55 * cos, 55 * sin, -1.1])
    error = path_error(state, reference, -np.inf)
    assert error.offset == approx((radius * angle, 0, 0), abs=0.03)
    # At 55 m/s the same circle takes 55² / 500 m/s².
    assert error.acceleration == approx(6.05 * np.array([-sin, cos, 0]), abs=0.02)


def test_from_far_away_a_turn_is_taken_for_its_tangent():
    reference = np.array([0, 0, 0, 50, 0, 0, 0, 5, 0.0])
    error = path_error(np.array([-1e4, 0, 0, 50, 0, 0.0]), reference, -np.inf)
    assert error.offset == approx((-1e4, 0, 0), abs=2)


def test_reverse_thrust_adds_to_the_braking_margin():
    reversing = margins((0.0, 0.0, 0.0), LIMITS._replace(min_thrust=-100.0))
    assert reversing.less[0] == approx(margins((0.0, 0.0, 0.0)).less[0] + 1)


@pytest.mark.parametrize("thrust", [85.0, 1000.0])
def test_the_least_airspeed_goes_with_the_root_of_the_air_density(thrust):
    low, high = (flying_speed(W, thrust, 200.0, z, ROUND, LIMITS) for z in (0.0, -5000.0))
    assert high == approx(low * math.sqrt(1.225 / 0.73612), rel=1e-4)
