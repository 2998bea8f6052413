"""What release 1.0.0 made public is still there, and what it saved still opens.

Everything in data/release-1.0.0 was written by that release. Never regenerate it.
"""

import csv
import json
import math
import shutil
from contextlib import suppress

import numpy as np
import pytest

from upwash import apps, diagrams, systems
from upwash.apps import run_campaign
from upwash.apps.campaign import saved
from upwash.apps.campaign import worker_pool as worker_pool
from upwash.apps.campaign.saved import load_campaign
from upwash.diagrams import InputError, load_result, load_scenario, simulate

import surface
from support import DATA

RELEASE = DATA / "release-1.0.0"
PROMISED = json.loads((RELEASE / "surface.json").read_bytes())

# Each is in docs/upgrading.md. None stands for a default that depends on the scenario.
CORRECTED = {
    "systems.Airframe(side_force_slope) default": "1.146",
    "role wake default": "rollup",
    "upwash run --compiled default": None,
    "upwash compare --compiled default": None,
    "upwash campaign --compiled default": None,
}


def broken(part):
    """The promises of one part that no longer hold."""
    found = json.loads(json.dumps(dict(part())))

    def holds(name, promised):
        if name in CORRECTED:
            return found.get(name) == CORRECTED[name]
        if name not in found:
            return False
        if name.endswith(" needs"):
            return set(found[name]) <= set(promised)
        if name.startswith("built-in "):
            changes = saved.scenario_changes(promised, found[name])
            print(name, changes)
            return not saved.uncorrected(changes)
        with suppress(TypeError, ValueError):  # A default may be written another way.
            return math.isclose(float(found[name]), float(promised), rel_tol=1e-14)
        return found[name] == promised

    return [name for name, fact in PROMISED[part.__name__].items() if not holds(name, fact)]


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_public_is_gone_or_changed(part):
    assert broken(part) == []


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda source, overrides=None, extra=1: 0, []),
        (lambda source="paper", overrides=None: 0, []),
        (lambda source, overrides=(): 0, ["(overrides) default"]),
        (lambda source, extra=1, overrides=None: 0, ["(overrides) place"]),
        (lambda source, *, overrides=None: 0, ["(overrides) place"]),
        (lambda source, overrides=None, *, extra: 0, [" needs"]),
        (lambda name, overrides=None: 0, ["(source) place", "(source=)", " needs"]),
    ],
)
def test_a_changed_argument_is_found_and_a_new_one_passes(monkeypatch, function, breaks):
    monkeypatch.setattr(diagrams, "load_scenario", function)
    monkeypatch.setattr(systems, "__all__", [])  # Their sources are slow to read.
    monkeypatch.setattr(apps, "__all__", [])
    monkeypatch.setattr(diagrams, "__all__", ["load_scenario"])
    own = [name for name in broken(surface.names) if name.startswith("diagrams.load_scenario")]
    assert own == [f"diagrams.load_scenario{each}" for each in breaks]


def test_a_lost_name_method_signal_block_or_command_is_found(monkeypatch):
    monkeypatch.setattr(systems, "__all__", [name for name in systems.__all__ if name != "GRAVITY"])
    monkeypatch.delattr(apps.Campaign, "summary")
    monkeypatch.delitem(systems.SIGNALS, "gust")
    monkeypatch.delitem(diagrams.roles.registry.registered("law"), "pid")
    monkeypatch.setattr(surface.app, "registered_commands", surface.app.registered_commands[1:])
    assert {"systems.GRAVITY", "apps.Campaign.summary"} <= set(broken(surface.names))
    assert broken(surface.ports) == ["signal gust"]
    assert "scenario.law(pid).kd" in broken(surface.scenario_keys)
    assert "upwash run --out" in broken(surface.flags)


def table(file):
    with file.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


def numbers(rows, column):
    return [float(row[column] or "nan") for row in rows]


