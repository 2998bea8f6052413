import numpy as np
import pytest

from upwash import systems

from support import context_with, fly, output_of

RANDOM = np.random.default_rng(0)
REFERENCE, ERROR, NEIGHBORS = (
    RANDOM.normal(size=9),
    RANDOM.normal(size=6),
    RANDOM.normal(size=(3, 6)),
)
KP, KV, CP, CV = RANDOM.uniform(0.1, 2, (4, 3))
OWN = {"reference": REFERENCE, "error": ERROR}


def test_the_cooperative_law_is_a_row_of_the_kronecker_form():
    law = systems.CooperativeLaw(3, kp=KP, kv=KV, cp=CP, cv=CV)
    errors, own, laplacian = np.vstack([ERROR, NEIGHBORS]), [1, 0, 0, 0], [3, -1, -1, -1]
    expected = REFERENCE[6:].copy()
    for gain, coupling, part in ((KP, CP, errors[:, :3]), (KV, CV, errors[:, 3:])):
        expected -= (
            np.kron(own, np.diag(gain)) + np.kron(laplacian, np.diag(coupling))
        ) @ part.ravel()
    np.testing.assert_allclose(
        output_of(law, "acceleration", **OWN, neighbor_errors=NEIGHBORS), expected
    )


def test_the_lqr_has_the_double_integrators_closed_form_gains():
    law = systems.LqrLaw(position_weight=KP, velocity_weight=KV, effort_weight=CP)
    kp = np.sqrt(KP / CP)
    expected = REFERENCE[6:] - kp * ERROR[:3] - np.sqrt(KV / CP + 2 * kp) * ERROR[3:]
    np.testing.assert_allclose(output_of(law, "acceleration", **OWN), expected)


def test_the_pid_has_three_terms():
    law = systems.make_pid_law(kp=KP, ki=CP, kd=KV)
    context = context_with(law, **OWN)
    np.testing.assert_allclose(law.EvalTimeDerivatives(context).CopyToVector(), -ERROR[:3])
    context.SetContinuousState(np.ones(3))
    expected = REFERENCE[6:] - KP * ERROR[:3] - KV * ERROR[3:] + CP
    np.testing.assert_allclose(law.get_output_port().Eval(context), expected)


@pytest.mark.parametrize(("law", "follows"), [("leader_follower", True), ("independent", False)])
def test_only_a_true_follower_goes_where_its_leader_is_pushed(law, follows):
    scenario = {"formation": {"shape": "echelon", "count": 3}, "wake": "none", "duration": 80}
    overrides = {"law": law, "estimator": "none", "aircraft.uav1.disturbance": [0, 0.4, 0]}
    errors = fly(scenario, overrides).position_error[-1, :, 1]
    np.testing.assert_allclose(errors, [1, follows, follows], atol=1e-4)


@pytest.mark.parametrize(("link", "push"), [(2.0, -(5 - 3)), (0.0, -5 - 2), (1.0, -2 - 2.5)])
def test_as_its_link_fades_a_follower_turns_to_its_own_slot(link, push):
    law = systems.LeaderFollowerLaw(2, 1, kp=1.0, kv=0.0, weight=2.0)
    errors = {"error": 5 * np.eye(6)[0], "neighbor_errors": 3 * np.eye(12)[6]}
    found = output_of(law, "acceleration", reference=np.zeros(9), link_weights=[9, link], **errors)
    assert found == pytest.approx([push, 0, 0])
