"""The formation center, flown by a timetable of rates."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..framework.equations import once_at
from ..numerics.geometry import Triple, add, scalars, scale, smooth_step
from ..signals import Vector
from .center import center_motion, center_state, center_velocity


class Maneuver(NamedTuple):
    """Rates that act from ``start`` to ``end``.

    With a ``ramp`` they rise for that long from ``start`` and fall for that long from ``end``,
    which leaves the total change as it was.
    """

    start: float
    end: float
    acceleration: float = 0.0
    flight_path_rate: float = 0.0
    heading_rate: float = 0.0
    ramp: float = 0.0


def scheduled_rates(time: float, memory: Vector, maneuvers: Vector) -> tuple[Triple, float]:
    """(V̇, γ̇, ψ̇) and ψ̈."""
    rates, heading_acceleration = (0.0, 0.0, 0.0), 0.0
    for index in range(len(maneuvers)):
        start, end, speed_rate, flight_path_rate, heading_rate, ramp = scalars(maneuvers[index])
        if ramp > 0.0:
            rise, fall = smooth_step((time - start) / ramp), smooth_step((time - end) / ramp)
            share = rise[0] - fall[0]
            heading_acceleration += heading_rate * (rise[1] - fall[1]) / ramp
        else:
            # At a switch, the step that ends there needs the old rates and the step that starts
            # there the new. Only the event that notes the switch in the memory tells them apart.
            share = 1.0 if start <= max(time - 1e-9, memory[0]) < end else 0.0
        if share != 0.0:
            rates = add(rates, scale(share, (speed_rate, flight_path_rate, heading_rate)))
    return rates, heading_acceleration


def _center(time: float, x: Vector, memory: Vector, maneuvers: Vector) -> tuple[Triple, ...]:
    rates, heading_acceleration = scheduled_rates(time, memory, maneuvers)
    return center_motion(x, rates, heading_acceleration)


def _derivative(time: float, x: Vector, memory: Vector, maneuvers: Vector) -> tuple[Triple, ...]:
    return center_velocity(x), scheduled_rates(time, memory, maneuvers)[0]


def _note_switch(time: float) -> float:
    return time


class Navigation(Block):
    """The paper's navigation model of the formation center.

        ẋ = V cos γ cos ψ    ẏ = V cos γ sin ψ    ż = -V sin γ
        V̇ = a_V              γ̇ = a_γ              ψ̇ = a_ψ

    The rates are the sum of the active ``maneuvers``. Each switch is an event, so the
    integrator lands on it. Where a rate steps, ψ̈ is reported as zero, as in the paper.

    Ports: → ``center``.
    """

    def __init__(
        self,
        position: ArrayLike,
        speed: float,
        *,
        flight_path: float = 0.0,
        heading: float = 0.0,
        maneuvers: Iterable[Maneuver] = (),
    ) -> None:
        table = list(maneuvers)
        super().__init__(
            {"center": _center},
            parameters={"maneuvers": np.reshape(table, (-1, len(Maneuver._fields)))},
            state=center_state(position, speed, flight_path, heading),
            derivative=_derivative,
            memory=[0.0] if table else [],
            update=_note_switch,
            triggers=[once_at(time) for entry in table for time in (entry.start, entry.end)],
        )
