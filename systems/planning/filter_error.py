"""The error that the cooperative filter acts on and shares."""

from ..framework.block import Block
from ..signals import STATE, Vector


def _filter_error(virtual_leader: Vector, reference: Vector) -> Vector:
    error: Vector = virtual_leader - reference[STATE]
    return error


class FilterError(Block):
    """êₚ = r̂ - r, êᵥ = v̂ - ṙ.

    Ports: ``virtual_leader``, ``reference`` → ``filter_error``.
    """

    def __init__(self) -> None:
        super().__init__({"filter_error": _filter_error})
