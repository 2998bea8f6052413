import numpy as np
import pytest

from upwash.apps import save_run
from upwash.apps.report import page
from upwash.diagrams import InputError, load_result, load_scenario, simulate

DATA = ["log.csv", "scenario.yaml", "summary.json"]


@pytest.fixture(scope="module")
def flight():
    return simulate(load_scenario("paper", {"duration": 1, "simulation.compiled": True}))


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    """They are slow to draw, and test_report.py has them."""
    monkeypatch.setattr(page, "save_figures", lambda result, folder: [])


def listing(folder):
    return sorted(file.name for file in folder.iterdir() if file.name != ".upwash-files.json")


def test_the_data_is_what_result_save_writes(flight, tmp_path):
    whole, bare = save_run(flight, tmp_path / "whole"), flight.save(tmp_path / "bare")
    assert all((whole / name).read_bytes() == (bare / name).read_bytes() for name in DATA)


def test_data_only_removes_the_last_runs_pages_and_nothing_else(flight, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert "report.html" in listing(save_run(flight, tmp_path))
    assert listing(save_run(flight, tmp_path, report=False)) == sorted([*DATA, "notes.txt"])


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, MemoryError])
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


def test_someone_elses_page_is_refused_before_anything_is_written(flight, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        save_run(flight, tmp_path)
    assert listing(tmp_path) == ["report.html"]
    save_run(flight, tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"
