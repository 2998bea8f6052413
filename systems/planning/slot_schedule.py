"""One aircraft's place in the formation, over time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..numerics.geometry import Triple, add, scalars, scale, smooth_step, triple
from ..signals import Vector


class SlotMove(NamedTuple):
    """A straight move to ``slot``, in metres forward, right and down of the center."""

    start: float
    end: float
    slot: Triple


def _slot(time: float, first: Vector, moves: Vector) -> tuple[Triple, ...]:
    position, velocity, acceleration = _fixed_slot(first)
    for index in range(len(moves)):
        start, duration, forward, right, down = scalars(moves[index])
        step = (forward, right, down)
        share, slope, curvature = smooth_step((time - start) / duration)
        position = add(position, scale(share, step))
        velocity = add(velocity, scale(slope / duration, step))
        acceleration = add(acceleration, scale(curvature / (duration * duration), step))
    return position, velocity, acceleration


def _fixed_slot(first: Vector) -> tuple[Triple, ...]:
    return triple(first), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


class SlotSchedule(Block):
    """The paper's p_r, which ``moves`` change with continuous velocity and acceleration.

    Ports: → ``slot``.
    """

    def __init__(self, slot: ArrayLike, moves: Iterable[SlotMove] = ()) -> None:
        first = last = np.asarray(slot, dtype=float)
        table = []
        for move in moves:
            table.append([move.start, move.end - move.start, *(move.slot - last)])
            last = np.array(move.slot)
        super().__init__(
            {"slot": _slot if table else _fixed_slot},
            parameters={"first": first, "moves": np.reshape(table, (-1, 5))},
        )
