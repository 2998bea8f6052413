"""What a campaign is told, and what it refuses. Nothing here flies."""

import math

import numpy as np
import pytest
from scipy import stats

from upwash.apps import run_campaign
from upwash.apps.campaign.criteria import parse_conditions, parse_cost
from upwash.apps.campaign.plan import Plan
from upwash.apps.campaign.results import success_rate
from upwash.apps.campaign.variations import grid_values, spelled
from upwash.diagrams import InputError, load_scenario
from upwash.diagrams.scenario.fields import as_written
from upwash.diagrams.scenario.overrides import parse_override


def plan(runs=None, grid=None, random=None, seed=0):
    return Plan(load_scenario("paper", {"seed": seed}), runs, grid or {}, random or {})


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        ("max_thrust<=70kN", 70_000),
        ("min_thrust > -1e3", -1000),
        ("max_bank <= 90 deg", math.pi / 2),
        ("time_in_slot >= 95 %", 0.95),
        ("max_load_factor<2g", 2),
        ("rms_error <= 25 cm", 0.25),
    ],
)
def test_a_bound_is_converted_to_si(text, bound):
    assert parse_conditions(text)[0].bound == bound


def test_a_condition_is_strict_or_not_and_fails_on_no_value():
    values = [{"max_error": value} for value in (1.9, 2.0, 2.1, None)]
    conditions = parse_conditions(f"max_error {relation} 2" for relation in ("<", "<=", ">=", ">"))
    assert [[each.holds(value) for value in values] for each in conditions] == [
        [True, False, False, False],
        [True, True, False, False],
        [False, True, True, False],
        [False, False, True, False],
    ]


def test_a_cost_is_a_weighted_sum():
    weights = {"rms_error": 1.0, "max_thrust": 1e-5, "thrust_saved": -2.0}
    assert parse_cost("rms_error + 1e-5*max_thrust - 2 thrust_saved") == weights
    assert parse_cost(weights) == weights


@pytest.mark.parametrize("cost", ["", "rms_error +", "rms_error * max_error", "print(1)", "2", {}])
def test_any_other_cost_is_refused(cost):
    with pytest.raises(InputError, match="weighted sum"):
        parse_cost(cost)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0,0.15,1e-3", [0, 0.15, 0.001]),
        ("[pid, lqr]", ["pid", "lqr"]),
        ("[1, 2, 3], [4, 5, 6]", [[1, 2, 3], [4, 5, 6]]),
        ("linspace(0, 0.4, 5)", [0, 0.1, 0.2, 0.3, 0.4]),
        ("geomspace(0.1, 10, 3)", [0.1, 1, 10]),
        (np.eye(2), [[1, 0], [0, 1]]),
        (range(2), [0, 1]),
    ],
)
def test_grid_values(given, values):
    assert grid_values("key", given) == values


@pytest.mark.parametrize(
    "value",
    [0.1 + 0.2, -1e-7, "null", "a: b # 'é' 翼\\", [1, 5, 2.5], {"kp": [1, 2, 3]}, True, None],
)
def test_a_printed_value_reads_back_the_same(value):
    assert as_written(parse_override(f"key={spelled(value)}")[1]) == value


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("normal(1, 0.05)", stats.norm(1, 0.05)),
        ("uniform(2, 5)", stats.uniform(2, 3)),
        ("loguniform(0.1, 10)", stats.loguniform(0.1, 10)),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        (stats.gamma(3), stats.gamma(3)),
    ],
)
def test_draws_follow_their_distribution(given, expected):
    made = plan(random={"law.cp": given})
    draws = [made.settings(run)["law.cp"] for run in range(400)]
    assert stats.kstest(draws, expected.cdf).pvalue > 0.001


def test_whole_numbers_choices_and_vectors_are_drawn():
    made = plan(
        random={"a": "integers(3, 5)", "b": "choice(pid, lqr)", "c": "normal([0, 9, 4], [1, 1, 0])"}
    )
    a, b, c = ([made.settings(run)[key] for run in range(200)] for key in "abc")
    assert (set(a), set(b)) == ({3, 4, 5}, {"pid", "lqr"})
    np.testing.assert_allclose(np.mean(c, axis=0), [0, 9, 4], atol=0.3)
    np.testing.assert_allclose(np.cov(np.transpose(c)), np.diag([1, 1, 0]), atol=0.3)


