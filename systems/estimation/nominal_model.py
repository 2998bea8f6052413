"""What the controller believes that the controls do."""

from ..framework.block import Block
from ..numerics.geometry import Triple, triple
from ..physics.airframe import Airframe
from ..physics.dynamics import NONE, point_mass_acceleration
from ..signals import Vector


def _applied(controls: Vector, state: Vector, wind: Vector, airframe: Airframe) -> Triple:
    return point_mass_acceleration(airframe, state, controls, triple(wind), NONE, NONE)


class NominalModel(Block):
    """The paper's forward map from thrust, lift and bank to u, with no wake and no gust.

    With ideal actuators it undoes `Allocation`, and gives u₀ - d̂.

    Ports: ``controls``, ``state``, ``wind`` → ``applied_acceleration``.
    """

    def __init__(self, airframe: Airframe) -> None:
        super().__init__({"applied_acceleration": _applied}, parameters={"airframe": airframe})
