import subprocess
import sys

import numpy as np
import pytest

from upwash.apps import save_run
from upwash.apps.figures import catalog
from upwash.apps.replay import page as replay
from upwash.apps.report import page
from upwash.apps.saving.run import run_file_names
from upwash.diagrams import InputError, load_result, load_scenario, simulate

DATA = ["log.csv", "scenario.yaml", "summary.json"]
REPORT = ["aircraft.svg", "formation.svg", "report.html"]


@pytest.fixture(scope="module")
def flight():
    return simulate(load_scenario("paper", {"duration": 1, "simulation.compiled": True}))


@pytest.fixture(autouse=True)
def _one_figure(monkeypatch):
    """They are slow to draw, and test_report.py has them."""
    monkeypatch.setattr(catalog, "figure_names", lambda signals: ["distance"])


def listing(folder):
    return sorted(file.name for file in folder.iterdir() if file.name != ".upwash-files.json")


def test_the_data_is_what_result_save_writes(flight, tmp_path):
    whole, bare = save_run(flight, tmp_path / "whole"), flight.save(tmp_path / "bare")
    assert all((whole / name).read_bytes() == (bare / name).read_bytes() for name in DATA)


@pytest.mark.slow
def test_data_only_removes_the_last_runs_pages_and_nothing_else(flight, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert "report.html" in listing(save_run(flight, tmp_path))
    assert listing(save_run(flight, tmp_path, report=False)) == sorted([*DATA, "notes.txt"])


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, MemoryError])
@pytest.mark.slow
def test_trouble_while_drawing_leaves_the_data_and_no_stale_page(
    flight, tmp_path, monkeypatch, trouble
):
    earlier = simulate(load_scenario(flight.scenario, {"duration": 0.5}))
    save_run(earlier, tmp_path)

    def fail(*_, **__):
        # The data is in place already, so even a killed process would keep it.
        np.testing.assert_array_equal(load_result(tmp_path).position, flight.position)
        raise trouble

    monkeypatch.setattr(page, "fill", fail)
    with pytest.raises(trouble, match="data is safe"):
        save_run(flight, tmp_path)
    assert listing(tmp_path) == DATA
    np.testing.assert_array_equal(load_result(tmp_path).position, flight.position)


@pytest.mark.slow
def test_the_report_is_announced_before_any_picture_and_stays_as_it_is(flight, tmp_path):
    seen = []
    save_run(flight, tmp_path, on_report=lambda p: seen.extend([listing(tmp_path), p.read_bytes()]))
    assert seen == [sorted(DATA + REPORT), (tmp_path / "report.html").read_bytes()]
    assert listing(tmp_path) == sorted([*DATA, *REPORT, "distance.png", "replay.html"])


@pytest.mark.slow
def test_ctrl_c_among_the_pictures_leaves_the_data_and_the_report(flight, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    save_run(flight, tmp_path)
    monkeypatch.setattr(replay, "replay_page", interrupt)
    with pytest.raises(KeyboardInterrupt, match="report is written"):
        save_run(flight, tmp_path)
    assert listing(tmp_path) == sorted(DATA + REPORT)


@pytest.mark.slow
def test_a_script_with_no_main_guard_and_no_meshcat_lacks_only_the_replay(
    flight, tmp_path, monkeypatch
):
    folder = flight.save(tmp_path / "run")
    (tmp_path / "script.py").write_text(
        "from upwash.apps import save_run\n"
        "from upwash.diagrams import load_result\n"
        "print('started')\n"
        "save_run(load_result('run'), 'run')\n"
        "print('saved')\n"
    )
    monkeypatch.setenv("DRAKE_ALLOW_NETWORK", "none")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "started\nsaved\n")
    assert "Meshcat cannot start" in done.stderr
    assert set(listing(folder)) ^ set(run_file_names()) == {"replay.html"}
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert ("DRAKE_ALLOW_NETWORK" in text, "replay.html" in text) == (True, False)


def test_someone_elses_page_is_refused_before_anything_is_written(flight, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        save_run(flight, tmp_path)
    assert listing(tmp_path) == ["report.html"]
    save_run(flight, tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"
