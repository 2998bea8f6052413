import os
import subprocess
import sys
import traceback

import numpy as np
import pytest
from pydrake.systems.analysis import Simulator

from upwash.diagrams import build_formation, from_function, load_scenario
from upwash.diagrams.compiler import kernels
from upwash.diagrams.results.log import COLUMNS
from upwash.diagrams.wiring.instantiation import instantiate
from upwash.systems import Block

from support import fly

SHORT = {"extends": "paper", "duration": 0.5}
ALTERNATIVES = {
    "paper": ("paper", {}),
    "realistic": (
        "realistic",
        {"wind.gusts": [{"start": 0, "duration": 3, "velocity": [1, 2, 3]}]},
    ),
    "others": (
        "rotation",
        {"law": "leader_follower", "estimator": "eso", "filter": "none", "wake": "vortex_pair"}
        | {"navigation": {"type": "waypoints", "waypoints": [[900, 900, -5050]]}},
    ),
}


@pytest.mark.parametrize("name", ALTERNATIVES)
def test_derivatives_and_signals_agree_to_rounding_on_random_states(name):
    source, overrides = ALTERNATIVES[name]
    plain, compiled = (
        build_formation(load_scenario(source, overrides | {"simulation.compiled": flag}))
        for flag in (False, True)
    )
    assert compiled.uncompiled == {}
    simulators = [Simulator(plain), Simulator(compiled)]
    for simulator in simulators:
        simulator.get_mutable_integrator().set_fixed_step_mode(True)
        simulator.AdvanceTo(0.33)  # So that sensors and radios hold something.
    contexts = [simulator.get_mutable_context() for simulator in simulators]
    start = contexts[1].get_continuous_state_vector().CopyToVector()
    order = state_order(plain)
    np.testing.assert_allclose(
        contexts[0].get_continuous_state_vector().CopyToVector()[order], start, atol=1e-8
    )

    random = np.random.default_rng(0)
    for _ in range(10):
        state, time = start + random.normal(0, 0.3, len(start)), random.uniform(0.33, 0.35)
        contexts[0].SetTimeAndContinuousState(time, state[np.argsort(order)])
        contexts[1].SetTimeAndContinuousState(time, state)
        pairs = list(zip((plain, compiled), contexts, strict=True))
        rates = [each.EvalTimeDerivatives(context).CopyToVector() for each, context in pairs]
        np.testing.assert_allclose(rates[1], rates[0][order], rtol=1e-9, atol=1e-8)
        logs = [each.GetOutputPort("telemetry").Eval(context) for each, context in pairs]
        np.testing.assert_allclose(*logs, rtol=1e-9, atol=1e-5)


def state_order(plain):
    """Where in the plain Diagram each compiled state is. Those go in the order of making."""
    context = plain.CreateDefaultContext()
    context.SetContinuousState(np.arange(context.num_continuous_states()))
    order = []
    for part in instantiate(plain.scenario, {})[1].parts:
        owner = plain.GetSubsystemByName(part.owner) if part.owner else plain
        own = owner.GetSubsystemByName(part.name).GetMyContextFromRoot(context)
        order += list(own.get_continuous_state_vector().CopyToVector())
    return np.array(order, dtype=int)


@pytest.mark.parametrize(
    ("name", "duration"),
    [("paper", 15), ("realistic", 3), ("zagi", 4), ("rotation", 12), ("v25", 1)],
)
@pytest.mark.slow
def test_both_ways_give_the_same_log(name, duration):
    """benchmarks/agreement.py flies them all to the end."""
    plain, compiled = (
        fly(name, {"duration": duration, "simulation.compiled": c}) for c in (False, True)
    )
    assert (plain.time == compiled.time).all()
    assert compiled.uncompiled == {}
    for array in COLUMNS:
        expected = getattr(plain, array)
        scale = 1e-5 * np.abs(expected).max() if np.abs(expected).max() > 1e4 else 1e-4
        np.testing.assert_allclose(getattr(compiled, array), expected, atol=scale, err_msg=array)
    assert np.abs(plain.position - compiled.position).max() < 1e-3


def test_a_gain_a_seed_or_the_fleets_size_compiles_nothing():
    build_formation("realistic")
    known = len(kernels._kernels)
    changes = {
        "law.kp": [1, 2, 3],
        "seed": 5,
        "formation.count": 9,
        "network.rate": 7,
        "wake.stations": 5,
    }
    build_formation(load_scenario("realistic", changes))
    assert len(kernels._kernels) == known


