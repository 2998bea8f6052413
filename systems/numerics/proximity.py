"""How close moving points come to each other."""

import numpy as np

from ..signals import Vector


def _closest(times: Vector, offsets: Vector) -> tuple[Vector, Vector]:
    """For offsets of shape (sample, pair, 3) joined by straight lines: least length, and when."""
    steps = np.diff(offsets, axis=0, append=offsets[-1:])
    squares = np.einsum("tpk,tpk->tp", steps, steps)
    shares = np.clip(-np.einsum("tpk,tpk->tp", offsets, steps) / (squares + 1e-300), 0.0, 1.0)
    nearest = offsets + shares[..., None] * steps
    distances = np.nan_to_num(np.einsum("tpk,tpk->tp", nearest, nearest), nan=np.inf, posinf=np.inf)
    at, pair = distances.argmin(axis=0), np.arange(offsets.shape[1])
    gaps = np.diff(times, append=times[-1])
    return np.sqrt(distances[at, pair]), times[at] + shares[at, pair] * gaps[at]


def closest_approaches(times: Vector, paths: Vector) -> tuple[Vector, Vector]:
    """For each pair of ``paths`` (sample, point, 3), the least distance and its time.

    A pass between two samples is found too. The diagonal is infinite.
    """
    count = paths.shape[1]
    distance, when = np.full((count, count), np.inf), np.zeros((count, count))
    for i in range(count - 1):
        found = _closest(times, paths[:, i + 1 :] - paths[:, i : i + 1])
        distance[i, i + 1 :], when[i, i + 1 :] = distance[i + 1 :, i], when[i + 1 :, i] = found
    return distance, when
