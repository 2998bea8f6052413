"""Where each aircraft sits in the wakes in steady level flight."""

import numpy as np
from numpy.typing import ArrayLike

from ...systems.air.rollup.vortices import ageing_rate, tip_vortices
from ...systems.numerics.geometry import norm, subtract, yawed
from ...systems.physics.airframe import Airframe, weight
from ...systems.physics.atmosphere import air_density
from ...systems.signals import Vector
from ..scenario.model import Scenario, assumed_choice, flown_center, steady_wind
from .slot_paths import slots_at

_CALM = (0.0, 0.0, 0.0)


def following(slots: Vector) -> list[tuple[int, int, float]]:
    """From front to back, each follower, the one whose wake it is nearest, and their gap."""
    found = []
    for follower in np.argsort(-slots[:, 0], kind="stable").tolist():
        forward, right, down = (slots - slots[follower]).round(6).T
        leader = np.lexsort((forward, np.hypot(right, down), forward <= 0))[0]
        if forward[leader] > 0:
            found.append((follower, int(leader), float(forward[leader])))
    return found


class Cruise:
    """A scenario's fleet, level at the center's first speed and height. Lengths are in spans."""

    def __init__(self, scenario: Scenario, slots: Vector | None = None) -> None:
        """In the scenario's first slots, or in ``slots``."""
        center, entries = flown_center(scenario), scenario.aircraft
        self.slots = slots_at(scenario, [0.0])[0] if slots is None else slots
        self.following = following(self.slots)
        self.airframes: list[Airframe] = [scenario.airframe_of(entry) for entry in entries]
        self.span: float = scenario.airframe_of().span
        self.z: float = center.position[2]
        turn, structures = (
            -np.radians(center.heading_deg),
            [assumed_choice(scenario, "structure", e) for e in entries],
        )
        wind = yawed(steady_wind(scenario), turn)
        self.air_velocity = subtract((center.speed, 0.0, 0.0), wind)
        self.airspeed = max(norm(self.air_velocity), 1e-3)
        self.wake = assumed_choice(scenario, "wake")
        self.aligned = np.array([[each.type == "wake_aligned"] for each in structures])
        self._sinking = np.array([[each.parameters().get("sinks", True)] for each in structures])
        self._wind_errors = [
            yawed(each.parameters().get("wind_error", _CALM), turn) for each in structures
        ]

    def age(self, leader: int, behind: float) -> float:
        """The T of a leader's wake."""
        airframe = self.airframes[leader]
        strength = weight(airframe) / (air_density(-self.z) * self.airspeed)
        return ageing_rate(strength, airframe.span) * behind * self.span / self.airspeed

    def descent(self, leader: int, behind: float) -> float:
        """How far a leader's wake has sunk, if it is one that `wake_aligned` follows."""
        if self.wake.type != "rollup":
            return 0.0
        return tip_vortices(self.age(leader, behind)).down * self.airframes[leader].span / self.span

    def descents(self, slots: Vector | None = None) -> Vector:
        """How far below their mean height the aircraft are, if each is level with its wake."""
        descents = np.zeros(len(self.slots))
        for follower, leader, gap in self.following if slots is None else following(slots):
            descents[follower] = descents[leader] + self.descent(leader, gap)
        return np.asarray(descents - descents.mean())

    def places(self) -> Vector:
        """Where the structures put the aircraft, in the axes of the relative wind."""
        return np.asarray(
            self.slots + self.shifts() + self.aligned * self._crabbed(self._wind_errors)
        )

    def shifts(self) -> Vector:
        """From the slots to the places, as far as the structures know."""
        sunk = np.outer(self.descents(), (0.0, 0.0, 1.0))
        return np.where(self.aligned, self._sinking * sunk, self._crabbed(self.air_velocity))

    def _crabbed(self, velocity: ArrayLike) -> Vector:
        """How the slots seem to move in axes that ``velocity`` turns away from the track."""
        return np.asarray(-self.slots[:, :1] * np.multiply(velocity, (0, 1, 1)) / self.airspeed)
