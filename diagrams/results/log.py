"""A flight's log as named arrays."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

import numpy as np

from ...systems.signals import Vector
from ..scenario.model import Scenario

Status = Literal["completed", "stopped", "interrupted"]


class Stop(NamedTuple):
    """Why a flight ended early."""

    time: float
    cause: str
    aircraft: str | None = None

    def __str__(self) -> str:
        who = f"{self.aircraft} " if self.aircraft else ""
        return f"{who}at {self.time:.2f} s: {self.cause}"


def _logged(*columns: str) -> Any:
    return field(repr=False, metadata={"columns": columns})


def _xyz(prefix: str) -> Any:
    return _logged(*(f"{prefix}{axis}" for axis in "xyz"))


@dataclass(eq=False)
class Log:
    """The plain arrays beneath a `Result`."""

    scenario: Scenario = field(repr=False)
    time: Vector = field(repr=False)

    position: Vector = _xyz("")
    slot_position: Vector = _xyz("slot_")
    speed: Vector = _logged("speed")
    """Over the ground, as are the next two."""
    flight_path: Vector = _logged("flight_path")
    heading: Vector = _logged("heading")
    """Within ±π."""
    thrust: Vector = _logged("thrust")
    """As delivered, as are the next three."""
    lift: Vector = _logged("lift")
    bank: Vector = _logged("bank")
    angle_of_attack: Vector = _logged("angle_of_attack")
    load_factor: Vector = _logged("load_factor")
    """The aerodynamic force across the path, wake and gust included, over the weight."""
    velocity: Vector = _xyz("v")
    slot_velocity: Vector = _xyz("slot_v")
    slot_acceleration: Vector = _xyz("slot_a")
    virtual_position: Vector = _xyz("virtual_")
    virtual_velocity: Vector = _xyz("virtual_v")
    measured_position: Vector = _xyz("measured_")
    measured_velocity: Vector = _xyz("measured_v")
    baseline_acceleration: Vector = _xyz("baseline_a")
    """The law's output u₀."""
    disturbance: Vector = _xyz("disturbance_")
    """All the acceleration that the nominal model does not explain."""
    disturbance_estimate: Vector = _xyz("estimate_")
    commanded_thrust: Vector = _logged("commanded_thrust")
    commanded_lift: Vector = _logged("commanded_lift")
    commanded_bank: Vector = _logged("commanded_bank")
    saturation: Vector = _logged("thrust_saturated", "lift_saturated", "bank_saturated")
    wake_lift: Vector = _logged("wake_lift")
    wake_drag: Vector = _logged("wake_drag")
    wake_side_force: Vector = _logged("wake_side_force")
    wake_rolling_moment: Vector = _logged("wake_rolling_moment")
    wind: Vector = _xyz("wind_")
    """The air's velocity at the aircraft: steady wind and gust."""
    center_heading: Vector = _logged("center_heading")
    solo_thrust: Vector = _logged("solo_thrust")
    """The thrust of the same aircraft in the same slot, with no wake."""
    fuel_flow: Vector = _logged("fuel_flow")
    solo_fuel_flow: Vector = _logged("solo_fuel_flow")

    status: Status = "completed"
    stop: Stop | None = None
    swapped: tuple[str, ...] = ()
    """Roles that were filled from Python, which the scenario alone cannot repeat."""
    uncompiled: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def names(self) -> tuple[str, ...]:
        return self.scenario.names

    @property
    def position_error(self) -> Vector:
        """Position less the slot's."""
        return np.asarray(self.position - self.slot_position)

    @property
    def velocity_error(self) -> Vector:
        return np.asarray(self.velocity - self.slot_velocity)

    @property
    def distance_to_slot(self) -> Vector:
        return np.asarray(np.linalg.norm(self.position_error, axis=-1))

    @property
    def airspeed(self) -> Vector:
        return np.asarray(np.linalg.norm(self.velocity - self.wind, axis=-1))


COLUMNS: dict[str, tuple[str, ...]] = {
    each.name: each.metadata["columns"] for each in fields(Log) if each.metadata
}
"""Each logged array, and its columns in ``log.csv``."""
