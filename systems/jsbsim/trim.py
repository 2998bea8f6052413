"""Trims JSBSim's F-16 for any steady path: level, climbing, turning or pulling up."""

import math

import numpy as np
from scipy.optimize import least_squares

from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    banked,
    clamp,
    into,
    length,
    norm,
    out_of,
    path_frame,
    scale,
    subtract,
)
from ..physics.airframe import Airframe, angle_of_attack_for, force_scale
from ..physics.atmosphere import GRAVITY
from ..signals import Vector
from .f16 import JsbsimF16
from .flight_data import HIGHEST_INPUTS, LOWEST_INPUTS
from .inner_loop import MAX_ANGLE_OF_ATTACK, MIN_ANGLE_OF_ATTACK

_HIGH_ALPHA = 0.25
_TOLERANCE = 0.05
"""In m/s². The leading-edge flaps switch in at once, which leaves small gaps in the lift curve."""


class TrimError(ValueError):
    """The aircraft cannot hold the motion that it is to start in."""


def trim(f16: JsbsimF16, altitude: float, velocity: Triple, acceleration: Triple) -> None:
    """Leaves ``f16`` at constant speed with no sideslip, on a path that ``acceleration`` bends.

    Solves the six accelerations for bank, angle of attack and the four pilot inputs.
    """
    path, speed = path_frame(velocity), norm(velocity)
    _, right, down = into(path, acceleration)
    wanted = out_of(path, (0.0, right, down))
    heading_rate = right / length(velocity[0], velocity[1])
    rotation = add((0.0, 0.0, heading_rate), scale(-down / speed, path.right))

    def residual(unknowns: Vector) -> tuple[float, ...]:
        bank, alpha, *inputs = unknowns.tolist()
        wing = banked(path, math.cos(bank), math.sin(bank))
        cos, sin = math.cos(alpha), math.sin(alpha)
        body = Frame(out_of(wing, (cos, 0.0, -sin)), wing.right, out_of(wing, (sin, 0.0, cos)))
        f16.set_pilot_inputs(inputs)
        f16.place(altitude, velocity, body, rotation)
        excess = into(path, subtract(f16.acceleration(), wanted))
        return (*excess, *scale(f16.span, f16.angular_acceleration()))

    up = GRAVITY * path.down[2] - down
    load = length(right, up)
    qs = force_scale(Airframe(), -altitude, velocity)
    alpha = clamp(angle_of_attack_for(Airframe(), qs, f16.mass * load), 0.0, _HIGH_ALPHA)
    guess = [math.atan2(right, up), alpha, 0.3, -alpha, 0.0, 0.0]
    lowest = [-math.pi, MIN_ANGLE_OF_ATTACK, *LOWEST_INPUTS]
    highest = [math.pi, MAX_ANGLE_OF_ATTACK, *HIGHEST_INPUTS]
    solution = least_squares(residual, guess, bounds=(lowest, highest), max_nfev=100)
    if not np.abs(residual(solution.x)).max() < _TOLERANCE:
        climb = math.degrees(-math.asin(path.forward[2])) + 0.0
        raise TrimError(
            f"JSBSim's F-16 cannot be trimmed at {speed:.0f} m/s of airspeed and {altitude:.0f} m,"
            f" climbing at {climb:.3g}° with {load / GRAVITY:.1f} g:"
            f" {_cause(solution.x)}"
        )
    f16.settle_fuel_flow()
    residual(solution.x)


def _cause(nearest: Vector) -> str:
    _, alpha, throttle, elevator, _, _ = nearest
    if alpha > 0.99 * _HIGH_ALPHA or elevator < -0.99:
        return "the wing cannot lift it; start faster, lower or straighter"
    if throttle > 0.99:
        return "full throttle is not enough"
    if throttle < 0.05:
        return "it gains speed even at idle; start in a shallower descent"
    return "no setting of the controls balances it"
