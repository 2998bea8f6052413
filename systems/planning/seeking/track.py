"""What a follower remembers of the aircraft ahead, and where that puts it in the wake.

A track is a table with a row for each sample, the newest first.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.geometry import (
    Frame,
    Triple,
    add,
    banked,
    clamp,
    cos_sin,
    dot,
    into,
    norm,
    path_frame,
    scale,
    subtract,
    triple,
    value_of,
)
from ...signals import Vector
from .model import Pair

FLOWN, PLANNED = 0, 1
"""The leader's two paths: as it measured it, and that of its reference."""


class Pose(NamedTuple):
    position: Triple
    velocity: Triple
    bank: float
    load: float


class Passing(NamedTuple):
    """A follower against the wake that was shed where it now is."""

    age: float
    """In seconds. Negative ahead of the leader."""
    axes: Frame
    right: float
    down: float
    """In metres from the leader's path through the air."""
    bank: float
    load: float
    speed: float
    """These three are the leader's, when it was here."""


# A row is the pose that was flown, the one that was planned, and the gust that the leader met.
_POSE = 8
_GUST = 2 * _POSE
ROW = _GUST + 2


def record(track: Vector, flown: Pose, planned: Pose, gust: Pair) -> None:
    for at in range(len(track) - 1, ROW - 1, -1):
        track[at] = track[at - ROW]
    for which, pose in enumerate((flown, planned)):
        row = track[which * _POSE :]
        for i in range(3):
            row[i], row[3 + i] = pose.position[i], pose.velocity[i]
        row[6], row[7] = pose.bank, pose.load
    track[_GUST], track[_GUST + 1] = gust


def _recall(track: Vector, samples_ago: float) -> Vector:
    last = len(track) // ROW - 2
    at = clamp(samples_ago, 0.0, last + 1.0)
    newer, row = min(int(value_of(at)), last), np.empty(ROW, track.dtype)
    for i in range(ROW):
        value = track[newer * ROW + i]
        row[i] = value + (at - newer) * (track[(newer + 1) * ROW + i] - value)
    return row


def gust_at(track: Vector, samples_ago: float) -> Pair:
    row = _recall(track, samples_ago)
    return row[_GUST], row[_GUST + 1]


def passing(track: Vector, which: int, position: Triple, wind: Triple, period: float) -> Passing:
    """Finds when the leader passed the air at ``position``, by Newton's method."""
    age = 0.0
    for _ in range(3):
        row = _recall(track, age / period)[which * _POSE :]
        air_velocity = subtract(triple(row[3:6]), wind)
        from_path = subtract(position, add(triple(row[:3]), scale(max(age, 0.0), wind)))
        speed = norm(air_velocity)
        age = max(age, 0.0) - dot(from_path, air_velocity) / (speed * speed)
    cos, sin = cos_sin(row[6])
    axes = banked(path_frame(air_velocity), cos, sin)
    _, right, down = into(axes, from_path)
    return Passing(age, axes, right, down, row[6], row[7], speed)
