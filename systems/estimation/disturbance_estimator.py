"""The uncertainty and disturbance estimator, built on the applied acceleration."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import per_axis
from ..signals import VELOCITY, Vector


def estimate(x: Vector, state: Vector, time_constant: Vector) -> Vector:
    """d̂, where x is v(0) plus the integral: the velocity that the model expects."""
    filtered: Vector = (state[VELOCITY] - x) / time_constant
    return filtered


def _derivative(applied_acceleration: Vector, disturbance_estimate: Vector) -> Vector:
    expected: Vector = applied_acceleration + disturbance_estimate
    return expected


class DisturbanceEstimator(Block):
    """Gives the disturbance through the low-pass filter 1 / (T s + 1).

        d̂ = (v - v(0) - ∫ (u_applied + d̂) dt) / T

    The integrand reduces to the paper's u₀ whenever the command is delivered in full. When it
    is not, the shortfall is in u_applied and so stays out of d̂, which cannot wind up.

    Ports: ``state``, ``applied_acceleration`` → ``disturbance_estimate``.
    """

    _tunable = ("time_constant",)

    def __init__(self, initial_state: ArrayLike, time_constant: ArrayLike) -> None:
        super().__init__(
            {"disturbance_estimate": estimate},
            parameters={"time_constant": per_axis(time_constant)},
            state=np.asarray(initial_state)[VELOCITY],
            derivative=_derivative,
        )
