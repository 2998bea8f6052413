"""Directed and weighted links, and pinning."""

import warnings

import numpy as np
import pytest
from scipy import linalg

from upwash.diagrams import ScenarioError, ScenarioWarning, analyze, build_formation, load_scenario

from support import fly

NAMES = ["uav1", "uav2", "uav3"]
WAYS = [("uav1", "uav2", 2.0), ("uav2", "uav3", 0.5), ("uav3", "uav1", 1.0)]
LINKS = [dict(zip(("from", "to", "weight"), way, strict=True)) for way in WAYS]
LAPLACIAN = np.array([[1, 0, -1], [-2, 2, 0], [0, -0.5, 0.5]])
RING = {"formation": {"count": 3}, "links": LINKS, "wake": "none", "duration": 6}
GAINS = {"kp": 0.5, "kv": 1.5, "cp": 0.7, "cv": 0.4}


def second_order(start, times, pinned=(1, 1, 1)):
    stiffness, damping = (
        own * np.diag(pinned) + shared * LAPLACIAN for own, shared in ((0.5, 0.7), (1.5, 0.4))
    )
    system = np.block([[np.zeros((3, 3)), np.eye(3)], [-stiffness, -damping]])
    return np.array([linalg.expm(system * time)[:3, :3] @ start for time in times])


@pytest.mark.parametrize("compiled", [False, True])
def test_the_filter_follows_the_weighted_laplacian(compiled):
    result = fly(RING, {"filter": GAINS, "scatter.position": 0.5, "simulation.compiled": compiled})
    errors = result.virtual_position - result.slot_position
    np.testing.assert_allclose(errors, second_order(errors[0], result.time), atol=1e-3)


@pytest.mark.parametrize(
    ("network", "tolerance"), [("none", 1e-3), ({"rate": 200, "fade": 0.01}, 0.01)]
)
def test_a_pinned_law_follows_it_too_with_or_without_a_radio(network, tolerance):
    overrides = {"filter": "none", "law": GAINS | {"kp": 0, "kv": 0}, "aircraft.uav1.law": GAINS}
    result = fly(
        RING, overrides | {"scatter.position": 0.5, "network": network, "log": ["link_weights"]}
    )
    assert result.scenario.pinned == ("uav1",)
    expected = second_order(result.position_error[0], result.time, (1, 0, 0))
    np.testing.assert_allclose(result.position_error, expected, atol=tolerance)
    weights = [result.signal("link_weights", name)[-1, 0] for name in NAMES]
    np.testing.assert_allclose(weights, [1, 2, 0.5], atol=1e-3)


def test_the_modes_are_complex_and_are_the_linearised_diagrams():
    ring = RING | {"links": [link | {"weight": 1} for link in LINKS], "law": GAINS}
    found, by_formula = analyze(ring), analyze(ring, linearize=False)
    np.testing.assert_allclose(found.eigenvalues, [0, 1.5 - 0.75**0.5 * 1j, 1.5 + 0.75**0.5 * 1j])
    gaps = np.abs(found.linearization.poles[:, None] - found.modal_poles)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-5
    assert found.ultimate_bound is None
    assert "bound does not hold" in found.notes[0]
    assert not analyze(load_scenario(ring, {"law.cp": 30}), linearize=False).stable
    assert by_formula.stable


def test_the_worst_gain_down_a_chain_is_more_than_any_modes():
    chain = [{"from": f"uav{i}", "to": f"uav{i + 1}", "weight": 3} for i in range(1, 4)]
    scenario, frequencies = RING | {"formation": {"count": 4}, "links": chain}, np.array([0.1, 1.0])
    by_formula = analyze(scenario, linearize=False)
    gains = by_formula.worst_gain(frequencies)
    np.testing.assert_allclose(gains, analyze(scenario).worst_gain(frequencies), rtol=1e-5)
    assert gains[0, 0] > 1.1 * max(abs(mode.response(0.1)) for mode in by_formula.modes[::3])


@pytest.mark.parametrize("law", [{"kp": 0, "cp": 0}, {"type": "independent", "kp": 0}])
def test_a_link_does_not_reach_a_law_that_ignores_it(law):
    with pytest.warns(ScenarioWarning, match="uav2 cannot be reached"):
        build_formation(load_scenario(RING, {"aircraft.uav2.law": law}))


@pytest.mark.parametrize("role", ["filter", "law"])
def test_an_aircraft_that_no_tracking_one_reaches_is_warned_of(role):
    chain = RING | {"links": LINKS[:2], role: {"kp": 0, "kv": 0}}
    with pytest.warns(
        ScenarioWarning, match=f"uav1 cannot be reached from any aircraft whose {role}"
    ):
        build_formation(load_scenario(chain, {f"aircraft.uav2.{role}.kp": 1}))
    with warnings.catch_warnings(action="error"):
        build_formation(load_scenario(chain, {f"aircraft.uav1.{role}.kp": 1}))


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ({"form": "uav1", "to": "uav2"}, "links.3.form: unknown key. Did you mean 'from'"),
        ({"from": "uav1", "to": "uav3", "weight": "heavy"}, "weight: "),
        ({"from": "uav1", "to": "uav1"}, "to itself"),
        ({"from": "uav1", "to": "uav7"}, "no aircraft named 'uav7'"),
        (["uav1", "uav2"], "uav2 already hears uav1, with another weight"),
        (["uav1", "uav2", 2], "expected two names, or"),
    ],
)
def test_a_bad_link_is_refused(link, words):
    with pytest.raises(ScenarioError, match=words):
        load_scenario(RING | {"links": [*LINKS, link]})
