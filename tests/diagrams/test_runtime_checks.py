"""Whatever raises in Python raises compiled, however late in the flight."""

import math

import numpy as np
import pytest

from upwash.diagrams import from_function
from upwash.diagrams.compiler import evaluators as machines

from support import fly

ALONE = {"formation": {"count": 1}, "wake": "none", "duration": 1}


def wrong_shape(reference, error):
    u = reference[6:] - 0.8 * error[:3]
    u -= 2.2 * error
    return u


def growing_shape(time, error):
    u = error[:3].copy()
    u -= error[: 3 + int(time > 0.5)]
    return u


def past_the_end(time, error):
    u = error[:3].copy()
    u.flat[int(time > 0.5) * 10**7] = 0.0
    return u


def into_too_little(time, error):
    u = error[: 3 - int(time > 0.5)].copy()
    np.add(error[:3], error[3:], u)
    return error[:3]


def short_mask(time, error):
    u = error[:3].copy()
    u[(error > 9)[: 3 - int(time > 0.5)]] = 0.0
    return u


def hidden_domain_error(time, error):
    return error[:3] * (math.sqrt(0.5 - time) > 0)


def division_by_zero(time, error):
    return error[:3] * min(1 // int(time < 0.5), 1)


def late_write_to_a_parameter(time, error, gain=(1.0, 1.0, 1.0)):
    if time > 0.5:
        gain[0] = 2.0
    return gain * error[:3]


def late_sign_of_booleans(time, error):
    if time > 0.5:
        return error[:3] * ((error[0] > 0) - (error[0] < 0))
    return error[:3]


def branch_with_no_else(time, error):
    if time < 0.5:
        gain = 1.0
    return -gain * error[:3]


def empty_loop(time, error):
    for i in range(int(time < 0.5)):
        gain = 1.0 + i
    return -gain * error[:3]


@pytest.mark.parametrize(
    ("law", "error"),
    [
        (branch_with_no_else, UnboundLocalError),
        (empty_loop, UnboundLocalError),
        (wrong_shape, ValueError),
        (growing_shape, ValueError),
        (past_the_end, IndexError),
        (into_too_little, ValueError),
        (short_mask, IndexError),
        (hidden_domain_error, ValueError),
        (division_by_zero, ZeroDivisionError),
        (late_write_to_a_parameter, ValueError),
        (late_sign_of_booleans, TypeError),
    ],
)
@pytest.mark.parametrize("compiled", [False, True])
def test_what_python_refuses_is_refused(law, error, compiled):
    with pytest.raises(error):
        fly(ALONE, {"simulation.compiled": compiled}, law=from_function(law))


def test_a_sound_law_with_branches_and_masks_is_compiled_and_seldom_left_to_python(monkeypatch):
    def law(time, error):
        u = -error[:3]
        u -= 2.0 * error[3:]
        u[u < -0.3] = -0.3
        for axis in range(3):
            u[axis] += (last := 0.1 if time > 0.5 else math.sqrt(0.01))
        return u + last

    calls, in_python = [], machines.in_python
    monkeypatch.setattr(machines, "in_python", lambda *a: calls.append(a) or in_python(*a))
    scenario = ALONE | {"disturbance": [0, 1, 0], "estimator": "none"}
    plain, compiled = (
        fly(scenario, {"simulation.compiled": flag}, law=from_function(law))
        for flag in (False, True)
    )
    assert compiled.uncompiled == {}
    assert 3 <= len(calls) <= 6  # The first call, each branch's first, and the periodic checks.
    np.testing.assert_allclose(compiled.position, plain.position, atol=1e-9)


def test_what_cannot_be_checked_stays_in_python_and_says_why():
    result = fly(ALONE, {"duration": 0.2}, law=from_function(past_the_end))
    assert "'flat'" in result.uncompiled["uav1's law"]
