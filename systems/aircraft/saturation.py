"""One account of two sets of limits."""

from ..framework.block import Block
from ..numerics.geometry import Triple
from ..signals import SIGNALS, Vector


def _saturation(outer: Vector, inner: Vector) -> Triple:
    return max(outer[0], inner[0]), max(outer[1], inner[1]), max(outer[2], inner[2])


class EitherSaturated(Block):
    """A channel is at a limit if the actuators or the inner loop say so.

    Ports: ``outer``, ``inner`` → ``saturation``.
    """

    def __init__(self) -> None:
        sizes = dict.fromkeys(("outer", "inner"), SIGNALS["saturation"].size())
        super().__init__({"saturation": _saturation}, sizes=sizes)
