"""A structure that banks, bends and climbs as the wakes do."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import (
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
    triple,
    yawed,
)
from ..physics.atmosphere import GRAVITY
from ..signals import ACCELERATION, HEADING, POSITION, VELOCITY, Vector
from . import defaults
from .rigid_structure import rigid_reference


def wake_shift(center: Vector, slot: Vector, wind: Vector) -> Triple:
    """From the rigid slot to its place along the center's path through the air."""
    ahead, right, down = triple(slot[POSITION])
    air_velocity = subtract(triple(center[VELOCITY]), triple(wind))
    path = path_frame(air_velocity)
    _, sideways, downward = into(path, triple(center[ACCELERATION]))
    upward = GRAVITY * path.down[2] - downward
    load = length(sideways, upward)
    wing = banked(path, upward / load, sideways / load)

    # The center reaches the slot's station after lead seconds, on a helix about the vertical.
    lead = ahead / norm(air_velocity)
    half_turn = 0.5 * lead * sideways / length(air_velocity[0], air_velocity[1])
    chord = np.sin(half_turn) / half_turn if abs(half_turn) > 1e-6 else 1.0
    north, east, sink = scale(lead, air_velocity)
    station = add(
        yawed((chord * north, chord * east, sink), half_turn),
        scale(0.5 * lead * lead * downward, path.down),
    )
    offset = add(station, yawed(out_of(wing, (0.0, right, down)), 2.0 * half_turn))
    return subtract(yawed(offset, -center[HEADING][0]), (ahead, right, down))


def _reference(x: Vector, center: Vector, slot: Vector) -> tuple[Triple, ...]:
    return rigid_reference(center, slot + x)


def _derivative(
    x: Vector, center: Vector, slot: Vector, wind: Vector, time_constant: float
) -> tuple[Triple, ...]:
    shift, rate, change = triple(x[POSITION]), triple(x[VELOCITY]), triple(x[ACCELERATION])
    pole = 1.0 / time_constant
    pull = scale(pole * pole * pole, subtract(wake_shift(center, slot, wind), shift))
    damping = add(scale(3.0 * pole * pole, rate), scale(3.0 * pole, change))
    return rate, change, subtract(pull, damping)


class WakeAlignedStructure(Block):
    """Keeps each slot at its place in the wake ahead, in turns, climbs and crosswinds.

    A slot's forward distance is laid along the center's path through the air, and its right
    and down distances along the banked wing there. The shift from the rigid slot passes
    through 1/(τs + 1)³, which supplies its derivatives and smooths a stepped turn rate.

    Ports: ``center``, ``slot``, ``wind`` → ``reference``.

    Args:
        time_constant: τ, in seconds.
        initial_inputs: ``center``, ``slot`` and ``wind`` at the start, to begin aligned.
    """

    def __init__(
        self,
        time_constant: float = defaults.ALIGNMENT_TIME_CONSTANT,
        initial_inputs: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    ) -> None:
        state = np.zeros(ACCELERATION.stop)
        if initial_inputs:
            state[POSITION] = wake_shift(*(np.asarray(value) for value in initial_inputs))
        super().__init__(
            {"reference": _reference},
            parameters={"time_constant": time_constant},
            state=state,
            derivative=_derivative,
        )
