"""A linear extended state observer."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import per_axis
from ..signals import VELOCITY, Vector

_VELOCITY, _DISTURBANCE = slice(0, 3), slice(3, 6)


def _estimate(x: Vector) -> Vector:
    return x[_DISTURBANCE]


def _derivative(
    x: Vector, state: Vector, applied_acceleration: Vector, bandwidth: Vector
) -> tuple[Vector, Vector]:
    correction = bandwidth * (state[VELOCITY] - x[_VELOCITY])
    return applied_acceleration + x[_DISTURBANCE] + 2.0 * correction, bandwidth * correction


class ExtendedStateObserver(Block):
    """Observes the velocity, extended by the disturbance, with both poles at -ω.

        d v̂/dt = u_applied + d̂ + 2 ω (v - v̂)
        d d̂/dt = ω² (v - v̂)

    So d̂ = ω² / (s + ω)² d, which lags as `DisturbanceEstimator` does when ω = 2 / T.

    Ports: ``state``, ``applied_acceleration`` → ``disturbance_estimate``.
    """

    _tunable = ("bandwidth",)

    def __init__(self, initial_state: ArrayLike, bandwidth: ArrayLike) -> None:
        super().__init__(
            {"disturbance_estimate": _estimate},
            parameters={"bandwidth": per_axis(bandwidth)},
            state=[*np.asarray(initial_state)[VELOCITY], 0.0, 0.0, 0.0],
            derivative=_derivative,
        )
