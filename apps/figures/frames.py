"""A flight in the formation's own axes: forward, right and down, level with the horizon."""

import numpy as np

from ...diagrams.results.result import Result
from ...systems.signals import Vector
from .style import drawable

AXES = ("Forward", "Right", "Down")


def along_formation(result: Result, vectors: Vector) -> Vector:
    """``vectors``, logged north, east and down."""
    north, east, down = np.moveaxis(drawable(vectors), -1, 0)
    heading = drawable(result.center_heading)
    cos, sin = np.cos(heading), np.sin(heading)
    return np.stack([cos * north + sin * east, cos * east - sin * north, down], axis=-1)


def from_center(result: Result, positions: Vector) -> Vector:
    """``positions`` less the centroid of the slots."""
    center = drawable(result.slot_position).mean(axis=1, keepdims=True)
    return along_formation(result, positions - center)


def snapshot_samples(result: Result) -> list[int]:
    """The first and last samples, and two between, of those with every position known."""
    known = np.flatnonzero(np.isfinite(drawable(result.position)).all(axis=(1, 2)))
    last = known[-1] if len(known) else 0
    return sorted({round(share * last) for share in (0.0, 0.25, 0.625, 1.0)})
