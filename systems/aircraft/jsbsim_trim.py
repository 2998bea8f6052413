"""Trims JSBSim's F-16 for any steady path: level, climbing, turning or pulling up."""

import math

import numpy as np
from scipy.optimize import least_squares

from ..atmosphere import GRAVITY
from ..geometry import (
    Frame,
    Triple,
    add,
    banked,
    into,
    length,
    norm,
    out_of,
    path_frame,
    scale,
    subtract,
)
from ..signals import Vector
from .flight_data import HIGHEST_INPUTS, LOWEST_INPUTS
from .inner_loop import MAX_ANGLE_OF_ATTACK, MIN_ANGLE_OF_ATTACK
from .jsbsim_f16 import JsbsimF16

_TOLERANCE = 1e-3
"""In m/s² and rad/s²."""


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
        return (*into(path, subtract(f16.acceleration(), wanted)), *f16.angular_acceleration())

    up = GRAVITY * path.down[2] - down
    guess = [math.atan2(right, up), 0.1, 0.3, -0.1, 0.0, 0.0]
    lowest = [-math.pi, MIN_ANGLE_OF_ATTACK, *LOWEST_INPUTS]
    highest = [math.pi, MAX_ANGLE_OF_ATTACK, *HIGHEST_INPUTS]
    solution = least_squares(residual, guess, bounds=(lowest, highest), max_nfev=100)
    if not np.abs(residual(solution.x)).max() < _TOLERANCE:
        climb = math.degrees(-math.asin(path.forward[2])) + 0.0
        raise TrimError(
            f"JSBSim's F-16 cannot be trimmed at {speed:.4g} m/s of airspeed and {altitude:.0f} m,"
            f" climbing at {climb:.3g}° with {length(right, up) / GRAVITY:.2g} g:"
            f" {_cause(solution.x)}"
        )
    f16.settle_fuel_flow()
    residual(solution.x)


def _cause(nearest: Vector) -> str:
    _, alpha, throttle, _, _, rudder = nearest
    if alpha > MAX_ANGLE_OF_ATTACK - 0.01:
        return "the wing cannot lift it; start faster, lower or straighter"
    if throttle > 0.99:
        return "full throttle is not enough"
    if throttle < 0.05:
        return "it gains speed even at idle; start in a shallower descent"
    if abs(rudder) > 0.99:
        return "the rudder cannot hold so quick a turn against the yaw damper"
    return "no setting of the controls balances it"
