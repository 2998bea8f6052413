"""Where a scenario's schedule puts the slots, over time. Lengths are in spans unless stated."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...systems.numerics.geometry import smooth_step, subtract, yawed
from ...systems.numerics.proximity import closest_approaches
from ...systems.signals import Vector
from ..scenario.model import Scenario, flown_center
from ..scenario.schedule import Change, slot_moves

_MOST_LAYOUTS = 64
_SAMPLES_PER_MOVE = 32
_NEVER = 1e12
_FRACTIONS = np.linspace(0.0, 1.0, 1025)
_PROGRESS = np.array([smooth_step(fraction)[0] for fraction in _FRACTIONS.tolist()])
"""How far along its line a slot is, at each of `_FRACTIONS` of the time that its move takes."""


def _changes(scenario: Scenario) -> Sequence[Change]:
    return scenario.schedule.changes if scenario.schedule.type == "changes" else ()


def _moving_periods(scenario: Scenario) -> list[tuple[float, float]]:
    if sampled := scenario._as_flown.schedule:
        return list(pairwise(sampled.times))
    return [(each.start, each.end) for each in _changes(scenario)]


def slots_at(scenario: Scenario, times: Sequence[float] | Vector) -> Vector:
    """By time and then by aircraft, as `SlotSchedule` moves them."""
    if sampled := scenario._as_flown.schedule:
        paths = np.array(sampled.slots)
        columns = [
            np.interp(times, sampled.times, path) for path in paths.reshape(len(paths), -1).T
        ]
        return np.transpose(columns).reshape(-1, *paths.shape[1:])
    changes, count = _changes(scenario), len(scenario.aircraft)
    progress = {
        (each.start, each.end): [
            smooth_step((t - each.start) / (each.end - each.start))[0] for t in times
        ]
        for each in changes
    }
    slots = np.tile(
        np.array([entry.slot for entry in scenario.aircraft], float), (len(times), 1, 1)
    )
    for index, entry in enumerate(scenario.aircraft):
        last = np.array(entry.slot)
        for start, end, slot in slot_moves(changes, entry.name, index, count):
            slots[:, index] += np.outer(progress[start, end], slot - last)
            last = np.array(slot)
    return slots


def turning_points(scenario: Scenario) -> tuple[list[float], Vector]:
    """The start, wherever a change begins or ends, and long after, and the slots at those times."""
    edges = (time for period in _moving_periods(scenario) for time in period)
    times = sorted({0.0, _NEVER, *edges})
    return times, slots_at(scenario, times)


def slot_layouts(scenario: Scenario, between: int = 7) -> Vector:
    """The slots at the ends of each change, and at ``between`` evenly spaced places on the way."""
    fractions = np.interp(np.linspace(0.0, 1.0, between + 2), _PROGRESS, _FRACTIONS)
    times = np.union1d(
        0.0, [(1 - fractions) * start + fractions * end for start, end in _moving_periods(scenario)]
    )
    kept = np.linspace(0, len(times) - 1, min(len(times), _MOST_LAYOUTS)).round().astype(int)
    return slots_at(scenario, times[kept])


def layouts(scenario: Scenario) -> Vector:
    """`slot_layouts` in metres, and then the start without its scatter, which a seed changes."""
    slots, center = scenario.airframe_of().span * slot_layouts(scenario), flown_center(scenario)
    start = slots[0].copy()
    for index, entry in enumerate(scenario.aircraft):
        if entry.position:
            offset = subtract(entry.position, center.position)
            start[index] = yawed(offset, -np.radians(center.heading_deg))
    return np.concatenate([slots, [start]])


def closest_during(scenario: Scenario, change: Change) -> tuple[float, float, int, int] | None:
    """The least distance between two slots during ``change``, its time, and the two aircraft.

    Pairs that get no closer than they began do not count: that is not the change's doing.
    """
    edges = {time for each in _changes(scenario) for time in (each.start, each.end)}
    inner = sorted(time for time in edges if change.start <= time <= change.end)
    times = np.unique(np.linspace(inner[:-1], inner[1:], _SAMPLES_PER_MOVE))
    paths = slots_at(scenario, times)
    distance, when = closest_approaches(times, paths)
    distance[distance >= closest_approaches(times[:1], paths[:1])[0] - 1e-9] = np.inf
    i, j = np.unravel_index(np.argmin(distance), distance.shape)
    if np.isinf(distance[i, j]):
        return None
    return float(distance[i, j]), float(when[i, j]), int(i), int(j)
