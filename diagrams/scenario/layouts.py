"""The arrangements that a scenario puts its fleet in."""

import numpy as np

from ...systems.numerics.geometry import smooth_step, subtract, yawed
from ...systems.signals import Vector
from .model import Scenario
from .schedule import slot_moves

_MOST = 64
_NEVER = 1e12


def turning_points(scenario: Scenario) -> tuple[list[float], Vector]:
    """The start, wherever a change begins or ends, and long after, and the slots then in spans."""
    changes = scenario.schedule.changes if scenario.schedule.type == "changes" else ()
    times = sorted({0.0, _NEVER, *(time for each in changes for time in (each.start, each.end))})
    shares = {
        (each.start, each.end): [
            smooth_step((t - each.start) / (each.end - each.start))[0] for t in times
        ]
        for each in changes
    }
    slots = np.array([[entry.slot for entry in scenario.aircraft]] * len(times), dtype=float)
    for index, entry in enumerate(scenario.aircraft):
        last = np.array(entry.slot)
        for start, end, slot in slot_moves(changes, entry.name, index, len(scenario.aircraft)):
            slots[:, index] += np.outer(shares[start, end], slot - last)
            last = np.array(slot)
    return times, slots


def slot_layouts(scenario: Scenario, between: int = 7) -> Vector:
    """The slots in spans, by layout and aircraft: at the ends of each change, and between."""
    changes = scenario.schedule.changes if scenario.schedule.type == "changes" else ()
    times = np.union1d(0.0, [np.linspace(each.start, each.end, between + 2) for each in changes])
    times = times[np.linspace(0, len(times) - 1, min(len(times), _MOST)).round().astype(int)]
    paths = []
    for index, entry in enumerate(scenario.aircraft):
        moves = slot_moves(changes, entry.name, index, len(scenario.aircraft))
        when = [0.0, *(time for move in moves for time in (move.start, move.end))]
        where = np.repeat([entry.slot, *(move.slot for move in moves)], 2, axis=0)[:-1]
        paths.append([np.interp(times, when, axis) for axis in where.T])
    return np.transpose(paths, (2, 0, 1))


def layouts(scenario: Scenario) -> Vector:
    """Those in metres, and then the start. It has no scatter, so that no seed changes it."""
    slots, center = scenario.airframe_of().span * slot_layouts(scenario), scenario.center
    start = slots[0].copy()
    for index, entry in enumerate(scenario.aircraft):
        if entry.position:
            offset = subtract(entry.position, center.position)
            start[index] = yawed(offset, -np.radians(center.heading_deg))
    return np.concatenate([slots, [start]])
