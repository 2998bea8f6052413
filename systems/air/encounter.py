"""What one wing meets in the wake of another.

A wake model is its cross flow far behind the wing: a function of (y, z, half-span, core), with
y to the right of and z below the wake's axis. It gives the stream function ψ, whose slope along
any line is the upwash through that line, and the velocity to the right and down. All three are
per unit of the wake's strength L / (ρ V).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..geometry import Frame, Triple, dot, length, scalars, smooth_step
from ..signals import Vector

CrossFlow = Callable[[float, float, float, float], Triple]

NEAR, FAR = 3.0, 4.0
"""Between these distances from its axis, in spans, a wake blends into its far field."""


class Wing(NamedTuple):
    """An aircraft as the wake model sees it."""

    position: Triple
    axes: Frame
    bend: Triple
    """The acceleration across the path, m/s²."""
    gust: Triple
    speed: float
    half_span: float
    strength: float
    """L / (ρ V), which is the circulation summed over the span, m³/s."""
    sink_rate: float


def station_table(count: int) -> Vector:
    """Chebyshev stations along a span of -1 to 1, which suit its elliptic weight."""
    return np.cos((np.arange(count) + 0.5) * np.pi / count)


def _across_span(
    cross_flow: CrossFlow,
    y: float,
    z: float,
    leader: Wing,
    follower: Wing,
    core: float,
    stations: Vector,
) -> Triple:
    """The elliptically weighted means of upwash, sidewash and η · upwash along the span η.

    The upwash is integrated by parts, as ψ. That is smooth where the upwash peaks at a tip, so
    a dozen stations do what would take a hundred.
    """
    cos = dot(follower.axes.right, leader.axes.right)
    sin = dot(follower.axes.right, leader.axes.down)
    reach, half_span = follower.half_span, leader.half_span
    upwash, sidewash, moment = 0.0, 0.0, 0.0
    for eta in scalars(stations):
        stream, right, down = cross_flow(
            y + eta * reach * cos, z + eta * reach * sin, half_span, 2.0 * half_span * core
        )
        upwash += stream * eta
        moment += stream * (2.0 * eta * eta - 1.0)
        sidewash += (right * cos + down * sin) * (1.0 - eta * eta)
    weight = 2.0 / len(stations)
    return weight * upwash / reach, weight * sidewash, weight * moment / reach


def _far_field(y: float, z: float, leader: Wing, follower: Wing) -> Triple:
    """The same means in a dipole's field, which every wake tends to, taken at mid-span."""
    cos = dot(follower.axes.right, leader.axes.right)
    sin = dot(follower.axes.right, leader.axes.down)
    square = y * y + z * z
    scale = 1.0 / (2.0 * np.pi * square * square)
    right, down = 2.0 * y * z * scale, (z * z - y * y) * scale
    return right * sin - down * cos, right * cos + down * sin, 0.0


def encounter(
    cross_flow: CrossFlow, leader: Wing, follower: Wing, core: float, stations: Vector
) -> Triple:
    """The mean upwash, sidewash and η · upwash that ``leader`` induces on ``follower``, m/s."""
    here, there = follower.position, leader.position
    offset = (here[0] - there[0], here[1] - there[1], here[2] - there[2])
    behind = -dot(offset, leader.axes.forward)

    # The air here passed the leader `age` ago. Its path has curved since, and the wake has
    # drifted with the gust and sunk.
    age = max(behind, 0.0) / leader.speed
    curve, bend, gust = 0.5 * age * age, leader.bend, follower.gust
    from_axis = (
        offset[0] - curve * bend[0] - age * gust[0],
        offset[1] - curve * bend[1] - age * gust[1],
        offset[2] - curve * bend[2] - age * gust[2],
    )
    y = dot(from_axis, leader.axes.right)
    z = dot(from_axis, leader.axes.down) - age * leader.sink_rate

    # A trailing vortex's field builds from nothing far ahead, through a half abreast.
    distance = length(y, z)
    size = 0.5 * leader.strength * (1.0 + behind / length(behind, distance, leader.half_span))

    spans = distance / (2.0 * max(leader.half_span, follower.half_span))
    if spans >= FAR:
        flow = _far_field(y, z, leader, follower)
    else:
        flow = _across_span(cross_flow, y, z, leader, follower, core, stations)
        if spans > NEAR:
            far = _far_field(y, z, leader, follower)
            share = smooth_step((spans - NEAR) / (FAR - NEAR))[0]
            flow = (
                flow[0] + share * (far[0] - flow[0]),
                flow[1] + share * (far[1] - flow[1]),
                flow[2] + share * (far[2] - flow[2]),
            )
    return size * flow[0], size * flow[1], size * flow[2]