GAIN = np.array([1.0, 2.0, 3.0])


def reads_a_global(time):
    return GAIN


def test_an_edited_global_or_closure_is_not_served_stale(monkeypatch):
    def closing_over(value):
        return from_function(lambda time: (value, value, value))

    for value in (1.0, 2.0):
        monkeypatch.setitem(globals(), "GAIN", np.full(3, value))
        for law in (from_function(reads_a_global), closing_over(value)):
            result = fly(SHORT, law=law)
            assert (result.baseline_acceleration == value).all()
            assert result.uncompiled == {}


def test_a_function_that_numba_cannot_compile_still_flies_and_is_named():
    def law(error):
        return np.einsum("i->i", -error[3:])

    result = fly(SHORT, law={"uav2": from_function(law)})
    assert list(result.uncompiled) == ["uav2's law"]
    assert "uav2's law" in result.summary["warnings"][-1]
    np.testing.assert_allclose(
        result.baseline_acceleration[:, 1],
        (result.virtual_velocity - result.velocity)[:, 1],
        atol=1e-9,
    )


def test_a_function_that_numba_would_get_wrong_is_left_in_python():
    def law(time, base=2):
        return base**-2, 0.0, 0.0

    result = fly(SHORT, law=from_function(law))
    assert "other numbers" in result.uncompiled["uav1's law"]
    assert (result.baseline_acceleration[..., 0] == 0.25).all()


def test_a_subclass_with_an_event_of_its_own_is_left_as_it_is():
    class Resetting(Block):
        def __init__(self):
            super().__init__(
                {"acceleration": lambda x: x}, state=[0] * 3, derivative=lambda x: x * 0 + 1
            )
            self.DeclarePeriodicUnrestrictedUpdateEvent(
                0.2,
                0.0,
                lambda _, state: state.get_mutable_continuous_state().SetFromVector([0] * 3),
            )

    result = fly(SHORT, law=lambda _: Resetting())
    assert len(result.uncompiled) == 5
    np.testing.assert_allclose(
        result.baseline_acceleration[1:, 0, 0], ([0.05, 0.1, 0.15, 0.2] * 3)[:10]
    )


def test_a_compiled_function_cannot_harm_other_signals():
    def scribbles(error):
        error *= -1.0
        return error[3:]

    def overruns(error):
        return error[0], error[1], error[int(len(error) + error[0] ** 2)]

    compiled, plain = (
        fly(SHORT, {"simulation.compiled": flag}, law={"uav2": from_function(scribbles)})
        for flag in (True, False)
    )
    assert compiled.uncompiled == {}
    np.testing.assert_allclose(compiled.position, plain.position, atol=1e-9)
    with pytest.raises(IndexError) as caught:
        fly(SHORT, law=from_function(overruns))
    assert traceback.extract_tb(caught.tb)[-1].name == "overruns"
    with pytest.raises(ValueError, match="must return 3 numbers, not 6"):
        fly(SHORT, law=from_function(lambda error: error))


ONE_KERNEL = """
from upwash.diagrams.compiler.cache import cache_folder
from upwash.diagrams.compiler.kernels import kernel_address
from upwash.systems import TrackingError
equations = TrackingError().equations
kernel_address(equations, equations.all()[0], lambda: print("compiling"))
print(cache_folder())
"""


def start(**environment):
    command = [sys.executable, "-c", ONE_KERNEL]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


def lines_of(process):
    lines = process.communicate()[0].splitlines()
    assert process.returncode == 0
    return lines


@pytest.mark.slow
def test_the_disk_cache_survives_a_race_and_damage(tmp_path):
    where = {"UPWASH_CACHE_DIR": str(tmp_path)}
    racers = [start(**where), start(**where)]
    assert "compiling" in [line for racer in racers for line in lines_of(racer)]
    assert lines_of(start(**where)) == [str(tmp_path)]
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(b"damaged")
    assert lines_of(start(**where)) == ["compiling", str(tmp_path)]


@pytest.mark.slow
def test_with_no_home_to_write_in_the_cache_goes_to_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "x")
    process = start(
        UPWASH_CACHE_DIR=nowhere, XDG_CACHE_HOME=nowhere, HOME=nowhere, TMPDIR=str(tmp_path)
    )
    assert lines_of(process)[-1].startswith(str(tmp_path / "upwash-cache-"))
    assert list(tmp_path.rglob("*.nbc"))
