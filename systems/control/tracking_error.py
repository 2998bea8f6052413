"""The error that a law acts on and shares."""

from ..framework.block import Block
from ..signals import Vector


def _error(state: Vector, virtual_leader: Vector) -> Vector:
    error: Vector = state - virtual_leader
    return error


class TrackingError(Block):
    """eₚ = p - r̂, eᵥ = v - v̂.

    Ports: ``state``, ``virtual_leader`` → ``error``.
    """

    def __init__(self) -> None:
        super().__init__({"error": _error})
