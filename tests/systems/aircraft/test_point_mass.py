import numpy as np
import pytest

from upwash import systems
from upwash.systems.physics.atmosphere import air_density

from support import G, level, output_of

F16 = systems.Airframe()


@pytest.mark.parametrize(
    ("altitude", "density"), [(0, 1.2250), (5000, 0.73612), (11000, 0.36392), (20000, 0.088035)]
)
def test_density_is_the_standard_atmospheres(altitude, density):
    assert air_density(altitude) == pytest.approx(density, rel=2e-5)


def random_flight(seed):
    random = np.random.default_rng(seed)
    speed, gamma, psi = random.uniform([60, -1.2, -np.pi], [250, 1.2, np.pi])
    forward = np.array([np.cos(gamma) * np.cos(psi), np.cos(gamma) * np.sin(psi), -np.sin(gamma)])
    return random, (speed, gamma, psi), np.array([0, 0, -4000, *(speed * forward)])


@pytest.mark.parametrize("seed", range(10))
def test_the_plant_obeys_the_papers_equations_in_the_papers_states(seed):
    random, (speed, gamma, _), state = random_flight(seed)
    thrust, lift, bank = random.uniform([0, 0, -3], [5e4, 2e5, 3])
    more_lift, more_drag, side = random.normal(0, 5e3, 3)
    acceleration = output_of(
        systems.PointMass(F16, state),
        "actual_acceleration",
        controls=[thrust, lift, bank, 0],
        wake=[more_lift, more_drag, side, bank, 0, 0, 0],
    )

    def path(v):
        return np.array(
            [np.linalg.norm(v), np.arcsin(-v[2] / np.linalg.norm(v)), np.arctan2(v[1], v[0])]
        )

    rates = (path(state[3:] + 1e-5 * acceleration) - path(state[3:] - 1e-5 * acceleration)) / 2e-5
    qs, total, mass = 0.5 * air_density(4000) * speed**2 * 27.87, lift + more_lift, F16.mass
    drag = qs * (0.02 + 0.1561 * (total / qs) ** 2)
    expected = [
        (thrust - drag - more_drag) / mass - G * np.sin(gamma),
        (total * np.cos(bank) - side * np.sin(bank)) / (mass * speed) - G * np.cos(gamma) / speed,
        (total * np.sin(bank) + side * np.cos(bank)) / (mass * speed * np.cos(gamma)),
    ]
    np.testing.assert_allclose(rates, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_the_plant_delivers_what_the_allocation_was_asked_for(seed):
    random, _, state = random_flight(seed)
    wanted, estimate, wind = random.normal(0, 12, (3, 3))
    command = output_of(
        systems.Allocation(F16),
        "command",
        acceleration=wanted,
        disturbance_estimate=estimate,
        state=state,
        wind=wind,
    )
    plant, model = systems.PointMass(F16, state), systems.NominalModel(F16)
    actual = output_of(plant, "actual_acceleration", controls=command, wind=wind)
    applied = output_of(model, "applied_acceleration", controls=command, state=state, wind=wind)
    np.testing.assert_allclose([actual, applied], [wanted - estimate] * 2, atol=1e-10)


def trim(**inputs):
    return output_of(systems.Allocation(F16), "command", acceleration=np.zeros(3), **inputs)


def test_cruise_has_the_papers_drag_coefficient_and_the_f16s_angle_of_attack():
    thrust, lift, bank, alpha = trim(state=level())
    assert thrust == pytest.approx(0.0794 * 0.5 * 0.73612 * 120**2 * 27.87, rel=1e-3)
    assert (lift, bank) == pytest.approx((F16.mass * G, 0))
    assert np.degrees(alpha) == pytest.approx(8.3, abs=0.1)


def test_a_headwind_is_more_airspeed():
    np.testing.assert_allclose(trim(state=level(), wind=[-20, 0, 0]), trim(state=level(speed=140)))


def test_small_gusts_act_through_the_lift_slope_the_fin_and_the_dynamic_pressure():
    plant, controls = systems.PointMass(F16, level()), trim(state=level())
    per_flow = 0.5 * 0.73612 * 120 * 27.87 / F16.mass

    def response(gust):
        return (
            output_of(plant, "actual_acceleration", controls=controls, gust=1e-3 * np.array(gust))
            / 1e-3
        )

    drag = 0.0794  # Drag turns with the flow too.
    assert response([0, 0, -1])[2] == pytest.approx(-per_flow * (3.57 + drag), rel=1e-3)
    assert response([0, 1, 0])[1] == pytest.approx(per_flow * (1.146 + drag), rel=1e-3)
    assert response([-1, 0, 0])[2] == pytest.approx(-2 * G / 120, rel=1e-3)


def test_solo_thrust_is_what_the_same_acceleration_takes_with_no_wake():
    plant = systems.PointMass(F16, level())
    inputs = {"controls": [9e3, 8e4, 0.3, 0], "wake": [15e3, -3e3, 8e3, 0.2, 0, 0, 0]}
    acceleration = output_of(plant, "actual_acceleration", **inputs)
    alone = output_of(systems.Allocation(F16), "command", acceleration=acceleration, state=level())
    assert output_of(plant, "solo_thrust", **inputs) == pytest.approx(alone[0])
