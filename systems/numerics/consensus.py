"""The feedback that the cooperative filter and the cooperative law share."""

from ..signals import STATE_SIZE, VELOCITY, Vector
from .geometry import Triple, scalars

GAINS = ("kp", "kv", "cp", "cv")


def consensus_feedback(
    error: Vector,
    neighbor_errors: Vector,
    link_weights: Vector,
    weights: Vector,
    kp: Vector,
    kv: Vector,
    cp: Vector,
    cv: Vector,
) -> Triple:
    """-Kp eₚᵢ - Kv eᵥᵢ - Σⱼ aᵢⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)], over the neighbors j."""
    own, others = scalars(error), scalars(neighbor_errors)
    wire, factors = scalars(link_weights), scalars(weights)
    kp, kv, cp, cv = scalars(kp), scalars(kv), scalars(cp), scalars(cv)
    x = y = z = 0.0
    for axis in range(3):
        ep, ev = own[axis], own[VELOCITY.start + axis]
        feedback = -kp[axis] * ep - kv[axis] * ev
        for j in range(len(wire)):
            at = j * STATE_SIZE + axis
            position_gap, velocity_gap = ep - others[at], ev - others[at + VELOCITY.start]
            feedback -= wire[j] * factors[j] * (cp[axis] * position_gap + cv[axis] * velocity_gap)
        x, y, z = y, z, feedback
    return x, y, z
