"""The formation center, on a path that is given against time."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import TINY, Triple, scalars, wrapped
from ..numerics.layout import row_at
from ..signals import Vector
from .path_pieces import path_pieces


def _derivatives(coefficients: Vector, t: float) -> tuple[float, float, float, float]:
    """A quintic and its first three derivatives."""
    a, b, c, d, e, f = scalars(coefficients)
    return (
        a + t * (b + t * (c + t * (d + t * (e + t * f)))),
        b + t * (2.0 * c + t * (3.0 * d + t * (4.0 * e + t * 5.0 * f))),
        2.0 * c + t * (6.0 * d + t * (12.0 * e + t * 20.0 * f)),
        6.0 * d + t * (24.0 * e + t * 60.0 * f),
    )


def _center(
    time: float, knots: Vector, north: Vector, east: Vector, down: Vector
) -> tuple[Triple, ...]:
    piece = row_at(knots, time)
    start, first_heading = scalars(knots[piece])
    x, vx, ax, jx = _derivatives(north[piece], time - start)
    y, vy, ay, jy = _derivatives(east[piece], time - start)
    z, vz, az, _ = _derivatives(down[piece], time - start)
    square = vx * vx + vy * vy + TINY
    heading = first_heading + wrapped(np.arctan2(vy, vx) - first_heading)
    rate = (vx * ay - vy * ax) / square
    rate_change = (vx * jy - vy * jx - 2.0 * rate * (vx * ax + vy * ay)) / square
    return (x, y, z), (vx, vy, vz), (ax, ay, az), (heading, rate, rate_change)


class PathNavigation(Block):
    """Moves the center through ``positions`` at ``times``, on a quintic spline r(t).

        ψ = atan2(ẏ, ẋ)        ψ̇ = (ẋ ÿ - ẏ ẍ) / (ẋ² + ẏ²)

    It passes through every position, so noise must be smoothed first. After the last it goes on
    straight and level. A mission and a recorded track are both flown by this block.

    Ports: → ``center``.
    """

    def __init__(self, times: ArrayLike, positions: ArrayLike) -> None:
        times, positions = np.asarray(times, float), np.asarray(positions, float)
        if positions.shape != (times.size, 3) or times.size < 2 or not (np.diff(times) > 0).all():
            raise ValueError("expected two or more rising times, and north, east and down at each")
        knots, pieces = path_pieces(times, positions)
        north, east, down = np.ascontiguousarray(pieces.transpose(1, 0, 2))
        super().__init__(
            {"center": _center},
            parameters={"knots": knots, "north": north, "east": east, "down": down},
        )
