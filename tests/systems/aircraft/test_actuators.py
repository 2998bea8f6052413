import numpy as np
import pytest
from pydrake.systems.analysis import Simulator

from upwash.systems import ActuatorLimits, Actuators, Airframe

from support import G, context_with, level, output_of

WEIGHT = Airframe().mass * G


def after(seconds, command, start=(1e4, WEIGHT, 0, 0), **limits):
    block = Actuators(Airframe(), ActuatorLimits(**limits), start)
    simulator = Simulator(block, context_with(block, command=[*command, 0], state=level()))
    simulator.get_mutable_integrator().set_target_accuracy(1e-9)
    simulator.AdvanceTo(seconds)
    return [block.get_output_port(i).Eval(simulator.get_context()) for i in (0, 1)]


def test_each_channel_has_its_own_lag():
    controls, saturation = after(
        0.5, (2e4, 2 * WEIGHT, 1), thrust_lag=1, lift_lag=0.5, bank_lag=0.25
    )
    risen = 1 - np.exp([-0.5, -1, -2])
    np.testing.assert_allclose(controls[:3], [1e4, WEIGHT, 0] + risen * [1e4, WEIGHT, 1], rtol=1e-6)
    assert not saturation.any()


def test_rate_limits_give_ramps():
    rates = {"max_thrust_rate": 2e3, "max_load_factor_rate": 0.5, "max_bank_rate": 0.2}
    controls, saturation = after(1, (0, 3 * WEIGHT, 1), **rates)
    np.testing.assert_allclose(controls[:3], [8e3, 1.5 * WEIGHT, 0.2], rtol=1e-6)
    assert saturation.all()


def test_a_saturated_bank_takes_the_wanted_force_projected_on_it():
    controls, saturation = after(0, (1e4, WEIGHT, np.radians(90)), max_bank=np.radians(30))
    np.testing.assert_allclose(controls[1:3], [WEIGHT / 2, np.radians(30)])
    assert saturation.tolist() == [0, 1, 1]
    assert after(0, (1e4, WEIGHT, 3.0), max_bank=0.5)[0][1] == 0


def test_the_lower_of_the_stall_and_the_load_limit_holds():
    command = (-5e3, 9 * WEIGHT, 0)
    controls, _ = after(0, command, min_thrust=1e3, max_load_factor=2, max_angle_of_attack=0.2)
    assert (controls[0], controls[3]) == pytest.approx((1e3, 0.2))
    assert after(0, command, max_load_factor=2, max_angle_of_attack=0.5)[0][1] == 2 * WEIGHT


def test_a_free_bank_rolls_the_short_way_through_inverted():
    bank = after(0.3, (1e4, WEIGHT, -3.0), start=(1e4, WEIGHT, 3.0, 0), bank_lag=0.3)[0][2]
    assert bank == pytest.approx(-3.0 - (2 * np.pi - 6) / np.e, abs=1e-6)


def test_the_airframes_stall_is_a_limit_too():
    controls, saturation = after(0, (1e4, 9 * WEIGHT, 0), max_angle_of_attack=1.0)
    assert controls[3] == pytest.approx((1.66 - 0.102) / 3.57)
    assert saturation.tolist() == [0, 1, 0]


@pytest.mark.parametrize(("x", "expected"), [(-9, [0, 0, -1]), (9, [WEIGHT, 2 * WEIGHT, -1])])
def test_a_state_that_has_strayed_past_a_limit_is_not_delivered(x, expected):
    limits = ActuatorLimits(0, WEIGHT, 2, max_bank=1, thrust_lag=1, lift_lag=1, bank_lag=1)
    block = Actuators(Airframe(), limits, np.zeros(4))
    context = context_with(block, command=np.zeros(4), state=level())
    context.SetContinuousState([x, x, -1.1])
    assert block.GetOutputPort("controls").Eval(context)[:3].tolist() == expected


@pytest.mark.parametrize(
    ("load", "gust", "ridden"),
    [
        (1.9, [4, 1, 3], [0, 0, 0]),  # Within the limits.
        (9, [4, 1, 3], [4, 0, 3]),
        (9, [-4, 1, -3], [0, 0, 0]),  # Riding it would lose lift.
        (-9, [4, 1, -3], [0, 0, -3]),
    ],
)
def test_only_a_gust_that_takes_the_lift_to_a_limit_is_ridden(load, gust, ridden):
    block = Actuators(Airframe(), ActuatorLimits(max_load_factor=2), np.zeros(4))
    inputs = {"command": [0, load * WEIGHT, 0, 0], "state": level(), "gust": gust}
    np.testing.assert_allclose(output_of(block, "ridden_gust", **inputs), ridden, atol=1e-12)
