"""The navigation model of the formation center, which every navigation block integrates.

Its state is (x, y, z, V, γ, ψ), and it is driven by the rates (V̇, γ̇, ψ̇).
"""

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.geometry import Triple, out_of, path_frame, triple, velocity_from
from ..signals import POSITION, Vector

PATH = slice(3, 6)


def center_state(position: ArrayLike, speed: float, flight_path: float, heading: float) -> Vector:
    return np.array([*np.asarray(position), speed, flight_path, heading])


def center_velocity(x: Vector) -> Triple:
    speed, flight_path, heading = triple(x[PATH])
    return velocity_from(speed, flight_path, heading)


def center_motion(x: Vector, rates: Triple, heading_acceleration: float) -> tuple[Triple, ...]:
    """The ``center`` signal."""
    speed, flight_path, heading = triple(x[PATH])
    speed_rate, flight_path_rate, heading_rate = rates
    velocity = center_velocity(x)
    acceleration = out_of(
        path_frame(velocity),
        (speed_rate, speed * np.cos(flight_path) * heading_rate, -speed * flight_path_rate),
    )
    turn = (heading, heading_rate, heading_acceleration)
    return triple(x[POSITION]), velocity, acceleration, turn
