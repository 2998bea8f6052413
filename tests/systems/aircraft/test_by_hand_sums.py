"""The aircraft's small blocks, against sums by hand. At 50 m/s, `ROUND` has q S = 2500 N."""

import math

import numpy as np
import pytest
from pytest import approx

from upwash.systems import ActuatorLimits, Actuators, Disturbance, Fault, PointMass
from upwash.systems.aircraft.saturation import EitherSaturated

from support import ROUND, G, context_with, level, output_of

STATE = level(z=0.0, speed=50.0)


def test_a_disturbance_with_a_period_is_a_sine():
    block = Disturbance([1, 2, 0], period=12.0)
    context = context_with(block)
    context.SetTime(1.0)
    assert block.get_output_port().Eval(context) == approx([0.5, 1, 0])


@pytest.mark.parametrize(("start", "left"), [(0.0, [75, 900]), (1.0, [100, 1000])])
def test_a_fault_takes_its_shares_once_it_has_started(start, left):
    fault = Fault(thrust=0.25, lift=0.1, start=start, end=5.0)
    assert output_of(fault, "effective_controls", controls=[100, 1000, 3, 4]) == approx(
        [*left, 3, 4]
    )


def test_a_channel_is_saturated_if_either_source_says_so():
    assert list(output_of(EitherSaturated(), "saturation", outer=[1, 0, 0], inner=[0, 0, 1])) == [
        1,
        0,
        1,
    ]


def test_the_wakes_force_keeps_its_direction_whatever_the_bank():
    plant, wake = (
        PointMass(ROUND._replace(induced_drag_factor=0.0), STATE),
        [200, 0, 50, 0, 0, 0, 0],
    )
    for bank in (0.0, 0.7):
        found = output_of(plant, "actual_acceleration", controls=[25, 0, bank, 0], wake=wake)
        assert found == approx([0, 0.5, G - 2])


def test_alone_the_wing_would_pay_for_the_wakes_drag_and_side_force():
    inputs = {"controls": [60, 800, 0, 0], "wake": [200, -15, 50, 0, 0, 0, 0]}
    assert output_of(PointMass(ROUND, STATE), "solo_thrust", **inputs) == approx([75 + 0.1])


@pytest.mark.parametrize(
    ("lift", "gust", "ridden"),
    [
        (1000, (0, 0, 5), (0, 0, 0)),
        # 100 N too much is 0.4 m/s of upwash, and four times that is pitched away.
        (150 * G + 100, (0, 0, 5), (0, 0, 1.6)),
        (150 * G + 100, (0, 0, 1), (0, 0, 1)),
        (150 * G + 100, (5, 0, -5), (1.6, 0, 0)),
        (9000, (30, 0, 0), (50 * (1 - math.sqrt(150 * G / 2500)), 0, 0)),
        (-100, (0, 0, -5), (0, 0, -1.6)),
    ],
)
def test_at_a_lift_limit_the_aircraft_pitches_into_the_gust(lift, gust, ridden):
    actuators = Actuators(ROUND, ActuatorLimits(max_load_factor=1.5), np.zeros(4))
    inputs = {"command": [0, lift, 0, 0], "state": STATE, "gust": gust}
    assert output_of(actuators, "ridden_gust", **inputs) == approx(ridden)
