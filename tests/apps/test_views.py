"""What is shown of a flight, whichever library draws it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from upwash.apps import draw_figure
from upwash.apps.replay.camera import FIELD_OF_VIEW, camera_pose
from upwash.apps.report.page import report_data
from upwash.apps.views.series import HISTORIES
from upwash.apps.views.signals import elements_of, layout_of
from upwash.systems.signals import OWN_SIGNALS, SIGNALS

from support import fly, made_up


def units_of(name):
    return [next(iter(units.sizes)) for _, units in elements_of(name, layout_of(name).size())]


def test_every_element_of_a_built_in_signal_has_its_unit():
    for name in (*SIGNALS, *OWN_SIGNALS, "flight_data"):
        assert len(units_of(name)) == layout_of(name).size()
    assert units_of("center")[5:] == ["m/s", *["m/s²"] * 3, "°", "°/s", "°/s²"]
    assert units_of("flight_data")[8:16] == ["°/s²", "°/s", "m/s", "Pa", "kN", "kN", "kg", ""]
    assert units_of("seeking_estimate") == [*["spans"] * 4, ""]
    assert elements_of("neighbor_errors", 12)[9][0] == "neighbor_errors[1].vx"
    # A user's signal may have such a name, and another size.
    assert [label for label, _ in elements_of("evasion", 2)] == ["evasion[0]", "evasion[1]"]


def test_only_a_noisy_disturbance_is_averaged():
    scenario, ramp = {"simulation.log_period": 0.1}, np.linspace(0, 1, 401)[:, None, None]
    noise = np.random.default_rng(0).normal(size=(401, 2, 3))
    smooth, noisy = (
        HISTORIES["disturbance"](made_up(scenario, 401, disturbance=values))
        for values in (ramp, ramp + noise)
    )
    assert (smooth.note, noisy.note) == ("", "Averaged over 2 s")
    np.testing.assert_allclose(smooth.rows[0].values[:, 0], ramp.ravel())
    assert noisy.rows[0].values[200, 0] == pytest.approx(0.5 + noise[190:211, 0, 0].mean())


@pytest.mark.parametrize("bank", [-45, 0, 32, 45])
def test_the_camera_sees_every_aircraft_of_a_banked_v_apart(bank):
    v = np.array([(-2.0 * abs(i), i, 0.0) for i in range(-2, 3)])
    slots = Rotation.from_euler("x", bank, degrees=True).apply(v)
    place, target = camera_pose(np.array([v, slots]), 1.0)
    rays, axis = slots - place, (target - place) / np.linalg.norm(target - place)
    ranges = np.linalg.norm(rays, axis=1, keepdims=True)
    assert np.degrees(np.arccos(rays / ranges @ axis)).max() < FIELD_OF_VIEW / 2 * 1.3
    # How far, in spans, each aircraft is from the line of sight to another.
    aside = np.linalg.norm(np.cross(rays[:, None], rays / ranges), axis=-1)
    assert aside[~np.eye(5, dtype=bool)].min() > 0.5


def test_the_planned_path_is_drawn_with_the_paths_flown():
    points = [[3000, 0, -5000], [6000, 3000, -5100]]
    route = {"navigation": {"type": "waypoints", "waypoints": points}, "duration": 1}
    result = fly({}, route)
    np.testing.assert_allclose(report_data(result)["formation"]["planned"].T[1:], points)
    lines = [
        np.transpose(each.get_data_3d())
        for each in draw_figure(result, "trajectories").axes[0].lines
    ]
    assert any(np.allclose(line[-1], (6, 3, 5100)) for line in lines)
