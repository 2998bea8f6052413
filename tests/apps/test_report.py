import base64
import dataclasses
from html.parser import HTMLParser

import numpy as np
import pytest
import yaml

from upwash.apps import save_run
from upwash.apps.figures.catalog import FIGURES
from upwash.apps.report import page as report
from upwash.apps.report.runs import run_file_names
from upwash.diagrams import (
    Stop,
    build_formation,
    from_function,
    load_result,
    load_scenario,
    simulate,
)
from upwash.diagrams.results.log import COLUMNS

NAMES = ['<b>&"$x$', "</pre><script>alert(1)</script>", "../a \\N {{ 7*7 }} 编队"]
pytestmark = pytest.mark.filterwarnings("ignore:the graph is disconnected")


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(text for _, text in self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append((self.lasttag, data))

    def within(self, tag):
        return [text for own, text in self.texts if own == tag]


@pytest.fixture(scope="module")
def flight():
    return simulate(
        {
            "description": "<i>three</i>",
            "duration": 4,
            "aircraft": [{"name": name, "slot": [-2 * i, i, 0]} for i, name in enumerate(NAMES)],
            "links": [NAMES[:2]],
            "scatter": {"position": 1},
            "simulation": {"compiled": True},
        }
    )


@pytest.fixture(scope="module")
def folder(flight, tmp_path_factory):
    return save_run(flight, tmp_path_factory.mktemp("report") / "run")


@pytest.fixture
def no_figures(monkeypatch):
    """Figures are slow to draw, and one whole report is enough."""
    monkeypatch.setattr(report, "save_figures", lambda result, folder: [])


def test_the_folder_holds_just_the_announced_files(folder):
    assert sorted(file.name for file in folder.glob("[!.]*")) == sorted(run_file_names())
    assert [file.name for file in folder.parent.iterdir()] == ["run"]


def test_the_verdict_warnings_and_numbers_come_first(flight, folder):
    text = Page(folder).text
    parts = ["Completed 4 s", "graph is disconnected", "Key numbers", "Trajectories"]
    found = [text.index(part) for part in (*parts, "CooperativeLaw", "duration: 4")]
    assert found == sorted(found)
    worst = np.linalg.norm(flight.position_error[flight.time >= 2], axis=-1).max()
    assert f"Final error {worst:.2f} m" in text


def test_every_figure_is_inside_and_nothing_is_fetched(folder):
    tags = Page(folder).tags
    images = [base64.b64decode(own["src"].partition(",")[2]) for tag, own in tags if tag == "img"]
    assert images == [(folder / f"{stem}.png").read_bytes() for stem in FIGURES]
    addresses = [own[key] for _, own in tags for key in ("src", "href", "xlink:href") if key in own]
    assert [each for each in addresses if not each.startswith(("data:", "#"))] == ["replay.html"]
    ids = [own["id"] for _, own in tags if "id" in own]
    assert len(ids) == len(set(ids))


def test_names_stay_text(folder):
    page = Page(folder)
    assert not {"script", "i"} & {tag for tag, _ in page.tags}
    assert set(NAMES) <= set(page.within("th")) & set(page.within("text"))


def test_the_scenario_in_the_page_is_the_one_flown(flight, folder):
    (text,) = Page(folder).within("pre")
    assert load_scenario(yaml.safe_load(text)) == flight.scenario


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("samples", [0, 21])
def test_a_stopped_flight_says_so(flight, tmp_path, samples):
    arrays = {name: getattr(flight, name)[:samples] for name in ("time", *COLUMNS)}
    stop = Stop(1.0, "hit the ground", NAMES[0])
    save_run(dataclasses.replace(flight, **arrays, status="stopped", stop=stop), tmp_path)
    page = Page(tmp_path)
    assert page.within("h1") == [f"Stopped: {NAMES[0]} at 1.00 s: hit the ground."]
    assert ("only the 1.00 s" if samples else "before its first sample") in page.text
    assert (tmp_path / "replay.html").exists() == ("Replay" in page.text) == bool(samples)


def damper(reference, error):
    return reference[6:] - error[3:]


@pytest.mark.usefixtures("no_figures")
def test_swapped_blocks_are_drawn_or_else_no_diagram_is(tmp_path):
    scenario = load_scenario("paper", {"duration": 0.2})
    diagram = build_formation(scenario, law={"uav3": from_function(damper)})
    result = simulate(diagram)
    text = Page(save_run(result, tmp_path, diagram)).text
    assert all(part in text for part in ("Inside uav3", "damper()", "Swapped from Python: law"))
    assert "was not given the diagram" in Page(save_run(result, tmp_path)).text
    assert not list(tmp_path.glob("*.svg"))


@pytest.mark.usefixtures("no_figures")
def test_a_saved_run_gets_a_report_without_its_plugin(flight, tmp_path):
    file = flight.save(tmp_path) / "scenario.yaml"
    saved = yaml.safe_load(file.read_bytes()) | {"law": {"type": "not_loaded"}}
    file.write_text(yaml.safe_dump(saved))
    assert "'not_loaded' is not registered" in Page(save_run(load_result(tmp_path), tmp_path)).text
