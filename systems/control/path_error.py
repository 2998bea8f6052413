"""An aircraft's along-track and cross-track errors, from the path that its slot is flying."""

from typing import NamedTuple

from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    clamp,
    dot,
    into,
    length,
    norm,
    path_frame,
    scale,
    subtract,
    triple,
    yawed,
)
from ..signals import ACCELERATION, POSITION, VELOCITY, Vector


class PathError(NamedTuple):
    """The slot's path over the ground, at the point abreast of the aircraft."""

    axes: Frame
    velocity: Triple
    acceleration: Triple
    """What it takes to stay on the path, at the aircraft's own speed."""
    offset: Triple
    """How far the aircraft is ahead of its slot, and right of and below the path."""
    rate: Triple
    """The rates of those three."""


def path_error(state: Vector, reference: Vector) -> PathError:
    """Takes the path for the helix that the slot is on now, or from far away for its tangent."""
    velocity, acceleration = triple(reference[VELOCITY]), triple(reference[ACCELERATION])
    offset = subtract(triple(state[POSITION]), triple(reference[POSITION]))
    axes, speed = path_frame(velocity), norm(velocity)
    sideways = dot(acceleration, axes.right)
    turn_rate = sideways / length(velocity[0], velocity[1])

    # The slot is abreast after `lead` seconds. More than a radian away the helix is a poor guess
    # of the path, so `lead` fades to zero there, which leaves the tangent.
    lead = dot(offset, axes.forward) / speed
    lead /= 1.0 + (turn_rate * lead) ** 4
    turn = turn_rate * lead
    chord = lead * (1.0 - turn * turn / 24.0)
    abreast = yawed((chord * velocity[0], chord * velocity[1], lead * velocity[2]), 0.5 * turn)
    velocity = yawed(velocity, turn)
    axes = path_frame(velocity)

    ahead, right, below = into(axes, subtract(offset, abreast))
    rate = into(axes, subtract(triple(state[VELOCITY]), velocity))
    speed_ratio = clamp(1.0 + rate[0] / speed, 0.0, 2.0)
    acceleration = add(
        yawed(acceleration, turn), scale(sideways * (speed_ratio * speed_ratio - 1.0), axes.right)
    )
    return PathError(axes, velocity, acceleration, (ahead + lead * speed, right, below), rate)
