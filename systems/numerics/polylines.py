"""Points joined by straight lines."""

import numpy as np

from ..signals import Vector


def offsets_from(starts: Vector, ends: Vector, points: Vector) -> Vector:
    """Each of ``points`` less the nearest point of its segment."""
    steps, offsets = ends - starts, points - starts
    shares = np.sum(offsets * steps, axis=1) / (np.sum(steps**2, axis=1) + 1e-300)
    return np.asarray(offsets - np.clip(shares, 0.0, 1.0)[:, None] * steps)


def simplified(points: Vector, tolerance: float) -> Vector:
    """The indices of the ends, and of the points that give the line its shape."""
    kept = np.arange(len(points))
    # The tolerance grows in stages. At once, a corner between close neighbors would be dropped.
    for limit in tolerance * 4.0 ** np.arange(-6, 1):
        while True:
            offsets = offsets_from(points[kept[:-2]], points[kept[2:]], points[kept[1:-1]])
            redundant = np.flatnonzero(np.linalg.norm(offsets, axis=1) < limit)
            if not len(redundant):
                break
            kept = np.delete(kept, redundant[::2] + 1)  # Never two neighbors at once.
    return kept