def test_a_run_depends_on_the_seed_and_its_number_alone():
    draw = {"law.cp": "uniform(0, 1)"}
    few, more = plan(5, random=draw), plan(50, random={"law.cv": "uniform(0, 1)"} | draw)
    assert few.settings(3).items() < more.settings(3).items()
    assert more.settings(3)["law.cp"] != more.settings(3)["law.cv"]
    assert len({plan(seed=s).settings(run)["seed"] for s in (0, 1) for run in range(10)}) == 20


def test_the_grid_is_flown_whole_before_it_is_repeated():
    made = plan(2, {"law.cp": [1, 2], "seed": [7, 8, 9]})
    points = [(each["law.cp"], each["seed"]) for each in map(made.settings, range(made.size))]
    assert points == 2 * [(1, 7), (1, 8), (1, 9), (2, 7), (2, 8), (2, 9)]


def test_the_interval_is_clopper_pearson():
    assert success_rate([{"success": True}] * 100).low == pytest.approx(0.025 ** (1 / 100))
    rate = success_rate([{"success": index < 7} for index in range(20)])
    assert rate.rate == 0.35
    assert (rate.low, rate.high) == pytest.approx((0.1539, 0.5922), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--grid", "law.kpp=1,2"], "Did you mean 'kp'"),
        (["--grid", "law.type=pid,lqq"], "Did you mean 'lqr'"),
        (["--grid", "law.type=pid,lqr", "--grid", "law.kd=1,2"], "law.kd: unknown key"),
        (["--grid", "law.type=pid,lqr", "--set", "law.kd=1"], "law.kd: unknown key"),
        (["--grid", "law.cp=1,-1"], "must not be negative"),
        (["--grid", "law.cp=0,5, 1,5"], "decimal comma"),
        (["--grid", "law.cp=[]"], "at least one"),
        (["--grid", "law.cp"], "such as"),
        (["--grid", "law.cp=1,2", "--grid", "law.cp=3"], "twice"),
        (["--grid", "law.cp=linspace(0, 1)"], "first, last, count"),
        (["--grid", "law.cp=normal(0, 1)"], "for random draws"),
        (["--grid", "law.cp=1,2", "--random", "law.cp=normal(1, 0)"], "both"),
        (["--random", "plant.mas_scale=normal(1, 0.1)"], "Did you mean 'mass_scale'"),
        (["--random", "aircraft.uav9.speed=normal(120, 1)"], "no entry 'uav9'"),
        (["--random", "law.type=choice(pid, lqq)"], "Did you mean 'lqr'"),
        (["--random", "formation.count=uniform(3, 9)"], "whole number"),
        (["--random", "law.cp=nromal(1, 0.1)"], "Did you mean 'normal'"),
        (["--random", "law.cp=normal(1, -1)"], "deviation >= 0"),
        (["--random", "law.cp=normal(1)"], "normal(mean, deviation)"),
        (["--random", "law.cp=normal()"], "normal(mean, deviation)"),
        (["--random", "law.cp=uniform(nan, 1)"], "uniform(low, high)"),
        (["--random", "law.cp=0.3"], "expected a distribution"),
        (["--success", "max_eror<2"], "Did you mean 'max_error'"),
        (["--success", "max_error<2,5"], "expected a metric"),
        (["--success", "max_error<2 or True"], "expected a metric"),
        (["--success", "max_error<2 kN"], "takes m, cm, mm"),
        (["--success", "max_bank<60"], "60 deg"),
        (["--runs", "0"], "1 or more"),
        (["--runs", "100001"], "limit"),
        (["--time-limit", "0"], "positive number of seconds"),
        (["--time-limit", "nan"], "positive number of seconds"),
        (["--judge"], "takes only --success"),
        (["--workers", "0"], "1 or more"),
        (["--workers", "2", "--scheduler", "127.0.0.1"], "not both"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(cli, tmp_path, arguments, cause):
    status, _, error = cli("campaign", "paper", "--out", tmp_path / "out", *arguments)
    assert status == 2
    assert cause in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["runs.csv", "journal.jsonl", "scenario.yaml"])
def test_someone_elses_file_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        run_campaign("paper", tmp_path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "mine"}
