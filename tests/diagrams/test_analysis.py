import math

import numpy as np
import pytest
from scipy import linalg, optimize

from upwash.diagrams import InputError, analyze, build_formation, from_function, load_scenario
from upwash.systems import Block

from support import fly

LAGS = {"actuators": {"thrust_lag": 1, "lift_lag": 0.3, "bank_lag": 0.4}}
ALONE = {"formation": {"count": 1}, "wake": "none", "filter": "none", "estimator": "none"}


def paper(overrides=()):
    return load_scenario("paper", {"wake.type": "none", **dict(overrides)})


def assert_same_poles(found, expected, tolerance):
    gaps = np.abs(np.subtract.outer(found, expected))
    assert len(found) == len(expected)
    assert gaps[optimize.linear_sum_assignment(gaps)].max() < tolerance


def test_the_spectrum_and_the_modes_are_the_closed_forms():
    analysis = analyze(paper(), linearize=False)
    np.testing.assert_allclose(analysis.eigenvalues, [0, 3 - 2**0.5, 3, 3 + 2**0.5, 5], atol=1e-12)
    east = analysis.modes[-2]
    assert (east.eigenvalue, east.axis) == (pytest.approx(5), "east")
    np.testing.assert_allclose(east.poles, np.roots([1, 1.75 + 5 * 0.55, 0.4 + 5 * 0.15])[::-1])
    mode = analyze(load_scenario(ALONE, {"law.kp": 4, "law.kv": 2})).modes[0]
    time = np.arange(0, 10, 1e-3)
    left = np.exp(-time) * (np.cos(3**0.5 * time) + np.sin(3**0.5 * time) / 3**0.5)
    settled = time[np.abs(left) > 0.02 * (1 - left).max()][-1]
    assert (mode.damping, mode.settling_time) == pytest.approx((0.5, settled), rel=5e-3)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        LAGS,
        LAGS | {"estimator": "ude_printed", "center.heading_deg": 90},
        {"estimator": "eso", "center.heading_deg": 33},
        {"estimator": "none", "filter": "none", "law": "independent"},
    ],
    ids=str,
)
def test_with_no_wake_the_linearised_diagram_has_the_modal_poles_and_response(overrides):
    analysis = analyze(paper(overrides))
    assert analysis.linearization.method == "autodiff"
    assert_same_poles(analysis.linearization.poles, analysis.modal_poles, 1e-5)
    frequencies = np.array([0.05, 0.7, 4])
    modal = analyze(analysis.scenario, linearize=False).worst_gain(frequencies)
    np.testing.assert_allclose(analysis.worst_gain(frequencies)[:, :2], modal[:, :2], rtol=1e-8)


def test_only_the_printed_estimator_goes_unstable_at_a_thrust_lag_of_0_41_s():
    def stable(estimator, lag):
        overrides = {"estimator": estimator, "actuators.thrust_lag": lag}
        return analyze(paper(overrides), linearize=False).stable

    assert [stable("ude_printed", 0.40), stable("ude_printed", 0.42), stable("ude", 2)] == [
        True,
        False,
        True,
    ]


def test_the_bound_is_the_papers():
    bound = (
        analyze(load_scenario(ALONE, {"law.kp": 1, "law.kv": 1, "estimator": "ude"})).modes[0].bound
    )
    least, most = (5 - 5**0.5) / 4, (5 + 5**0.5) / 4  # Of P = [[3/2, 1/2], [1/2, 1]].
    assert bound == pytest.approx(0.2 * 2 * most**2 / least)


def test_the_linearisation_with_the_wake_predicts_a_flight():
    scenario = load_scenario({"formation": {"count": 2, "lateral": 0.9}, "duration": 90})
    analysis = analyze(scenario)
    assert analysis.linearization.trimmed
    sine = {"acceleration": [0, 0, 0.01], "period": 6}
    result = fly(scenario, {"aircraft.uav1.disturbance": sine, "simulation.accuracy": 1e-7})
    found = np.abs(result.position_error[result.time > 75]).max(axis=0).ravel()
    expected = 0.01 * np.abs(analysis.linearization.response([2 * np.pi / 6])[0, :, 2])
    np.testing.assert_allclose(found, expected, rtol=0.02, atol=3e-6)


def test_a_block_that_does_not_convert_is_differenced():
    def law(error):
        return [-4 * math.tanh(error[axis]) - 2 * error[3 + axis] for axis in range(3)]

    analysis = analyze(build_formation(ALONE, law=from_function(law)))
    assert (analysis.linearization.method, analysis.modes) == ("differences", ())
    assert_same_poles(analysis.poles, np.tile(np.roots([1, 2, 4]), 3), 1e-5)


def test_a_sampled_law_has_the_poles_of_its_discretised_loop():
    def law(aircraft):
        return Block(
            {"acceleration": lambda memory: memory},
            memory=np.zeros(3),
            update=lambda error: -4 * error[:3] - 2 * error[3:],
            triggers=[(0.2, 0)],
        )

    step = np.array([[1, 0.2], [0, 1]]) - np.outer([0.02, 0.2], [4, 2])
    expected = np.tile(np.log(linalg.eigvals(step)) / 0.2, 3)
    assert_same_poles(analyze(ALONE, law=law).poles, expected, 1e-4)


def test_what_is_left_out_is_said():
    assert any("sensors" in note for note in analyze("realistic", linearize=False).notes)
    assert analyze("v100").linearization is None
    with pytest.raises(InputError, match="only a linearisation"):
        analyze(paper({"law": "pid"}), linearize=False)


def test_a_fault_is_left_out_and_a_block_that_waits_for_ever_is_refused():
    alone = {"formation": {"count": 1}, "wake": "none"}
    np.testing.assert_allclose(
        analyze(alone | {"fault": {"lift": 0.3}}).poles, analyze(alone).poles
    )

    def law(aircraft):
        held = {"acceleration": lambda memory: memory}
        return Block(held, memory=[0] * 3, update=lambda error: error[:3], triggers=[(1e9, 0)])

    with pytest.raises(InputError, match="less than once in 60 s"):
        analyze(alone, law=law)
