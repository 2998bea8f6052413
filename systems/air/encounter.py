"""What one wing meets in the wake of another.

A wake model is its cross flow far behind the wing: a function of (y, z, half-span, core), with
y to the right of and z below the wake's axis. It gives the stream function ψ, whose slope along
any line is the upwash through that line, and the velocity to the right and down. All three are
per unit of the wake's strength L / (ρ V).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..geometry import Frame, Triple, add, dot, length, scalars, scale, smooth_step, subtract
from ..signals import Vector

CrossFlow = Callable[[float, float, float, float], Triple]

NEAR, FAR = 3.0, 4.0
"""Between these distances from a wake, in spans, it blends into its far field."""

_QUARTER_OVER_PI = 0.25 / np.pi
_YOUNG = 1.5
"""The age in seconds up to which a wake is bent by its aircraft's present acceleration."""


class Wing(NamedTuple):
    """An aircraft as the wake model sees it."""

    position: Triple
    axes: Frame
    bend: Triple
    """The acceleration across the path, m/s²."""
    mean_bend: Triple
    """The same, over the last few seconds."""
    gust: Triple
    speed: float
    half_span: float
    strength: float
    """L / (ρ V), which is the circulation summed over the span, m³/s."""
    sink_rate: float


def station_table(count: int) -> Vector:
    """Chebyshev stations along a span of -1 to 1, which suit its elliptic weight."""
    return np.cos((np.arange(count) + 0.5) * np.pi / count)


def _relative_bank(leader: Wing, follower: Wing) -> tuple[float, float]:
    return dot(follower.axes.right, leader.axes.right), dot(follower.axes.right, leader.axes.down)


def _across_span(
    cross_flow: CrossFlow,
    behind: float,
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
    cos, sin = _relative_bank(leader, follower)
    reach, half_span = follower.half_span, leader.half_span
    upwash, sidewash, moment = 0.0, 0.0, 0.0
    for eta in scalars(stations):
        stream, right, down = cross_flow(
            y + eta * reach * cos, z + eta * reach * sin, half_span, 2.0 * half_span * core
        )
        upwash += stream * eta
        moment += stream * (2.0 * eta * eta - 1.0)
        sidewash += (right * cos + down * sin) * (1.0 - eta * eta)
    # A trailing vortex's field builds from nothing far ahead, through a half abreast.
    weight = (1.0 + behind / length(behind, length(y, z), half_span)) / len(stations)
    return weight * upwash / reach, weight * sidewash, weight * moment / reach


def _far_field(behind: float, y: float, z: float, leader: Wing, follower: Wing) -> Triple:
    """The same means for a leader shrunk to a point, whose potential is z / 4π R (R - behind)."""
    cos, sin = _relative_bank(leader, follower)
    distance = (behind * behind + y * y + z * z) ** 0.5
    a = 1.0 / (distance * (distance - behind))
    b = (2.0 * distance - behind) * (distance - behind) * a * a * a
    right, down = _QUARTER_OVER_PI * y * z * b, _QUARTER_OVER_PI * (z * z * b - a)
    return right * sin - down * cos, right * cos + down * sin, 0.0


def encounter(
    cross_flow: CrossFlow, leader: Wing, follower: Wing, core: float, stations: Vector
) -> Triple:
    """The mean upwash, sidewash and η · upwash that ``leader`` induces on ``follower``, m/s."""
    offset = subtract(follower.position, leader.position)
    behind = -dot(offset, leader.axes.forward)

    # The air here passed the leader `age` ago. Its path has curved since, and the wake has
    # drifted with the gust and sunk.
    age = max(behind, 0.0) / leader.speed
    # An old wake follows the mean bend, or every twitch would whip it across the formation.
    curve, oldness = 0.5 * age * age, age * age * (1.0 / (_YOUNG * _YOUNG))
    now = curve / (1.0 + oldness * oldness)
    bend, mean, gust = leader.bend, leader.mean_bend, follower.gust
    from_axis = (
        offset[0] - now * bend[0] - (curve - now) * mean[0] - age * gust[0],
        offset[1] - now * bend[1] - (curve - now) * mean[1] - age * gust[1],
        offset[2] - now * bend[2] - (curve - now) * mean[2] - age * gust[2],
    )
    y = dot(from_axis, leader.axes.right)
    z = dot(from_axis, leader.axes.down) - age * leader.sink_rate

    ahead, span = min(behind, 0.0), 2.0 * max(leader.half_span, follower.half_span)
    if ahead * ahead + y * y + z * z >= FAR * FAR * span * span:
        return scale(leader.strength, _far_field(behind, y, z, leader, follower))
    flow = _across_span(cross_flow, behind, y, z, leader, follower, core, stations)
    spans = length(ahead, y, z) / span
    if spans > NEAR:
        share = smooth_step((spans - NEAR) / (FAR - NEAR))[0]
        flow = add(flow, scale(share, subtract(_far_field(behind, y, z, leader, follower), flow)))
    return scale(leader.strength, flow)
