"""Changes of shape, and how close they bring the slots."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ...systems.numerics import geometry
from ...systems.numerics.proximity import closest_approaches
from .fields import Name, Triple
from .sections import Interval
from .shapes import Shape

_SAMPLES = 32


class Change(Interval):
    """From start to end, slots move in straight lines to new places."""

    formation: Shape | None = None
    """A shape for the whole fleet, in its order."""
    slots: dict[Name, Triple] = Field(default_factory=dict)
    """New slots by name, in spans. They win over the shape."""

    @model_validator(mode="after")
    def _has_target(self) -> Self:
        if not (self.formation or self.slots):
            raise ValueError("a change needs slots or a formation")
        return self


class Move(NamedTuple):
    start: float
    end: float
    slot: geometry.Triple


def slot_moves(changes: Sequence[Change], name: str, index: int, count: int) -> list[Move]:
    """One aircraft's part in ``changes``, in order of time."""
    moves = []
    for change in changes:
        if name in change.slots:
            moves.append(Move(change.start, change.end, change.slots[name]))
        elif change.formation:
            moves.append(Move(change.start, change.end, change.formation.slots(count)[index]))
    return sorted(moves)


def closest_while_moving(
    slots: Sequence[geometry.Triple], moves: Sequence[Sequence[Move]], start: float, end: float
) -> tuple[float, float, int, int] | None:
    """The least distance in spans from ``start`` to ``end``, its time, and the two aircraft.

    Pairs that get no closer than they began do not count: that is not the change's doing.
    """
    inner = {time for own in moves for move in own for time in move[:2] if start < time < end}
    edges = np.array(sorted({start, end, *inner}))
    times = np.unique(np.linspace(edges[:-1], edges[1:], _SAMPLES))
    paths = np.empty((len(times), len(slots), 3))
    for index, own in enumerate(moves):
        paths[:, index] = last = np.array(slots[index])
        for move in own:
            fractions = (times - move.start) / (move.end - move.start)
            share = [geometry.smooth_step(fraction)[0] for fraction in fractions.tolist()]
            paths[:, index] += np.outer(share, move.slot - last)
            last = np.array(move.slot)
    distance, when = closest_approaches(times, paths)
    distance[distance >= closest_approaches(times[:1], paths[:1])[0] - 1e-9] = np.inf
    i, j = np.unravel_index(np.argmin(distance), distance.shape)
    if np.isinf(distance[i, j]):
        return None
    return float(distance[i, j]), float(when[i, j]), int(i), int(j)
