"""The paper's baseline cooperative law."""

from numpy.typing import ArrayLike

from ..block import Block
from ..consensus import consensus_feedback
from ..equations import per_axis
from ..signals import ACCELERATION, Vector


def _acceleration(
    reference: Vector,
    error: Vector,
    neighbor_errors: Vector,
    kp: Vector,
    kv: Vector,
    cp: Vector,
    cv: Vector,
) -> Vector:
    feedback = consensus_feedback(error, neighbor_errors, kp, kv, cp, cv)
    command: Vector = reference[ACCELERATION] + feedback
    return command


class CooperativeLaw(Block):
    """Tracks the virtual leader, and draws its error towards its neighbors' errors.

        u₀ = r̈ - Kp eₚᵢ - Kv eᵥᵢ - Σⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)]

    Each gain is one number, or one for each of north, east and down.

    Ports: ``reference``, ``error``, ``neighbor_errors`` → ``acceleration``.
    """

    def __init__(
        self, num_neighbors: int, *, kp: ArrayLike, kv: ArrayLike, cp: ArrayLike, cv: ArrayLike
    ) -> None:
        gains = {"kp": kp, "kv": kv, "cp": cp, "cv": cv}
        super().__init__(
            {"acceleration": _acceleration},
            parameters={name: per_axis(gain) for name, gain in gains.items()},
            count=num_neighbors,
        )
