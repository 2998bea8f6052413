import numpy as np
import pytest
from scipy import integrate, optimize

from upwash.systems import SIGNALS, Airframe, LiftingLineWake, RollupWake, VortexPairWake
from upwash.systems.air.fixed_shape import induced_flow
from upwash.systems.air.fixed_shape.cross_flows import pair_flow, sheet_flow
from upwash.systems.air.rollup import vortices
from upwash.systems.air.rollup import vortices as rollup

from support import DATA, G, level, output_of

F16 = Airframe()
SPAN, QS = F16.span, 0.5 * 0.736116 * 120**2 * F16.wing_area
IDEAL_DRAG = (F16.mass * G) ** 2 * F16.wing_area / (QS * np.pi * SPAN**2)
TABLE = np.genfromtxt(DATA / "wake_pairs.csv", delimiter=",", names=True)
MODELS = [LiftingLineWake, VortexPairWake, RollupWake]


def loads(*places, model=LiftingLineWake, airframes=None, inputs=None, **keys):
    """On a leader and on aircraft at ``places`` (behind, right, down) from it, in spans."""
    states = [level(-x * SPAN, y * SPAN, z * SPAN - 5000) for x, y, z in [(0, 0, 0), *places]]
    wake = model(airframes or [F16] * len(states), states, **keys)
    return output_of(wake, "wakes", states=states, **inputs or {}).reshape(len(states), -1)


def follower(*place, **keys):
    return SIGNALS["wake"].view(loads(place, **keys)[1])


def table_error(behind, **keys):
    ratios = [follower(behind, row[0], row[1], **keys).drag / IDEAL_DRAG for row in TABLE]
    return np.abs(ratios - TABLE["theory_drag_ratio"]).max()


def test_the_sheet_converges_to_lifting_line_theory():
    errors = [
        table_error(500, core=c, stations=n) for c, n in ((0.02, 12), (2e-3, 60), (1e-6, 600))
    ]
    assert errors[0] > 5 * errors[1] > 25 * errors[2]
    assert errors[2] < 1e-3
    # Five spans behind, the field has all but built up.
    assert table_error(5, core=1e-6, stations=600) < 0.01


def test_lift_and_roll_follow_the_vortex_lattice_where_the_wings_are_clear():
    for row in TABLE[(TABLE["lateral_spans"] >= 1.1) | (TABLE["vertical_spans"] >= 0.3)]:
        wake = follower(5, row[0], row[1])
        assert wake.lift / QS == pytest.approx(row["lattice_delta_cl"], rel=0.15, abs=2e-3)
        # Lifting-line theory overrates a wing this stubby, in roll most of all.
        roll = wake.rolling_moment / (QS * SPAN)
        assert roll == pytest.approx(row["lattice_roll_coefficient"], rel=0.3, abs=4e-4)


def test_the_sheets_real_arithmetic_is_the_complex_formula():
    for y, z in np.random.default_rng(0).normal(0, 1.5, (50, 2)):
        field = (1 / np.sqrt(1 - 1 / (y + 1j * z) ** 2) - 1) / np.pi
        assert sheet_flow(y, z, 1.0, 1e-9)[1:] == pytest.approx((-field.imag, -field.real))


@pytest.mark.parametrize("flow", [sheet_flow, pair_flow])
def test_the_slope_of_the_stream_function_is_the_upwash(flow):
    for y, z in np.random.default_rng(1).normal(0, 1.0, (30, 2)):
        gained = flow(y + 0.7, z, 1.0, 0.1)[0] - flow(y, z, 1.0, 0.1)[0]
        summed, _ = integrate.quad(lambda at, z=z: -flow(at, z, 1.0, 0.1)[2], y, y + 0.7)
        assert gained == pytest.approx(summed, abs=1e-8)


