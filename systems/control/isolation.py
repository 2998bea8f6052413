"""Stops listening to a neighbor that has left its slot."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import norm, smooth_step, triple
from ..numerics.layout import part
from ..signals import POSITION, STATE_SIZE, Vector

_ARMING = 1.0  # s


def _link_trust(
    time: float, error: Vector, neighbor_errors: Vector, distances: Vector, start: float
) -> Vector:
    armed, own = smooth_step((time - start) / _ARMING)[0], norm(triple(error[POSITION]))
    trust = np.empty(len(distances), error.dtype)
    for j in range(len(distances)):
        excess = norm(triple(part(neighbor_errors, j, STATE_SIZE)[POSITION])) - own
        trust[j] = 1.0 - armed * smooth_step(2.0 * excess / distances[j] - 1.0)[0]
    return trust


def _link_weights(link_weights: Vector, link_trust: Vector) -> Vector:
    faded: Vector = link_weights * link_trust
    return faded


class Isolation(Block):
    """Fades a link out as that neighbor's error outgrows this aircraft's own.

        aᵢⱼ ← aᵢⱼ (1 - step(2 (|eₚⱼ| - |eₚᵢ|) / D - 1))

    where the step rises smoothly from 0 to 1. So a link is whole up to D / 2 and gone from D, and
    it returns when the neighbor does. An error that all aircraft share cuts nobody off.
    ``link_trust`` is the factor.

    Ports: ``error``, ``neighbor_errors``, ``link_weights`` → ``link_trust``, ``link_weights``.

    Args:
        distances: D for each neighbor, in metres.
        start: It does nothing before this time, so that it cannot break up a join-up.
    """

    def __init__(self, distances: ArrayLike, start: float = 0.0) -> None:
        own = np.asarray(distances, dtype=float)
        super().__init__(
            {"link_trust": _link_trust, "link_weights": _link_weights},
            parameters={"distances": own, "start": float(start)},
            count=len(own),
            sizes={"link_trust": len(own)},
        )
