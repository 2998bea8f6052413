"""The law that flies is the law that was written, compiled or not."""

import dataclasses
import functools
import os
import subprocess
import sys

import numpy as np
import pytest

from upwash.diagrams import InputError, build_formation, from_function, load_scenario, set_parameter
from upwash.diagrams.compiler.mismatches import REASON

from support import fly

PUSHED = {
    "formation": {"count": 1},
    "duration": 15,
    "estimator": "none",
    "disturbance": [0, 10, 0],
    "wake": "none",
}


def halved(error, halvings=1):
    gain = 2**-halvings if abs(error[1]) > 4.4 else 1.0
    return -gain * (error[:3] + 2 * error[3:])


def stepped(error):
    return -(1.0 + ((abs(error[1]) > 4.3) + (abs(error[1]) > 4.4))) * (error[:3] + 2 * error[3:])


def rounded(error):
    """It has no branch and no comparison. Its integer overflows only in numba."""
    return -(error[:3] + 2 * error[3:]) + (int(abs(error[1]) / 4.4) * 2**32) ** 2 / 2.0**64


@pytest.mark.parametrize("law", [halved, stepped, rounded])
def test_a_kernel_that_differs_only_in_flight_gives_pythons_result_and_a_note(law):
    compiled = fly(PUSHED, law=from_function(law))
    plain = fly(PUSHED, {"simulation.compiled": False}, law=from_function(law))
    assert plain.distance_to_slot.max() > 4.4
    np.testing.assert_allclose(compiled.position, plain.position, atol=1e-6)
    assert compiled.uncompiled == {"uav1's law": REASON}
    assert any(REASON in warning for warning in compiled.summary["warnings"])


def pd(error, kp, kv=2.0):
    return -kp * error[:3] - kv * error[3:]


def by_keyword(*, error, kp=0.5, kv=2.0):
    return pd(error, kp, kv)


def gain_first(kp, error, reference):
    return reference[6:] + pd(error, kp)


@dataclasses.dataclass
class Law:
    kp: float

    def __call__(self, error, *, kv=2.0):
        return pd(error, self.kp, kv)

    def method(self, error):
        return pd(error, self.kp)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("law", "compiles"),
    [
        (by_keyword, True),
        (functools.partial(pd, kp=0.5), True),
        (functools.partial(by_keyword, kp=0.5), True),
        (functools.partial(gain_first, 0.5, reference=[0.0] * 9), True),
        (Law(0.5), False),
        (Law(0.5).method, False),
    ],
)
def test_any_callable_is_a_law(law, compiles, compiled):
    result = fly(PUSHED, {"duration": 1, "simulation.compiled": compiled}, law=from_function(law))
    error = np.concatenate([result.position_error, result.velocity_error], axis=-1)[-1, 0]
    np.testing.assert_allclose(result.baseline_acceleration[-1, 0], pd(error, 0.5), atol=1e-6)
    assert bool(result.uncompiled) == (compiled and not compiles)


OUT_OF_BOUNDS = """
from upwash.diagrams.compiler import cache
from upwash.diagrams.compiler.cross_check import agrees
from upwash.diagrams.compiler.kernels import kernel_address
from upwash.systems import Block
import numpy as np
equations = Block({"y": lambda state, time: state[int(time)]}, sizes={"y": 1}).equations
address = kernel_address(equations, equations.outputs["y"], lambda: None)
print(cache._toolchain(), agrees(address, [np.ones(6), 6.0], np.array([123.0])))
"""


@pytest.mark.slow
def test_numbas_settings_do_not_reach_later_runs(tmp_path):
    def run(**variables):
        environment = os.environ | variables | {"UPWASH_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-c", OUT_OF_BOUNDS], env=environment
        ).split()

    unchecked, slow, usual = run(NUMBA_BOUNDSCHECK="0"), run(NUMBA_OPT="0"), run()
    # A kernel that meets the index 6 must defer to Python, which counts as agreeing.
    assert [unchecked[1], slow[1], usual[1]] == [b"True"] * 3
    assert slow[0] != usual[0]


@pytest.mark.parametrize("key", ["law.kp.0", "law.kp.1"])
def test_one_axis_of_a_gain_is_refused_where_a_law_has_one_number_for_all(key):
    diagram = build_formation(load_scenario({}), law={"uav2": from_function(pd, kp=0.5)})
    with pytest.raises(InputError, match="has 1 number in one block and 3 in another"):
        set_parameter(diagram, diagram.CreateDefaultContext(), key, 1.0)
