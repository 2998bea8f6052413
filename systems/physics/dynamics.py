"""The point-mass equations of motion, for the plant and for the controller's nominal model."""

import numpy as np

from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    banked,
    cos_sin,
    cross,
    dot,
    out_of,
    path_frame,
    scalars,
    scale,
    subtract,
    triple,
    unit,
)
from ..signals import POSITION, VELOCITY, Vector
from .airframe import Airframe, drag, force_scale
from .atmosphere import GRAVITY

NONE = (0.0, 0.0, 0.0)


def point_mass_acceleration(
    airframe: Airframe, state: Vector, controls: Vector, wind: Triple, gust: Triple, wake: Triple
) -> Triple:
    """v̇, where ``wake`` is (ΔL, ΔD, ΔY)."""
    thrust, lift, bank, _ = scalars(controls)
    air_velocity = subtract(triple(state[VELOCITY]), wind)
    cos_bank, sin_bank = cos_sin(bank)
    axes = wing = banked(path_frame(air_velocity), cos_bank, sin_bank)
    z = triple(state[POSITION])[2]
    qs = force_scale(airframe, z, air_velocity)
    wake_lift, wake_drag, side_force = wake

    if gust[0] != 0.0 or gust[1] != 0.0 or gust[2] != 0.0:
        # The attitude is set for the steady wind, so a gust changes α, β and q.
        flow = subtract(air_velocity, gust)
        forward = unit(flow)
        down = unit(cross(forward, wing.right))
        axes = Frame(forward, cross(down, forward), down)
        extra_alpha = np.arctan2(dot(forward, wing.down), dot(forward, wing.forward))
        lift_coefficient = lift / qs + airframe.lift_slope * extra_alpha
        qs = force_scale(airframe, z, flow)
        lift = qs * lift_coefficient
        side_force -= qs * airframe.side_force_slope * dot(forward, wing.right)

    # Induced drag follows the total lift, or the wake's saving would be counted twice.
    lift += wake_lift
    aerodynamic = out_of(axes, (-drag(airframe, qs, lift) - wake_drag, side_force, -lift))
    force = add(scale(thrust, wing.forward), aerodynamic)
    return add(scale(1.0 / airframe.mass, force), (0.0, 0.0, GRAVITY))
