"""The paper's baseline cooperative law."""

from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.consensus import GAINS, consensus_feedback, consensus_parameters
from ..numerics.geometry import Triple, add, triple
from ..signals import ACCELERATION, Vector


def _acceleration(
    reference: Vector,
    error: Vector,
    neighbor_errors: Vector,
    weights: Vector,
    kp: Vector,
    kv: Vector,
    cp: Vector,
    cv: Vector,
) -> Triple:
    feedback = consensus_feedback(error, neighbor_errors, weights, kp, kv, cp, cv)
    return add(triple(reference[ACCELERATION]), feedback)


class CooperativeLaw(Block):
    """Tracks the virtual leader, and draws its error towards its neighbors' errors.

        u₀ = r̈ - Kp eₚᵢ - Kv eᵥᵢ - Σⱼ aᵢⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)]

    Each gain is one number, or one for each of north, east and down. ``weights`` are
    the links' aᵢⱼ.

    Ports: ``reference``, ``error``, ``neighbor_errors`` → ``acceleration``.
    """

    _tunable = GAINS

    def __init__(
        self,
        num_neighbors: int,
        *,
        kp: ArrayLike,
        kv: ArrayLike,
        cp: ArrayLike,
        cv: ArrayLike,
        weights: ArrayLike = 1.0,
    ) -> None:
        super().__init__(
            {"acceleration": _acceleration},
            parameters=consensus_parameters(num_neighbors, weights, kp, kv, cp, cv),
            count=num_neighbors,
        )
