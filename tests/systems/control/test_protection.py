"""Each rule alone, against sums by hand. The slot flies north at 50 m/s, at sea level."""

import math

import numpy as np
import pytest
from pytest import approx

from upwash.systems import ActuatorLimits, Allocation
from upwash.systems.control.ground import NO_GROUND
from upwash.systems.control.protection import protect

from support import ROUND, G, output_of

W = 100 * G
LIMITS = ActuatorLimits(0.0, 300.0, max_load_factor=2.0, max_bank=math.radians(45))
STRONG = LIMITS._replace(min_thrust=-1e5, max_thrust=1e5)
SLOT = np.array([0, 0, 0, 50, 0, 0, 0, 0, 0.0])
NONE = (0.0, 0.0, 0.0)


def drag(speed, lift=W):
    return 0.01 * speed**2 + 0.1 * lift**2 / speed**2


def protected(demand, at=NONE, velocity=(50, 0, 0), limits=LIMITS, disturbance=NONE, wind=NONE):
    """The slot is put at ``-at``, which keeps the aircraft at sea level."""
    reference = SLOT - np.pad(at, (0, 6)) + np.pad(wind, (3, 3))
    state = np.array([0, 0, 0, *np.add(velocity, wind)], float)
    return protect(demand, disturbance, state, reference, wind, ROUND, limits, NO_GROUND, NO_GROUND)


def on_curve(distance, closing, margin=G, delays=1):
    braking, delay = margin / 2, 0.2 * delays
    root = math.sqrt(2 * braking * distance + (braking * delay) ** 2)
    return 1.5 / (delay + 0.2) * (root - braking * delay - closing) - braking * closing / root


def test_a_demand_that_can_be_flown_near_the_slot_passes_unchanged():
    rng = np.random.default_rng(0)
    for demand, at, error in rng.uniform(-0.5, 0.5, (50, 3, 3)):
        flown, shortfall = protected(
            tuple(demand), at, np.add((50, 0, 0), error), wind=(3.0, 0.0, 0.0)
        )
        assert (flown, shortfall) == (approx(demand), 0.0)


@pytest.mark.parametrize("push", [0.0, 0.4])
@pytest.mark.parametrize(("demand", "limit"), [(5.0, 300.0), (-5.0, 0.0)])
def test_what_thrust_cannot_give_is_taken_off(demand, limit, push):
    possible = (limit - drag(50)) / 100 + push
    flown, shortfall = protected((demand, 0.0, 0.0), disturbance=(push, 0.0, 0.0))
    assert (flown, shortfall) == (approx((possible, 0, 0)), approx(demand - possible))


def test_the_drag_of_a_turn_counts_against_the_thrust():
    flown, _ = protected((5.0, 6.0, 0.0))
    assert flown == approx(((300 - drag(50, math.hypot(W, 600))) / 100, 6, 0))


@pytest.mark.parametrize("side", [1, -1])
def test_it_closes_sideways_no_faster_than_it_can_stop(side):
    flown, _ = protected((0.0, -9.0 * side, 0.0), (0, 10 * side, 0), (50, -9 * side, 0), STRONG)
    assert flown[1] == approx(-side * on_curve(10, 9))
    assert on_curve(10, 9) < 0


@pytest.mark.parametrize("side", [1, -1])
def test_it_closes_in_height_no_faster_than_it_can_stop(side):
    flown, _ = protected((0.0, 0.0, -9.0 * side), (0, 0, 10 * side), (50, 0, -9 * side), STRONG)
    assert flown[2] == approx(-side * on_curve(10, 9))


def test_from_behind_and_above_the_height_counts_as_speed():
    """Its drag is all that it can brake with."""
    flown, _ = protected((2.0, 0.0, 0.0), (-20, 0, -0.5), (53.3, 0, 0))
    assert flown[0] == approx(on_curve(20, 3.3 + 0.5 * G / 50, margin=drag(50) / 100))


def test_the_braking_curve_is_blended_in_from_a_quarter_to_half_a_span():
    def sideways(distance):
        return protected(NONE, (0, -distance, 0), (50, 5, 0), STRONG)[0][1]

    assert sideways(1.0) == approx(0)
    assert sideways(1.5) == approx(on_curve(1.5, 5) + G)
    assert sideways(2.0) == approx(on_curve(2.0, 5))


def test_from_far_to_the_side_it_closes_at_half_the_slots_speed_at_most():
    flown, _ = protected((0.0, 9.0, 0.0), (0, -1e4, 0), (50, 26, 0), STRONG)
    assert flown[1] == approx(1.5 / 0.4 * (25 - 26))


@pytest.mark.parametrize(
    ("leak", "left"),
    [(4.0, 0.0), (9.0, 9 - (8 - 3 + drag(50, math.hypot(W, 900)) / 100 - 0.1 * G))],
)
def test_far_behind_the_unmet_demand_may_go_to_holding_the_path(leak, left):
    flown, _ = protected((8.0, leak, 0.0), (-500, 0, 0))
    assert flown[1] == approx(left, abs=1e-9)


def test_far_behind_and_off_the_path_it_returns_gently():
    flown, _ = protected((500.0, 0.0, 0.0), (-500, -0.9, -0.5))
    assert flown[1:] == approx((on_curve(0.9, 0, delays=3), on_curve(0.5, 0, delays=3)))


