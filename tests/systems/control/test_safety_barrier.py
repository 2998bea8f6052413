"""Against sums by hand, and against a quadratic program."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, minimize

from upwash.systems import ActuatorLimits, SafetyBarrier
from upwash.systems.control.performance import Margins
from upwash.systems.control.safety_barrier import pair_constraint, projected

from support import ROUND, G, output_of

MARGINS = Margins((1.0, 5.0, 4.0), (1.0, 5.0, 6.0), (2.0, 0.5, 0.3))
"""With a separation of 10 m, the horizon is 2 · 0.5 + 3 √(10 / 10) = 4 s."""
WIDE = Margins((99.0,) * 3, (99.0,) * 3, MARGINS.delay)


def constraint(offset, velocity, above=True):
    return pair_constraint(np.array([*offset, *velocity], float), np.zeros(6), 10.0, above, MARGINS)


@pytest.mark.parametrize(
    ("offset", "velocity"),
    [((0, 15.01, 0), (0, 0, 0)), ((0, 16, 0), (0, 5, 0)), ((0, 56, 0), (0, -10, 0))],
)
def test_a_pair_that_is_clear_within_the_horizon_has_no_constraint(offset, velocity):
    assert constraint(offset, velocity)[1] == -np.inf


@pytest.mark.parametrize(("above", "down"), [(True, -0.6), (False, 0.6)])
def test_a_pair_at_rest_too_close_parts_sideways_and_in_height(above, down):
    normal, bound = constraint((0, 4, 0), (0, 0, 0), above)
    assert normal == approx((0, 0.8, down))
    assert bound == approx(2 * (10 - 3.2) / 1**2)


def test_a_pair_on_a_collision_course_escapes_in_the_time_that_is_left():
    normal, bound = constraint((-60, 4, 0), (20, 0, 0))
    assert normal == approx((0, 0.8, -0.6), abs=3e-3)
    assert bound == approx(2 * (11.5 - 3.2) / (3 - 0.5) ** 2, rel=1e-3)


def test_a_slow_pair_aims_wider_by_what_it_covers_in_the_delay():
    assert constraint((0, 4, 0), (1, 0, 0))[1] == approx(2 * (10.5 - 3.2))


def test_the_constraint_comes_in_from_minus_infinity():
    normal, bound = constraint((0, 12.5, 0), (0, 0, 0))
    assert bound == approx(2 * (10 - 12.5 * normal[1]) - G)


def test_one_constraint_is_met_mostly_across_the_path():
    half = math.sqrt(0.5)
    assert projected((0.0, 0.0, 0.0), [((half, half, 0.0), 1.1 * half)], WIDE) == approx(
        (0.1, 1, 0)
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_margins_win_over_a_constraint(sign):
    normal = tuple(sign * np.ones(3) / math.sqrt(3))
    corner = MARGINS.more if sign > 0 else np.negative(MARGINS.less)
    assert projected((0.0, 0.0, 0.0), [(normal, 100.0)], MARGINS) == approx(corner)


def test_constraints_that_pull_apart_are_all_met_as_a_quadratic_program_meets_them():
    constraints = [((0.0, 0.8, -0.6), 1.0), ((0.0, -0.8, -0.6), 1.0)]
    both = LinearConstraint([normal for normal, _ in constraints], 1.0)
    best = minimize(lambda u: u @ u, np.zeros(3), constraints=both).x
    assert projected((0.0, 0.0, 0.0), constraints, WIDE) == approx(best, abs=1e-5)


def evasion(index, others, demand=(0, 0, 0), limits=None, velocity=(50, 0, 0)):
    states = np.array([[*at, *velocity] for at in np.insert(others, index, 0, axis=0)])
    block = SafetyBarrier(ROUND, index, [10.0] * len(states), limits)
    own = states[index]
    inputs = {"state": own, "states": states, "reference": [*own, 0, 0, 0]}
    return output_of(block, "acceleration", acceleration=demand, **inputs)


@pytest.mark.parametrize(("index", "down"), [(0, -0.6), (1, 0.6)])
def test_the_block_meets_the_bound_and_the_earlier_aircraft_goes_above(index, down):
    bound = 2 * (10 - 3.2) / 0.4**2
    assert evasion(index, [(0, -4, 0)], (1, 0, 0)) == approx((1, 0.8 * bound, down * bound))
    east = evasion(index, [(4, 0, 0)], velocity=(0, 50, 0))
    assert east == approx((-0.8 * bound, 0, down * bound))


def test_the_block_leaves_alone_a_law_that_is_clear_or_already_escapes():
    assert evasion(0, [(0, -20, 0)], (1, 2, 3)) == approx((1, 2, 3))
    assert evasion(0, [(0, -4, 0)], (0, 200, 0)) == approx((0, 200, 0))


def test_with_limits_the_block_asks_for_all_that_they_allow():
    limits = ActuatorLimits(0.0, 300.0, max_load_factor=1.5, max_bank=math.radians(45))
    assert evasion(0, [(0, -4, 0)], limits=limits) == approx((0, G, -0.5 * G))


@pytest.mark.parametrize(("gap", "is_constrained"), [(84.0, True), (86.0, False)])
def test_a_wider_separation_looks_further_ahead(gap, is_constrained):
    """With 40 m, the horizon is 2 · 0.5 + 3 √(40 / 10) = 7 s, in which this pair closes by 25 m."""
    own = np.array([0, gap, 0, 0, -25 / 7, 0])
    assert (pair_constraint(own, np.zeros(6), 40.0, True, MARGINS)[1] > -np.inf) == is_constrained


def test_a_small_correction_is_blended_in():
    demand = (2 * (10 - 3.2) / 0.4**2 - 0.025 * G) * np.array([0, 0.8, -0.6])
    assert np.linalg.norm(evasion(0, [(0, -4, 0)], demand) - demand) == approx(0.025 * G / 4)
