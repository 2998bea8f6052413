"""What a fault takes from a rigid body."""

from ..framework.block import Block
from ..signals import LIFT, THRUST, Vector


def _force_loss(produced_controls: Vector, effective_controls: Vector) -> tuple[float, float]:
    lost = produced_controls - effective_controls
    return lost[THRUST], lost[LIFT]


class ForceLoss(Block):
    """The thrust and lift that the airframe produces, less what a fault leaves of them.

    Ports: ``produced_controls``, ``effective_controls`` → ``force_loss``.
    """

    def __init__(self) -> None:
        super().__init__({"force_loss": _force_loss})
