import dataclasses
from html.parser import HTMLParser

import numpy as np
import pytest
import yaml
from pydrake.systems.framework import DiagramBuilder
from pydrake.systems.primitives import ConstantVectorSource, TrajectorySource
from pydrake.trajectories import PiecewisePolynomial

from upwash.apps import draw_figure, save_run
from upwash.apps.figures import catalog
from upwash.apps.report.page import report_data
from upwash.apps.saving.run import run_file_names
from upwash.apps.views.frames import from_center
from upwash.diagrams import (
    Stop,
    build_formation,
    from_function,
    load_result,
    load_scenario,
    log_formation,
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
        if data.strip() and self.lasttag not in ("style", "script"):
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
    monkeypatch.setattr(catalog, "figure_names", lambda signals: [])


def test_the_folder_holds_just_the_announced_files(folder):
    assert sorted(file.name for file in folder.glob("[!.]*")) == sorted(run_file_names())
    assert [file.name for file in folder.parent.iterdir()] == ["run"]


def test_the_verdict_warnings_and_numbers_come_first(flight, folder):
    text = Page(folder).text
    parts = ["Completed 4 s", "graph is disconnected", "Final error", "CooperativeLaw", "Loop gain"]
    found = [text.index(part) for part in (*parts, "Trajectories", "duration: 4")]
    assert found == sorted(found)
    worst = np.linalg.norm(flight.position_error[flight.time >= 2], axis=-1).max()
    assert f"Final error {worst:.2f} m" in text


def test_the_page_points_to_nothing_but_the_replay(folder):
    tags = Page(folder).tags
    addresses = [own[key] for _, own in tags for key in ("src", "href", "xlink:href") if key in own]
    assert [each for each in addresses if not each.startswith(("data:", "#"))] == ["replay.html"]
    ids = [own["id"] for _, own in tags if "id" in own]
    assert len(ids) == len(set(ids))


def test_names_stay_text(folder):
    page = Page(folder)
    tags = [tag for tag, _ in page.tags]
    assert (tags.count("script"), tags.count("i")) == (3, 0)  # The data, Plotly and our own.
    assert set(NAMES) <= set(page.within("th")) & set(page.within("text"))


def test_the_scenario_in_the_page_is_the_one_flown(flight, folder):
    (text,) = Page(folder).within("pre")
    assert load_scenario(yaml.safe_load(text)) == flight.scenario


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("samples", [0, 21])
@pytest.mark.slow
def test_a_stopped_flight_says_so(flight, tmp_path, samples):
    arrays = {name: getattr(flight, name)[:samples] for name in ("time", *COLUMNS)}
    stop = Stop(1.0, "hit the ground", NAMES[0])
    save_run(dataclasses.replace(flight, **arrays, status="stopped", stop=stop), tmp_path)
    page = Page(tmp_path)
    assert page.within("h1") == [tmp_path.name]
    assert f"Stopped: {NAMES[0]} at 1.00 s: hit the ground." in page.within("p")
    assert ("only the 1.00 s" if samples else "before its first sample") in page.text
    assert (tmp_path / "replay.html").exists() == ("Replay" in page.text) == bool(samples)


def damper(reference, error):
    return reference[6:] - error[3:]


@pytest.mark.usefixtures("no_figures")
@pytest.mark.slow
def test_swapped_blocks_are_drawn_or_else_no_diagram_is(tmp_path):
    scenario = load_scenario("paper", {"duration": 0.2})
    diagram = build_formation(scenario, law={"uav3": from_function(damper)})
    result = simulate(diagram)
    text = Page(save_run(result, tmp_path, diagram)).text
    assert all(part in text for part in ("Inside uav3", "damper()", "Swapped from Python: law"))
    assert "was not given the diagram" in Page(save_run(result, tmp_path)).text
    assert not list(tmp_path.glob("*.svg"))


def test_a_diagram_by_hand_shows_what_it_logged_and_no_more(tmp_path):
    builder = DiagramBuilder()
    ports = {}
    for index, name in enumerate("ab"):
        knots = np.array([[30.0 * index, 0, -900, 0, 100, 0], [30 * index, 100, -900, 0, 100, 0]])
        line = TrajectorySource(PiecewisePolynomial.FirstOrderHold([0.0, 1.0], knots.T))
        ports[name] = {"state": builder.AddNamedSystem(f"rail_{name}", line).get_output_port()}
    log_formation(builder, ports, scenario={"duration": 1})
    diagram = builder.Build()
    result = simulate(diagram)
    text = Page(save_run(result, tmp_path, diagram)).text
    assert all(part in text for part in ("wired by hand", "rail_b", "Trajectories"))
    assert not any(part in text for part in ("communication graph", "Saving in the wake"))
    topics = {topic["title"] for topic in report_data(result)["explorer"]["topics"]}
    assert {"speed", "position"} <= topics
    assert not {"Thrust", "thrust", "Position error"} & topics
    assert (tmp_path / "replay.html").exists()
    unknown = {"thrust": "not log", "saving": "not log", "shape": "by hand", "wake_map": "by hand"}
    for name, words in unknown.items():
        assert words in draw_figure(result, name).texts[0].get_text()
    # Eastbound, so the northern aircraft is on the left.
    np.testing.assert_allclose(
        from_center(result, result.position)[-1], [[0, 15, 0], [0, -15, 0]], atol=1e-9
    )


@pytest.mark.usefixtures("no_figures")
def test_a_formation_within_a_diagram_is_drawn_with_it(tmp_path):
    scenario = load_scenario("paper", {"duration": 0.2, "simulation.compiled": True})
    builder = DiagramBuilder()
    formation = builder.AddSystem(build_formation(scenario, inputs=["uav2.disturbance"]))
    push = builder.AddNamedSystem("push", ConstantVectorSource([0.0, 1.0, 0.0]))
    builder.Connect(push.get_output_port(), formation.GetInputPort("uav2.disturbance"))
    diagram = builder.Build()
    page = Page(save_run(simulate(diagram), tmp_path, diagram))
    assert {"push", "CooperativeLaw"} <= set(page.within("text"))
    assert "uav2.disturbance" in (tmp_path / "formation.svg").read_text()


@pytest.mark.usefixtures("no_figures")
def test_a_saved_run_gets_a_report_without_its_plugin(flight, tmp_path):
    file = flight.save(tmp_path) / "scenario.yaml"
    saved = yaml.safe_load(file.read_bytes()) | {"law": {"type": "not_loaded"}}
    file.write_text(yaml.safe_dump(saved))
    assert "'not_loaded' is not registered" in Page(save_run(load_result(tmp_path), tmp_path)).text