def test_it_slows_no_quicker_than_the_speed_floor_allows():
    least = 1.15 * math.sqrt(W)
    flown, shortfall = protected((-8.0, 0.0, 0.0), velocity=(least + 0.4, 0, 0), limits=STRONG)
    assert (flown[0], shortfall) == (approx(-1.5 * 0.4 / 0.2), 0.0)


@pytest.mark.parametrize(("below", "counted"), [(4, 0), (10, 0.5), (20, 1)])
def test_lost_lift_raises_the_speed_floor_once_it_has_cost_height(below, counted):
    least = 1.15 * math.sqrt(W + counted * 300)
    flown, _ = protected((-30.0, 0.0, 0.0), (0, 0, below), (least, 0, 0), STRONG, (0.0, 0.0, 3.0))
    assert flown[0] == approx(0, abs=1e-6)


def test_near_the_speed_floor_it_climbs_only_as_its_thrust_allows():
    speed = 1.15 * math.sqrt(W) + 0.3
    steepest = math.asin(((120 - drag(speed)) / 100 + 0.3 / 1.2) / G)
    weak = LIMITS._replace(max_thrust=120.0)
    flown, _ = protected((0.0, 0.0, -9.0), velocity=(speed, 0, 0), limits=weak)
    assert flown[2] == approx(-speed / 0.4 * steepest)


@pytest.mark.parametrize("side", [1, -1])
def test_it_turns_no_further_than_60_degrees_off_the_slots_course(side):
    cos, sin = math.cos(math.radians(59)), side * math.sin(math.radians(59))
    right = np.array([-sin, cos, 0])
    flown, _ = protected(tuple(8 * side * right), velocity=(50 * cos, 50 * sin, 0), limits=STRONG)
    assert flown == approx(side * 50 / 0.4 * math.radians(1) * right)


@pytest.mark.parametrize("sign", [1, -1])
def test_it_climbs_and_dives_no_steeper_than_25_degrees(sign):
    cos, sin = math.cos(math.radians(24)), sign * math.sin(math.radians(24))
    down = np.array([-sin, 0, cos])
    flown, _ = protected(tuple(8 * sign * down), velocity=(50 * cos, 0, 50 * sin), limits=STRONG)
    assert flown == approx(sign * 50 / 0.4 * math.radians(1) * down)


def command(acceleration, limits=LIMITS, slot_acceleration=NONE):
    reference = np.append(SLOT[:6], slot_acceleration)
    inputs = {"acceleration": acceleration, "state": SLOT[:6], "reference": reference}
    return output_of(Allocation(ROUND, limits), "command", **inputs)


def test_the_allocation_asks_for_the_thrust_that_it_lacks_so_that_the_limit_is_reported():
    assert command((5, 0, 0)) == approx((500 + drag(50), W, 0, W / 2500 / 5))


@pytest.mark.parametrize("side", [1, -1])
def test_at_the_bank_limit_the_allocation_still_holds_the_weight(side):
    assert command((0, 15 * side, 0), STRONG)[1:3] == approx((W * math.sqrt(2), side * math.pi / 4))


def test_at_the_load_limit_the_allocation_banks_only_as_far_as_height_allows():
    limits = STRONG._replace(max_load_factor=1.25, max_bank=1.4)
    assert command((0, 15, 0), limits)[2] == approx(math.acos(1 / 1.25))


def test_an_unloaded_wing_rolls_level_unless_its_slot_flies_inverted():
    assert command((0, 3, G), STRONG)[1:3] == approx((0, 0))
    free = STRONG._replace(max_bank=math.pi)
    inverted = command((0, 0.1, 2 * G), free, (0, 0, 2 * G))
    assert inverted[1:3] == approx((W, math.pi), rel=0.01)


def test_sinking_counts_as_the_height_that_it_will_cost():
    least, slope = 1.15 * math.sqrt(W + 0.5 * 300), 0.1
    forward = np.array([math.cos(slope), 0, math.sin(slope)])
    below = 10 - 1.2 * least * forward[2]
    push = tuple(3 * np.array([-forward[2], 0, forward[0]]))
    flown, _ = protected((-30.0, 0.0, 0.0), (0, 0, below), least * forward, STRONG, push)
    assert np.dot(flown, forward) == approx(0, abs=0.7)


def test_far_from_the_slot_a_lack_of_thrust_comes_off_along_the_track():
    heading = np.array([math.cos(0.3), math.sin(0.3), 0])
    asked = (3 - drag(50) / 100 + 0.5) * heading
    flown, shortfall = protected(tuple(asked), (-500, 0, 0), 50 * heading)
    assert shortfall == approx(0.5)
    assert flown == approx(asked - (0.5 / heading[0], 0, 0))


def test_a_push_from_behind_lets_it_climb_more_steeply():
    speed, weak = 1.15 * math.sqrt(W) + 0.3, LIMITS._replace(max_thrust=120.0)
    flown, _ = protected((0.0, 0.0, -20.0), NONE, (speed, 0, 0), weak, (0.2, 0.0, 0.0))
    assert flown[2] == approx(-speed / 0.4 * math.asin(((140 - drag(speed)) / 100 + 0.25) / G))


def test_from_behind_it_is_the_margin_for_braking_that_counts_and_from_ahead_that_for_thrust():
    flown, _ = protected((-2.0, 0.0, 0.0), (20, 0, 0), (43.5, 0, 0))
    assert flown[0] == approx(-on_curve(20, 6.5, margin=3 - drag(50) / 100))