@pytest.mark.parametrize(
    ("name", "status", "stop"),
    [("everything", "completed", None), ("stopped", "stopped", ("has no airspeed left", "wing"))],
)
def test_a_saved_run_opens_whole(tmp_path, name, status, stop):
    run = load_result(RELEASE / name)
    assert (run.status, run.stop and run.stop[1:3]) == (status, stop)
    run.save(tmp_path)
    before, after = table(RELEASE / name / "log.csv"), table(tmp_path / "log.csv")
    for column in before[0].keys() - {"aircraft"}:
        np.testing.assert_array_equal(numbers(after, column), numbers(before, column), column)
    summary = json.loads((RELEASE / name / "summary.json").read_bytes())
    for metric in ("rms_error", "max_thrust", "closest_approach"):
        assert run.summary["fleet"][metric] == pytest.approx(summary["fleet"][metric])
    assert run.scenario.wake.type == "lifting_line"
    assert run.scenario.network.outages


CAMPAIGN = {
    "runs": 2,
    "grid": {"law.cp": [0, 0.3]},
    "random": {"plant.drag_scale": "normal(1, 0.9)"},
    "compiled": False,
    "figures": False,
}
SHORT = {"duration": 0.5, "simulation.join_up": 0.2}
STRICTER = "max_thrust <= 180 kN"  # Run 1 needs more.


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    monkeypatch.setattr(worker_pool, "_Worker", None)  # Nothing may fly.
    return shutil.copytree(RELEASE / "campaign", tmp_path / "campaign")


def test_a_saved_campaign_opens_whole(monkeypatch):
    monkeypatch.chdir(RELEASE)
    opened = load_campaign("campaign")
    for row, old in zip(opened.rows, table(RELEASE / "campaign" / "runs.csv"), strict=True):
        assert {key: "" if row[key] is None else str(row[key]) for key in old} == old
    summary = json.loads((RELEASE / "campaign" / "campaign.json").read_bytes())
    assert opened.summary["success"] == pytest.approx(summary.pop("success"))
    for point, old in zip(opened.summary["grid"], summary.pop("grid"), strict=True):
        assert point == old | {"success": pytest.approx(old["success"])}
    assert {key: opened.summary[key] for key in summary} == summary
    assert opened.summary["versions"]["upwash"] == "1.0.0"


def test_the_same_call_judges_a_saved_campaign_again(campaign, caplog):
    judged = run_campaign(load_scenario("paper", SHORT), campaign, success=[STRICTER], **CAMPAIGN)
    assert [row["success"] for row in judged.rows] == [True, False, True, True]
    assert "flown by upwash 1.0.0" in caplog.text
    assert load_scenario(campaign).wake.type == "lifting_line"
    journal = "journal.jsonl"
    assert (campaign / journal).read_bytes() == (RELEASE / "campaign" / journal).read_bytes()


def test_its_folder_alone_is_enough_to_judge_it_again(campaign, cli):
    status, output, _ = cli("campaign", campaign, "--judge", "--success", STRICTER, "--no-figures")
    assert (status, "3 of 4 runs succeeded" in output) == (0, True)
    assert load_campaign(campaign).success[:2] == (3, 4)
    with pytest.raises(InputError, match="did not measure lost_slots"):
        load_campaign(campaign, success=["lost_slots <= 0"])


@pytest.mark.parametrize(
    ("overrides", "options", "cause"),
    [
        ({}, {"runs": 3}, "4 runs, where 6 are asked for"),
        ({"law.cv": 0.5}, {}, "not the same law.cv"),
        ({"wake.type": "none"}, {}, "not the same wake"),
        ({"aircraft.uav2.plant.mass_scale": 2}, {}, "not the same aircraft.1.plant"),
        ({}, {"grid": {"law.cp": [0, 0.4]}}, "not the same grid"),
    ],
)
def test_it_takes_no_more_runs_and_passes_for_no_other(campaign, overrides, options, cause):
    with pytest.raises(InputError, match=f"{cause}.*flown by upwash 1.0.0"):
        run_campaign(load_scenario("paper", SHORT | overrides), campaign, **CAMPAIGN | options)


def test_the_recipe_in_the_docs_gives_the_old_numbers():
    old = load_campaign(RELEASE / "campaign").rows[1]
    settings = {key: old[key] for key in ("seed", "law.cp", "plant.drag_scale")}
    scenario = load_scenario("paper", SHORT | settings | {"wake": "lifting_line"})
    fleet = simulate(scenario).summary["fleet"]
    for metric in ("rms_error", "max_thrust", "rms_effort", "closest_approach"):
        assert fleet[metric] == pytest.approx(old[metric], rel=1e-5)
