import dataclasses
import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from upwash.apps import FIGURES, draw_figure, save_figures
from upwash.apps.figures import catalog
from upwash.apps.figures.cover import cover
from upwash.diagrams import InputError, Result, load_scenario, simulate
from upwash.diagrams.results.log import COLUMNS, LoggedSignal

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning:matplotlib")

# The second would be a syntax error as mathematics.
NAMES = ['<b>&"$x$', r"$\nosuch{$", "_under", "../é", "東京"]


def fly(**scenario):
    return simulate(load_scenario({"duration": 2} | scenario, {"simulation.compiled": True}))


def cut(result, samples, **changes):
    arrays = {name: getattr(result, name)[:samples].copy() for name in ("time", *COLUMNS)}
    return dataclasses.replace(result, **arrays | changes)


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def render(result, names=FIGURES):
    figures = {name: draw_figure(result, name) for name in names}
    for figure in figures.values():
        figure.set_layout_engine("none")  # Half the time of drawing.
        figure.savefig(io.BytesIO(), format="raw", dpi=20)
    return figures


@pytest.fixture(scope="module")
def small_uavs():
    """Southbound, with awkward names."""
    return fly(
        airframe="zagi",
        center={"speed": 15, "position": [0, 0, -100], "heading_deg": 180},
        aircraft=[{"name": name, "slot": [-3 * i, i, 0]} for i, name in enumerate(NAMES)],
        links=[[NAMES[0], other] for other in NAMES[1:]],
    )


@pytest.fixture
def two_figures(monkeypatch):
    monkeypatch.setattr(catalog, "FIGURES", {name: FIGURES[name] for name in ("shape", "bank")})


def test_the_names_load_nothing_heavy():
    code = (
        "import sys; from upwash.apps import FIGURES;"
        "assert FIGURES and not {'matplotlib', 'pydrake', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_saves_every_figure_and_leaves_matplotlib_as_it_was(paper_flight, tmp_path):
    before = dict(dict.items(matplotlib.rcParams))
    paths = save_figures(paper_flight, tmp_path / "new")
    assert [path.name for path in paths] == [f"{name}.png" for name in FIGURES]
    assert set((tmp_path / "new").iterdir()) == set(paths)
    for path in paths:
        with Image.open(path) as image:
            assert image.width >= 2000
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_the_join_up_hides_neither_millimetres_nor_the_saving(paper_flight):
    join_up, _, last = draw_figure(paper_flight, "position_error").axes[:3]
    assert (join_up.get_ylabel(), last.get_ylabel()) == ("Forward (m)", "(mm)")
    # The flight starts and ends northbound.
    north = paper_flight.position[:, 0, 0] - paper_flight.slot_position[:, 0, 0]
    assert join_up.lines[0].get_ydata()[0] == pytest.approx(north[0])
    assert last.lines[0].get_ydata()[-1] == pytest.approx(1e3 * north[-1], abs=1e-6)

    last = draw_figure(paper_flight, "thrust").axes[-1]
    saved = (paper_flight.solo_thrust - paper_flight.thrust)[-1].max() / 1e3
    assert saved > 0.8 * np.ptp(last.get_ylim())


def test_errors_are_along_the_formation_at_any_heading():
    eastbound = {"heading_deg": 90, "position": [0, 0, -5000]}
    entry = {"name": "a", "slot": [0, 0, 0], "position": [-2, 3, -5004]}
    figure = draw_figure(fly(center=eastbound, aircraft=[entry]), "position_error")
    assert [axes.lines[0].get_ydata()[0] for axes in figure.axes] == pytest.approx([3, 2, -4])


def test_names_stay_text(small_uavs):
    figures = render(small_uavs, ["shape", "saving", "distance"])
    for figure in figures.values():
        shown = set(texts(figure))
        assert set(NAMES[:4]) <= shown
        assert shown & {"東京", r"\u6771\u4eac"}  # The latter, where no font has the characters.


def test_a_small_aircraft_is_in_newtons(small_uavs):
    assert draw_figure(small_uavs, "thrust").axes[0].get_ylabel() == "Thrust (N)"


def test_the_graph_joins_the_linked_slots(small_uavs):
    links = draw_figure(small_uavs, "shape").axes[0].collections[0].get_segments()
    np.testing.assert_allclose(links, [[[0, 0], [-3 * i, i]] for i in range(1, 5)])


def test_the_graph_shows_direction_weight_and_pinning():
    aircraft = [{"name": name, "slot": [-4 * i, 0, 0]} for i, name in enumerate("abc")]
    aircraft[2]["law"] = {"kp": 0}
    links = [["a", "b"], {"from": "b", "to": "c", "weight": 2.5}]
    (axes,) = draw_figure(fly(aircraft=aircraft, links=links, duration=0.1), "shape").axes
    (arrow,) = (text for text in axes.texts if getattr(text, "arrow_patch", None))
    assert -8 < arrow.xy[0] < arrow.xyann[0] < -4
    assert {text.get_text() for text in axes.texts} == {"", "2.5", "a", "b", "c"}
    assert [ring.center[0] for ring in axes.patches] == [0, -4]


def test_labels_stay_inside_the_figure_and_off_other_panels(paper_flight):
    for name in ("position_error", "slot_position"):
        figure = draw_figure(paper_flight, name)
        boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends)]
        assert all(
            figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes
        )
        for axes in figure.axes:
            assert sum(box.overlaps(axes.bbox) for box in boxes) == 1


