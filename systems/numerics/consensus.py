"""The feedback that the cooperative filter and the cooperative law share."""

import numpy as np
from numpy.typing import ArrayLike

from ..signals import STATE_SIZE, VELOCITY, Vector
from .geometry import Triple, per_axis, scalars


def gain_table(kp: ArrayLike, kv: ArrayLike, cp: ArrayLike, cv: ArrayLike) -> Vector:
    """A row of the four gains for each axis."""
    return np.column_stack([per_axis(gain) for gain in (kp, kv, cp, cv)])


def consensus_feedback(error: Vector, neighbor_errors: Vector, gains: Vector) -> Triple:
    """-Kp eₚᵢ - Kv eᵥᵢ - Σⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)], over the neighbors j."""
    own, others, table = scalars(error), scalars(neighbor_errors), scalars(gains)
    return (
        _along(0, own, others, table),
        _along(1, own, others, table),
        _along(2, own, others, table),
    )


def _along(axis: int, own: Vector, others: Vector, gains: Vector) -> float:
    kp, kv, cp, cv = gains[axis]
    ep, ev = own[axis], own[VELOCITY.start + axis]
    feedback: float = -kp * ep - kv * ev
    for j in range(axis, len(others), STATE_SIZE):
        feedback -= cp * (ep - others[j]) + cv * (ev - others[VELOCITY.start + j])
    return feedback
