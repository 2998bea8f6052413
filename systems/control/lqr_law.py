"""A linear-quadratic regulator for the paper's double integrator."""

import numpy as np
from numpy.typing import ArrayLike
from pydrake.systems.controllers import LinearQuadraticRegulator

from ..numerics.geometry import per_axis
from ..signals import POSITION, VELOCITY
from .independent_law import IndependentLaw


class LqrLaw(IndependentLaw):
    """u₀ = r̈ - K e, with K from Drake's LQR for ë = u and the cost

        ∫ (eₚᵀ Qp eₚ + eᵥᵀ Qv eᵥ + uᵀ R u) dt.

    The weights are diagonal, so the axes stay apart and K is a pair of gains for each.

    Ports: ``reference``, ``error`` → ``acceleration``.
    """

    def __init__(
        self, *, position_weight: ArrayLike, velocity_weight: ArrayLike, effort_weight: ArrayLike
    ) -> None:
        gain, _ = LinearQuadraticRegulator(
            A=np.eye(6, k=3),
            B=np.eye(6, 3, k=-3),
            Q=np.diag([*per_axis(position_weight), *per_axis(velocity_weight)]),
            R=np.diag(per_axis(effort_weight)),
        )
        super().__init__(kp=np.diag(gain[:, POSITION]), kv=np.diag(gain[:, VELOCITY]))
