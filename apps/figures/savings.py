"""What is shown of the wake's saving, whichever library draws it."""

from typing import NamedTuple

import numpy as np

from ...diagrams.results.log import BY_HAND
from ...diagrams.results.metrics import FINAL_SECONDS
from ...diagrams.results.result import Result
from ...diagrams.roles.registry import registered
from ...diagrams.scenario.shapes import Shape
from ...systems.signals import Vector

NO_WAKE = "This flight has no wake."
PHASES = {"mean_thrust_saved": "After the join-up", "thrust_saved": f"Last {FINAL_SECONDS:g} s"}


class WakeMap(NamedTuple):
    """Distances are in spans."""

    behind: float
    right: Vector
    down: Vector
    percent: Vector
    """Of the solo thrust that is saved, by ``down`` and then by ``right``."""
    slots: Vector
    """Each follower's, right and down of the aircraft whose wake it is nearest."""


def has_no_wake(result: Result) -> bool:
    return result.scenario.wake.type == "none" and not {"wake", BY_HAND} & set(result.swapped)


def percent_saved(result: Result, metric: str) -> Vector:
    """By aircraft, for one of `PHASES`."""
    shares = [own[metric] for own in result.summary["aircraft"].values()]
    return np.asarray(100 * np.array(shares, float))


def wake_map_of(result: Result, columns: int, rows: int) -> WakeMap | str:
    """The map behind one aircraft, or why there is none."""
    from ...diagrams.analysis.wake_saving import saving_map

    scenario = result.scenario
    if has_no_wake(result):
        return NO_WAKE
    if BY_HAND in result.swapped:
        return "The Diagram was wired by hand, so its wake has no map."
    if "wake" in result.swapped or scenario.wake.type not in registered("wake"):
        return "The wake of this flight is a block that is not loaded, so it has no map."
    slots = np.array([entry.slot for entry in scenario.aircraft])
    ahead = (
        [(np.hypot(y, z), x, j) for j, (x, y, z) in enumerate((slots - slot).round(6)) if x > 0]
        for slot in slots
    )
    pairs = [(i, min(own)[2]) for i, own in enumerate(ahead) if own]
    offsets = np.array([slots[i] - slots[ahead] for i, ahead in pairs]).reshape(-1, 3).round(6)
    behind = -float(np.median(offsets[:, 0])) if pairs else Shape().longitudinal

    half_width = max(2.0, np.abs(offsets[:, 1]).max(initial=0.0) + 0.5)
    half_height = max(0.75, np.abs(offsets[:, 2]).max(initial=0.0) + 0.25)
    if scenario.wake.type == "vortex_pair":  # It sinks.
        half_height = max(half_height, 0.5 + 0.04 * behind)
    right = half_width * np.linspace(-1, 1, columns)
    down = half_height * np.sinh(np.linspace(-2, 2, rows)) / np.sinh(2)  # Finest near the sheet.
    percent = 100 * saving_map(scenario, behind, right, down)
    return WakeMap(behind, right, down, percent, offsets[:, 1:])
