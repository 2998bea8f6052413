"""From a wanted acceleration to thrust, lift and bank."""

import numpy as np

from ..framework.block import Block
from ..numerics.geometry import into, length, path_frame, scale, subtract, triple
from ..physics.airframe import Airframe, angle_of_attack_for, drag, force_scale
from ..physics.atmosphere import GRAVITY
from ..signals import VELOCITY, Vector


def allocate(
    acceleration: Vector,
    disturbance_estimate: Vector,
    state: Vector,
    wind: Vector,
    airframe: Airframe,
) -> tuple[float, float, float, float]:
    u = subtract(triple(acceleration), triple(disturbance_estimate))
    air_velocity = subtract(triple(state[VELOCITY]), triple(wind))
    force = scale(airframe.mass, subtract(u, (0.0, 0.0, GRAVITY)))
    along, right, down = into(path_frame(air_velocity), force)
    lift = length(right, down)
    qs = force_scale(airframe, state[2], air_velocity)
    thrust = along + drag(airframe, qs, lift)
    return thrust, lift, np.arctan2(right, -down), angle_of_attack_for(airframe, qs, lift)


class Allocation(Block):
    """Inverts the nominal model for the robust command u = u₀ - d̂.

    The components of u along, right of and above the path are the paper's u_V, V cos γ u_ψ
    and V u_γ, so that

        T = m u_V + m g sin γ + D
        L = √((m V u_γ + m g cos γ)² + (m V u_ψ cos γ)²)
        μ = atan2(m V u_ψ cos γ, m V u_γ + m g cos γ)
        α = (L - L₀) / L_α

    Ports: ``acceleration``, ``disturbance_estimate``, ``state``, ``wind`` → ``command``.
    """

    def __init__(self, airframe: Airframe) -> None:
        super().__init__({"command": allocate}, parameters={"airframe": airframe})
