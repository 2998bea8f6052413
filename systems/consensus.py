"""The feedback that the cooperative filter and the cooperative law share."""

from .signals import POSITION, STATE_SIZE, VELOCITY, Vector


def consensus_feedback(
    own: Vector, neighbors: Vector, kp: Vector, kv: Vector, cp: Vector, cv: Vector
) -> Vector:
    """-Kp eₚᵢ - Kv eᵥᵢ - Σⱼ [Cp (eₚᵢ - eₚⱼ) + Cv (eᵥᵢ - eᵥⱼ)], over the neighbors j."""
    disagreement = (len(neighbors) / STATE_SIZE) * own
    for start in range(0, len(neighbors), STATE_SIZE):
        disagreement = disagreement - neighbors[start : start + STATE_SIZE]
    feedback: Vector = -(
        kp * own[POSITION]
        + kv * own[VELOCITY]
        + cp * disagreement[POSITION]
        + cv * disagreement[VELOCITY]
    )
    return feedback
