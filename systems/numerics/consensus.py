"""The feedback that the cooperative filter and the cooperative law share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..signals import STATE_SIZE, VELOCITY, Vector
from .geometry import Triple, per_axis, scalars

GAINS = ("kp", "kv", "cp", "cv")


def consensus_parameters(count: int, weights: ArrayLike, *gains: ArrayLike) -> dict[str, Any]:
    """The four `GAINS` for each axis, and a weight for each of ``count`` neighbors."""
    named = dict(zip(GAINS, map(per_axis, gains), strict=True))
    return named | {"weights": np.broadcast_to(weights, count)}


def consensus_feedback(
    error: Vector,
    neighbor_errors: Vector,
    weights: Vector,
    kp: Vector,
    kv: Vector,
    cp: Vector,
    cv: Vector,
) -> Triple:
    """-Kp eₚᵢ - Kv eᵥᵢ - Σⱼ aᵢⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)], over the neighbors j."""
    own, others, a = scalars(error), scalars(neighbor_errors), scalars(weights)
    kp, kv, cp, cv = scalars(kp), scalars(kv), scalars(cp), scalars(cv)
    x = y = z = 0.0
    for axis in range(3):
        ep, ev = own[axis], own[VELOCITY.start + axis]
        feedback = -kp[axis] * ep - kv[axis] * ev
        for j in range(len(a)):
            at = j * STATE_SIZE + axis
            position_gap, velocity_gap = ep - others[at], ev - others[at + VELOCITY.start]
            feedback -= a[j] * (cp[axis] * position_gap + cv[axis] * velocity_gap)
        x, y, z = y, z, feedback
    return x, y, z
