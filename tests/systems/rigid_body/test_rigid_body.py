"""The plant alone: against JSBSim, tables of trim and modes, and conservation laws."""

import copy

import numpy as np
import pytest
from jsbsim_model import fly_in_jsbsim
from pydrake.autodiffutils import ExtractValue
from pydrake.systems.analysis import Simulator
from scipy.spatial.transform import Rotation

from upwash.diagrams import analyze, from_function, load_scenario
from upwash.systems import FLIGHT_DATA, SIGNALS, Airframe, RigidBodyPlant, Servos, air_density
from upwash.systems.numerics.rotations import euler_angles, frame_at, frame_of

from support import RIGID, G, context_with, fly, level, output_of

AEROSONDE = load_scenario("aerosonde")
AIRFRAME, BODY = AEROSONDE.airframe_of(), AEROSONDE.rigid_body_of()
CRUISE = level(z=-120, speed=25)


def alone(name, airframe=None):
    return {
        "airframe": airframe or RIGID[name]["airframe"],
        "plant": "rigid_body",
        "formation": {"count": 1},
        "center": {"position": [0, 0, -120], "speed": RIGID[name]["speed"]},
        "wake": "none",
    }


def varied(name, seed):
    """Another airframe: every derivative within a third, and those that were zero not so."""
    airframe, random = copy.deepcopy(RIGID[name]["airframe"]), np.random.default_rng(seed)
    for group in airframe["derivatives"].values():
        for key, value in group.items():
            group[key] = (value or 0.05) * random.uniform(0.7, 1.3)
    airframe["inertia"]["xz"] *= random.uniform(-1, 1)
    return airframe


@pytest.mark.parametrize("name", RIGID)
def test_trim_and_modes_are_the_tables(name):
    analysis = analyze(alone(name))
    for key, value in RIGID[name]["trim"].items():
        assert getattr(analysis.trim, key) == pytest.approx(value, rel=2e-3)
    assert analysis.airframe_modes.keys() == RIGID[name]["modes"].keys()
    for mode, pole in RIGID[name]["modes"].items():
        assert analysis.airframe_modes[mode] == pytest.approx(complex(*pole), rel=1e-3)


def test_the_built_in_aerosonde_is_the_tables():
    own = load_scenario(alone("aerosonde"))
    assert (own.airframe_of(), own.rigid_body_of()) == (AIRFRAME, BODY)


@pytest.mark.parametrize(
    ("name", "seed"),
    [("aerosonde", None), ("flying_wing", None), ("aerosonde", 1), ("flying_wing", 2)],
)
def test_doublets_agree_with_jsbsim(tmp_path, name, seed):
    airframe = varied(name, seed) if seed else RIGID[name]["airframe"]
    trim = analyze(alone(name, airframe)).trim
    held = np.array([trim.thrust / airframe["rated_thrust"], trim.elevator / np.radians(30), 0, 0])

    def pilot(time, held=held):
        inputs = held.copy()
        for surface in range(1, 4):
            if 2 * surface - 1 < time < 2 * surface:
                inputs[surface] += 0.1 * np.sin(2 * np.pi * time)
        return inputs

    timing = {"duration": 10, "simulation.log_period": 0.01}
    result = fly(alone(name, airframe), timing, inner_loop=from_function(pilot))
    rates, velocity = fly_in_jsbsim(airframe, tmp_path, result)
    for ours, theirs in ((result.body_rates[:, 0], rates), (result.velocity[:, 0], velocity)):
        swing = np.abs(theirs - theirs[0]).max(axis=0)
        assert (np.abs(ours - theirs).max(axis=0) < 0.01 * swing).all()


@pytest.mark.parametrize("seed", range(5))
def test_rotations_agree_with_scipy(seed):
    rotation = Rotation.random(random_state=seed)
    frame = frame_of(3 * np.roll(rotation.as_quat(), 1))
    np.testing.assert_allclose(np.transpose(frame), rotation.as_matrix(), atol=1e-12)
    np.testing.assert_allclose(euler_angles(frame), rotation.as_euler("ZYX")[::-1], atol=1e-9)
    np.testing.assert_allclose(frame_at(*euler_angles(frame)), frame, atol=1e-9)