def test_the_vortex_pair_sinks_and_is_best_where_the_literature_says():
    best = optimize.minimize(
        lambda place: follower(10, *place, model=VortexPairWake).drag,
        [0.9, 0.2],
        method="Nelder-Mead",
    )
    assert 0.86 <= best.x[0] <= 0.87
    assert best.x[1] * SPAN / (10 * SPAN / 120) == pytest.approx(3.2, abs=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_wakes_add(model):
    both = loads((5, 1, 0.1), (10, 2, 0.2), model=model)[2]
    first, second = loads((10, 2, 0.2), model=model)[1], loads((5, 1, 0.1), model=model)[1]
    # The drag is left out, since that of the ailerons goes as the square of the moment.
    np.testing.assert_allclose(np.delete(both, 1), np.delete(first + second, 1), rtol=2e-3)


def test_stagger_only_moves_the_saving_between_the_two_as_munk_says():
    totals = [loads((behind, 1.2, 0))[:, 1].sum() for behind in (0, 0.5, 1.5, 30)]
    np.testing.assert_allclose(totals, totals[0], rtol=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_field_is_mirror_symmetric(model):
    for x, y, z in np.random.default_rng(2).normal(0, [6, 2, 0.4], (30, 3)):
        right, left = loads((x, y, z), model=model), loads((x, -y, z), model=model)
        np.testing.assert_allclose(left, right * [1, 1, -1, -1, -1, 1, -1], atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_field_is_finite_and_continuous_wherever_it_might_not_be(model):
    places = [
        (0, 0, 0),
        (5, 0, 0),
        (-5, 0, 0),
        (0, 1, 0),
        (5, 0.5, 0),
        (5, 1, 0),
        (5, np.pi / 8, 0.13),
    ]
    places += [
        (5, induced_flow.NEAR, 0),
        (5, induced_flow.FAR, 0),
        (-induced_flow.FAR, 0, 0),
        (900, 0, 0),
    ]
    for place in np.array(places):
        here = loads(place, model=model)
        assert np.isfinite(here).all()
        for nudge in 1e-8 * np.vstack([np.eye(3), -np.eye(3)]):
            np.testing.assert_allclose(loads(place + nudge, model=model), here, atol=0.2)


def test_nothing_is_felt_far_ahead():
    assert abs(follower(-100, 1, 0).drag) < 1e-4 * IDEAL_DRAG


@pytest.mark.parametrize("model", MODELS)
def test_the_far_field_has_its_stated_error(model, monkeypatch):
    module = vortices if model is RollupWake else induced_flow
    places = [(20, y, z) for y in np.arange(1.5, 6, 0.1) for z in (0, 0.5, 2)]
    blended = np.array([follower(*place, model=model).drag for place in places])
    monkeypatch.setattr(module, "NEAR", 100.0)
    monkeypatch.setattr(module, "FAR", 200.0)
    exact = [follower(*place, model=model).drag for place in places]
    assert 1e-4 < np.abs(blended - exact).max() / IDEAL_DRAG < (3e-3 if module is rollup else 2e-3)


def test_a_small_follower_feels_the_upwash_at_its_place():
    small = Airframe(span=0.01)
    upwash = follower(500, 0.8, 0, airframes=[F16, small], core=1e-6).upwash
    w0 = 2 * (F16.mass * G / QS) * 120 / (np.pi * SPAN**2 / F16.wing_area)
    assert upwash == pytest.approx(w0 * (1 / np.sqrt(1 - (0.5 / 0.8) ** 2) - 1), rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_the_wake_drifts_with_the_wind_and_the_gusts(model):
    still = follower(6, 1, 0, model=model).drag
    crosswind = follower(6, 1 + 6 * 3 / 120, 0, model=model, inputs={"wind": [0, 3, 0]}).drag
    gusts = {"gusts": [0, 0, 0, 0, 0, 2]}
    downdraught = follower(6, 1, 6 * 2 / 120, model=model, inputs=gusts).drag
    assert [crosswind, downdraught] == pytest.approx([still] * 2, rel=5e-3)
