"""An airframe's constants, its drag polar and its lift curve."""

from typing import NamedTuple

from ..numerics.geometry import Triple, dot
from .atmosphere import GRAVITY, air_density


class Airframe(NamedTuple):
    """An aircraft's constants. The defaults are the paper's F-16; docs/models.md has sources."""

    mass: float = 9295.44
    """kg"""
    span: float = 9.144
    """m"""
    wing_area: float = 27.87
    """m²"""
    zero_lift_drag: float = 0.02
    """C_D at zero lift."""
    induced_drag_factor: float = 0.1561
    """k in C_D = C_D0 + k C_L²."""
    zero_alpha_lift: float = 0.102
    """C_L at zero angle of attack."""
    lift_slope: float = 3.57
    """∂C_L/∂α, per radian."""
    side_force_slope: float = 0.5
    """-∂C_Y/∂β, per radian."""
    rated_thrust: float = 129_000.0
    """N. Not a limit: a summary says when a flight asked for more."""
    rated_load_factor: float = 9.0
    """Not a limit either."""
    fuel_per_thrust: float = 2.1e-5
    """kg/(N·s); zero for an electric aircraft."""
    propulsive_efficiency: float = 0.5
    """Thrust power over battery power. Used where ``fuel_per_thrust`` is zero."""
    max_lift_coefficient: float = 1.66
    """The stall. Not a limit without actuators: a summary says when a flight passed it."""


def weight(airframe: Airframe) -> float:
    return airframe.mass * GRAVITY


def force_scale(airframe: Airframe, z: float, air_velocity: Triple) -> float:
    """q S, the force that a coefficient of one stands for, at the height -z."""
    return 0.5 * air_density(-z) * dot(air_velocity, air_velocity) * airframe.wing_area + 1e-12


def drag(airframe: Airframe, qs: float, lift: float) -> float:
    """D = q S (C_D0 + k C_L²)."""
    return qs * airframe.zero_lift_drag + airframe.induced_drag_factor * lift * lift / qs


def lift_at(airframe: Airframe, qs: float, angle_of_attack: float) -> float:
    """L = q S (C_L0 + C_Lα α)."""
    return qs * (airframe.zero_alpha_lift + airframe.lift_slope * angle_of_attack)


def angle_of_attack_for(airframe: Airframe, qs: float, lift: float) -> float:
    """α = (L - L₀) / L_α."""
    return (lift - lift_at(airframe, qs, 0.0)) / (qs * airframe.lift_slope)