def test_tiny_and_huge_values_carry_their_exponent_in_each_tick(small_uavs):
    values = small_uavs.time[:, None] * [1e-7, 1e7]
    result = cut(small_uavs, None, signals={"odd": LoggedSignal({None: values})})
    for axes in render(result, ["odd"])["odd"].axes:
        shown = [float(label.get_text().replace("−", "-")) for label in axes.get_yticklabels()]
        np.testing.assert_allclose(shown, axes.get_yticks())


def test_any_array_of_the_log_can_be_drawn(small_uavs):
    (axes,) = draw_figure(small_uavs, "commanded_bank").axes
    assert axes.get_ylabel() == "commanded_bank (°)"
    np.testing.assert_allclose(
        axes.lines[1].get_ydata(), np.degrees(small_uavs.commanded_bank[:, 1])
    )


def test_users_signals_are_drawn_and_saved_under_safe_names(small_uavs, tmp_path, two_figures):
    ramp = small_uavs.time[:, None]
    signals = {
        "bank": {NAMES[2]: ramp},
        "Bank": {NAMES[0]: ramp * [1, 2], NAMES[1]: ramp},
        r"../$\no{$": {None: ramp * np.arange(30)},
    }
    result = cut(small_uavs, None, signals={k: LoggedSignal(v) for k, v in signals.items()})
    paths = save_figures(result, tmp_path, format="svg")
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert len({path.name.lower() for path in paths}) == 5
    assert draw_figure(result, "bank").axes[0].get_ylabel() == "Bank (°)"
    lines = draw_figure(result, "signal_bank").axes[0].lines
    assert [np.isfinite(line.get_ydata()).any() for line in lines] == [0, 0, 1, 0, 0]
    np.testing.assert_allclose(
        draw_figure(result, "Bank").axes[1].lines[0].get_ydata(), 2 * ramp[:, 0]
    )
    assert draw_figure(result, "state").axes[3].get_ylabel() == "state.vx (m/s)"
    with pytest.raises(InputError, match="add it to the scenario's `log`"):
        draw_figure(result, "filter_error")


def test_the_map_marks_each_slot_from_the_aircraft_ahead(paper_flight):
    _, slots = draw_figure(paper_flight, "wake_map").axes[0].lines
    np.testing.assert_allclose(slots.get_xydata(), [[1, 0], [-1, 0], [1, 0], [-1, 0]])


@pytest.mark.slow
def test_a_large_fleet_gets_a_color_bar_with_a_few_names():
    figures = render(fly(formation={"count": 100}, duration=0.2), ["shape", "snapshots", "bank"])
    for figure in figures.values():
        named = {text for text in texts(figure) if text.startswith("uav")}
        assert {"uav1", "uav100"} <= named
        assert len(named) <= 6


def test_one_aircraft_and_one_sample_with_no_wake():
    figures = render(cut(fly(formation={"count": 1}, wake="none"), 1))
    assert "This flight has no wake." in texts(figures["wake_map"])


def test_a_diverged_flight(small_uavs):
    result = cut(small_uavs, 4, status="stopped")
    for name in COLUMNS:
        values = getattr(result, name)
        values[1, 0], values[2, 1], values[3] = 1e308, -np.inf, np.nan
    figures = render(
        result, FIGURES.keys() - {"wake_map", "shape", "velocity_error", "load_factor"}
    )
    for name, figure in figures.items():
        limits = [(*axes.get_xlim(), *axes.get_ylim()) for axes in figure.axes]
        assert np.all(np.abs(limits) < 1e6), name
    sound = figures["thrust"].axes[0].lines[2].get_ydata()
    np.testing.assert_allclose(sound[:3], small_uavs.thrust[:3, 2])


def test_a_flight_with_no_samples(small_uavs):
    for figure in render(cut(small_uavs, 0)).values():
        assert texts(figure) == ["The flight stopped before its first sample."]


def test_a_saved_run_whose_plugin_is_not_loaded(small_uavs, tmp_path):
    file = small_uavs.save(tmp_path) / "scenario.yaml"
    file.write_text(file.read_text("utf-8").replace("rollup", "theirs"), "utf-8")
    figures = render(Result.load(tmp_path), ["wake_map", "saving"])
    assert any("not loaded" in text for text in texts(figures["wake_map"]))


def test_vector_formats(small_uavs, tmp_path, two_figures):
    ElementTree.parse(save_figures(small_uavs, tmp_path, format="svg")[0])
    pdf = save_figures(small_uavs, tmp_path, format="pdf")[0].read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    with pytest.raises(InputError, match="Did you mean 'png'"):
        save_figures(small_uavs, tmp_path, format="pgn")


@pytest.mark.parametrize("format", ["png", "pdf", "svg"])
@pytest.mark.slow
def test_replaces_its_own_files_and_no_others(small_uavs, tmp_path, two_figures, format):
    save_figures(small_uavs, tmp_path, format=format)
    ours, theirs = save_figures(small_uavs, tmp_path, format=format)
    ours.unlink()
    theirs.write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        save_figures(small_uavs, tmp_path, format=format)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_misspelt_figure_gets_a_suggestion(small_uavs):
    with pytest.raises(InputError, match="Did you mean 'thrust'"):
        draw_figure(small_uavs, "trust")


def test_figures_display_in_jupyter(paper_flight):
    assert cover(paper_flight)._repr_png_().startswith(b"\x89PNG")


def test_no_bars_stand_for_savings_that_have_no_value(small_uavs):
    result = cut(small_uavs, len(small_uavs.time))
    result.solo_thrust[:] = np.nan
    assert "No aircraft has a saving in this flight." in texts(draw_figure(result, "saving"))
