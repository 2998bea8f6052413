"""Outlines of the aircraft, placed and turned as they flew."""

import numpy as np

from ...diagrams.results.result import Result
from ...systems.signals import Vector
from .frames import heading_of
from .quantities import drawable

# The right half of an aircraft, in spans: forward and right, then right and down.
_HALF_PLAN = [
    *[(0.62, 0.0), (0.42, 0.055), (0.16, 0.08), (-0.14, 0.5), (-0.25, 0.5), (-0.22, 0.08)],
    *[(-0.38, 0.07), (-0.52, 0.23), (-0.59, 0.23), (-0.56, 0.0)],
]
_HALF_REAR = [(0.0, -0.3), (0.025, -0.08), (0.09, -0.035), (0.5, -0.02), (0.5, 0.02), (0.0, 0.08)]

PLAN = np.array([(x, side * y, 0.0) for side in (1, -1) for x, y in _HALF_PLAN[::side]])
REAR = np.array([(0.0, side * y, z) for side in (1, -1) for y, z in _HALF_REAR[::side]])


def spans_of(result: Result) -> Vector:
    scenario = result.scenario
    return np.array([scenario.airframe_of(entry).span for entry in scenario.aircraft])


def attitudes_at(result: Result, sample: int | Vector) -> Vector:
    """Each aircraft's heading from the formation's, flight path and bank."""
    heading = result.heading[sample] - heading_of(result)[sample]
    return np.stack([heading, result.flight_path[sample], result.bank[sample]], axis=-1)


def placed(outline: Vector, places: Vector, attitudes: Vector, spans: Vector) -> Vector:
    """The corners of ``outline``, for each aircraft."""
    from scipy.spatial.transform import Rotation  # Slow to load, and the report needs none of it.

    turns = Rotation.from_euler("ZYX", np.nan_to_num(drawable(attitudes))).as_matrix()
    return np.asarray(places[:, None] + spans[:, None, None] * (outline @ turns.mT))
