"""The paper's theorems, on the real Diagram."""

import numpy as np
import pytest
from scipy.linalg import expm

from upwash.diagrams import analyze

from support import fly

LAPLACIAN = np.diag([2, 3, 4, 3, 2]) - np.array(
    [[0, 1, 1, 0, 0], [1, 0, 1, 1, 0], [1, 1, 0, 1, 1], [0, 1, 1, 0, 1], [0, 0, 1, 1, 0]]
)
STRAIGHT = {"wake.type": "none", "center.maneuvers": [], "simulation.accuracy": 1e-6}


def test_the_filters_error_decays_as_its_matrix_exponential():
    result = fly("paper", STRAIGHT | {"duration": 25})
    parts = [
        result.virtual_position - result.slot_position,
        result.virtual_velocity - result.slot_velocity,
    ]
    error, identity = np.concatenate(parts, axis=1), np.eye(5)
    system = np.block(
        [
            [0 * identity, identity],
            [-identity - 1.25 * LAPLACIAN, -2.5 * identity - 0.5 * LAPLACIAN],
        ]
    )
    for sample in (10, 60, 200, 500):
        np.testing.assert_allclose(
            error[sample], expm(system * result.time[sample]) @ error[0], atol=1e-5
        )
    decay = np.log(np.linalg.norm(error[200]) / np.linalg.norm(error[400])) / 10
    assert decay == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("estimator", "step_response"),
    [
        ("ude", lambda t: 1 - np.exp(-5 * t)),
        ("ude_printed", lambda t: 1 - np.exp(-5 * t)),
        ("eso", lambda t: 1 - (1 + 10 * t) * np.exp(-10 * t)),
    ],
)
def test_a_constant_disturbance_is_estimated_and_leaves_no_error(estimator, step_response):
    push = [1.0, -2.0, 0.5]
    overrides = {"estimator": estimator, "aircraft.uav3.disturbance": push, "duration": 100}
    result = fly("paper", STRAIGHT | overrides)
    np.testing.assert_allclose(result.disturbance[:, 2] - push, 0, atol=1e-9)
    expected = np.outer(step_response(result.time), push)
    np.testing.assert_allclose(result.disturbance_estimate[:, 2], expected, atol=1e-4)
    assert result.distance_to_slot[-1].max() < 1e-5


def test_without_an_estimator_the_error_is_the_static_one():
    overrides = {"estimator": "none", "aircraft.uav3.disturbance": [0, 1, 0]}
    error = fly("paper", STRAIGHT | overrides).position_error[-1, :, 1]
    np.testing.assert_allclose(
        error, np.linalg.inv(0.4 * np.eye(5) + 0.15 * LAPLACIAN)[2], atol=1e-5
    )


@pytest.mark.parametrize("period", [3, 12])
def test_a_varying_disturbance_leaves_bounded_errors(period):
    frequency, sine = 2 * np.pi / period, {"acceleration": [1, 1, 1], "period": period}
    result = fly("paper", STRAIGHT | {"disturbance": sine, "duration": 100})
    missed = np.abs(result.disturbance_estimate - result.disturbance).max()
    assert 0.9 * 0.2 * frequency < missed <= 0.2 * frequency

    late, analysis = (
        result.position_error[result.time > 70],
        analyze(result.scenario, linearize=False),
    )
    assert np.linalg.norm(late, axis=(1, 2)).max() < analysis.ultimate_bound * frequency
    # All are pushed alike, which excites the first mode alone.
    gains = [abs(mode.response(frequency)) for mode in analysis.modes[:3]]
    np.testing.assert_allclose(np.abs(late).max(axis=(0, 1)), gains, rtol=3e-3)
