"""The paper's baseline cooperative law."""

from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.consensus import consensus_feedback, gain_table
from ..numerics.geometry import Triple, add, triple
from ..signals import ACCELERATION, Vector


def _acceleration(
    reference: Vector, error: Vector, neighbor_errors: Vector, gains: Vector
) -> Triple:
    return add(triple(reference[ACCELERATION]), consensus_feedback(error, neighbor_errors, gains))


class CooperativeLaw(Block):
    """Tracks the virtual leader, and draws its error towards its neighbors' errors.

        u₀ = r̈ - Kp eₚᵢ - Kv eᵥᵢ - Σⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)]

    Each gain is one number, or one for each of north, east and down.

    Ports: ``reference``, ``error``, ``neighbor_errors`` → ``acceleration``.
    """

    def __init__(
        self, num_neighbors: int, *, kp: ArrayLike, kv: ArrayLike, cp: ArrayLike, cv: ArrayLike
    ) -> None:
        super().__init__(
            {"acceleration": _acceleration},
            parameters={"gains": gain_table(kp, kv, cp, cv)},
            count=num_neighbors,
        )