def test_with_no_air_it_keeps_its_angular_momentum_and_falls_freely():
    plant = RigidBodyPlant(AIRFRAME, BODY, CRUISE)
    context = context_with(plant, pilot_inputs=np.zeros(4))
    start = context.get_continuous_state_vector().CopyToVector()
    start[2], start[10:14] = -1e6, [0.2, -0.1, 0.15, 0]
    context.SetContinuousState(start)

    def momentum():
        motion = plant.GetOutputPort("body_motion").Eval(context)
        inertia = np.array([[0.8244, 0, -0.1204], [0, 1.135, 0], [-0.1204, 0, 1.759]])
        return Rotation.from_euler("ZYX", motion[2::-1]).apply(inertia @ motion[3:6])

    before, simulator = momentum(), Simulator(plant, context)
    simulator.get_mutable_integrator().set_target_accuracy(1e-9)
    simulator.AdvanceTo(3.0)
    np.testing.assert_allclose(momentum(), before, atol=1e-5)
    np.testing.assert_allclose(
        plant.GetOutputPort("state").Eval(context)[3:], [25, 0, 3 * G], atol=1e-5
    )


def test_the_wakes_moment_rolls_it_and_its_upwash_lifts_it():
    plant = RigidBodyPlant(AIRFRAME, BODY, CRUISE)
    inputs = {"pilot_inputs": plant.trimmed_inputs}
    still = FLIGHT_DATA.view(output_of(plant, "flight_data", **inputs))
    rolled = FLIGHT_DATA.view(output_of(plant, "flight_data", wake=[0, 0, 0, 0, 2, 0, 0], **inputs))
    lifted = FLIGHT_DATA.view(
        output_of(plant, "flight_data", wake=[0, 0, 0, 0, 0, 0.1, 0], **inputs)
    )
    moment = 2 * np.array([np.cos(0.0541), np.sin(0.0541)])
    expected = np.linalg.solve([[0.8244, -0.1204], [-0.1204, 1.759]], moment)
    assert (rolled.roll_acceleration, rolled.yaw_acceleration) == pytest.approx(expected, rel=1e-3)
    qs = 0.5 * air_density(120) * 25**2 * 0.55
    assert lifted.lift - still.lift == pytest.approx(qs * 5.61 * 0.1 / 25, rel=1e-3)


def test_servos_lag_and_saturate_and_say_so():
    plant = RigidBodyPlant(AIRFRAME, BODY, CRUISE, servos=Servos(0.1, 1.0, 0.2))
    inputs = plant.trimmed_inputs + np.array([0.1, 0.01, 5.0, 0.0])
    simulator = Simulator(plant, context := context_with(plant, pilot_inputs=inputs))
    simulator.get_mutable_integrator().set_target_accuracy(1e-8)
    simulator.AdvanceTo(0.1)
    motion = SIGNALS["body_motion"].view(plant.GetOutputPort("body_motion").Eval(context))
    assert motion.elevator == pytest.approx(-0.136 + np.radians(0.3) * (1 - np.exp(-1)), abs=1e-5)
    assert motion.aileron == pytest.approx(0.1)
    thrust = plant.GetOutputPort("produced_controls").Eval(context)[0]
    assert thrust == pytest.approx(10.248 + 3.8 * (1 - np.exp(-0.5)), abs=1e-3)
    assert plant.GetOutputPort("saturation").Eval(context).tolist() == [0, 0, 1]


def test_it_converts_to_autodiff():
    plant = RigidBodyPlant(AIRFRAME, BODY, CRUISE)
    converted, inputs = plant.ToAutoDiffXd(), [0.5, 0.1, 0.1, 0.1]
    rates = converted.EvalTimeDerivatives(context_with(converted, pilot_inputs=inputs))
    expected = plant.EvalTimeDerivatives(context_with(plant, pilot_inputs=inputs))
    np.testing.assert_allclose(
        ExtractValue(rates.CopyToVector()).ravel(), expected.CopyToVector(), atol=1e-12
    )


@pytest.mark.parametrize(
    ("velocity", "changes", "cause"),
    [
        ([10, 0, 0], {}, "stalls below 13.8 m/s"),
        ([60, 0, 0], {}, "of thrust, and rated_thrust is 38 N"),
        ([25, 0, 8], {}, "gains speed with no thrust"),
        ([25, 0, 0], {"surface_travel": 0.1}, "-7.79° of elevator"),
    ],
)
def test_it_says_why_it_cannot_be_trimmed(velocity, changes, cause):
    with pytest.raises(ValueError, match=f"cannot be trimmed.*{cause}"):
        RigidBodyPlant(Airframe(*AIRFRAME), BODY._replace(**changes), [0, 0, -120, *velocity])
