"""Where each aircraft sits in the wakes in steady level flight, and where it would do best."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...systems.air.rollup.vortices import ageing_rate, tip_vortices
from ...systems.air.steady import MODELS, steady_loads
from ...systems.air.vortex import FAR
from ...systems.numerics.geometry import Triple, add, norm, scale, subtract, triple, yawed
from ...systems.physics.airframe import Airframe, force_scale, max_rolling_moment, weight
from ...systems.physics.atmosphere import air_density
from ...systems.signals import Vector, WakeLoads
from .tree import Problem

Loads = Callable[[Triple], WakeLoads]
"""On a follower, given its place (forward, right, down) from a leader, in spans."""

_CALM = (0.0, 0.0, 0.0)
_MOST_AILERON = 0.9
"""The share of its roll authority that a best slot may need."""
_MOST_SPOILED = 0.25
"""The share of a place's saving that the downwash of a third aircraft may take."""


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

    def __init__(self, scenario: Any, slots: Vector | None = None) -> None:
        """Of a Scenario, which needs this to be complete, in its first slots or in ``slots``."""
        center, entries = scenario.center, scenario.aircraft
        self.slots = np.array([entry.slot for entry in entries]) if slots is None else slots
        self.following = following(self.slots)
        self.airframes: list[Airframe] = [scenario.airframe_of(entry) for entry in entries]
        self.span: float = scenario.airframe_of().span
        self.z: float = center.position[2]
        turn, structures = (
            -np.radians(center.heading_deg),
            [scenario.choice_of("structure", e) for e in entries],
        )
        wind = yawed(getattr(scenario.wind, "steady", _CALM), turn)
        self._air_velocity = subtract((center.speed, 0.0, 0.0), wind)
        self.airspeed = max(norm(self._air_velocity), 1e-3)
        self._wake = scenario.wake
        self._aligned = np.array([[each.type == "wake_aligned"] for each in structures])
        self._wind_errors = [yawed(getattr(each, "wind_error", _CALM), turn) for each in structures]

    def age(self, leader: int, behind: float) -> float:
        """The T of a leader's wake."""
        airframe = self.airframes[leader]
        strength = weight(airframe) / (air_density(-self.z) * self.airspeed)
        return ageing_rate(strength, airframe.span) * behind * self.span / self.airspeed

    def descent(self, leader: int, behind: float) -> float:
        """How far a leader's wake has sunk, if it is one that `wake_aligned` follows."""
        if self._wake.type != "rollup":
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
            self.slots + self._shifts() + self._aligned * self._crabbed(self._wind_errors)
        )

    def _shifts(self) -> Vector:
        """From the slots to the places, as far as the structures know."""
        sunk = np.outer(self.descents(), (0.0, 0.0, 1.0))
        return np.where(self._aligned, sunk, self._crabbed(self._air_velocity))

    def _crabbed(self, velocity: ArrayLike) -> Vector:
        """How the slots seem to move in axes that ``velocity`` turns away from the track."""
        return np.asarray(-self.slots[:, :1] * np.multiply(velocity, (0, 1, 1)) / self.airspeed)

    def best_slots(self, pair: Callable[[Airframe, Airframe], Loads] | None = None) -> list[Triple]:
        """Each follower keeps its gap and its side, and saves the most that its ailerons allow.

        If that place is in the downwash of another, it goes on out to that one's wake. If it is
        taken, or nothing is saved, it stays as it was from its leader.

        Args:
            pair: Gives the loads for a leader's airframe and a follower's. By default they are
                those of the built-in wakes.
        """
        loads = cache(pair or self._built_in_pair)
        least_drag, held = cache(_least_drag), cache(_held)
        shifts, frames = self._shifts(), self.airframes
        places, spans = self.slots + shifts, np.array([each.span for each in frames]) / self.span
        sides = np.ones(len(frames))
        for i, nearest, _ in self.following:
            own, sizes = frames[i], (spans + spans[i]) / 2
            offset = self.slots[i] - self.slots[nearest]
            # One that is straight behind goes the way that its leader went.
            sides[i] = np.sign(offset[1].round(6)) or sides[nearest]
            mirror = np.array([1.0, sides[i], 1.0])
            place, leader = places[nearest] + offset, nearest
            for _ in frames:
                gap = float((self.slots[leader, 0] - self.slots[i, 0]).round(6))
                first = loads(frames[leader], own)
                if not (best := least_drag(first, gap, sizes[leader])):
                    break
                # Other wakes reach it too. Rounding lets like followers share one search.
                from_each = (mirror * (places[leader] - places)).round(3)
                there = from_each + best
                near = np.flatnonzero((there[:, 0] < 1e-3) & (np.abs(there[:, 1]) < FAR))
                others = [
                    j for j in near.tolist() if j not in (i, leader) and abs(there[j, 1]) < sizes[j]
                ]
                if any(np.linalg.norm(there[j]) < sizes[j] for j in others):
                    break
                drags = {j: loads(frames[j], own)(triple(there[j])).drag for j in others}
                if max(drags.values(), default=0.0) > -_MOST_SPOILED * first(best).drag:
                    leader = max(drags, key=drags.__getitem__)
                    continue
                ahead = near[from_each[near, 0] < gap]
                wakes = tuple(
                    (loads(frames[j], own), triple(from_each[j])) for j in ahead if j != i
                )
                most = max_rolling_moment(own, force_scale(own, self.z, self._air_velocity))
                place = places[leader] + mirror * held(first, best, wakes, _MOST_AILERON * most)
                break
            places[i] = place
        slots = places - shifts
        if self._aligned.any():  # A structure sinks each slot with the wake that it is now nearest.
            further = self.descents(slots) - self.descents()
            slots[:, 2] -= self._aligned[:, 0] * (further - further[np.argmax(slots[:, 0])])
        return [triple(slot) for slot in slots.round(4) + 0.0]

    def _built_in_pair(self, leader: Airframe, follower: Airframe) -> Loads:
        # With the wake off the slots stay the same, so that the two flights can be compared.
        model = "rollup" if self._wake.type == "none" else self._wake.type
        if model not in MODELS:
            cause = f"needs a built-in wake; for '{model}' call best_slots() from Python"
            raise Problem(("formation", "best_slots"), cause)
        keys = {k: v for k, v in self._wake.parameters().items() if k in ("core", "stations")}
        return lambda place: steady_loads(
            model, leader, follower, self.airspeed, self.z, scale(self.span, place), **keys
        )


def _least_drag(loads: Loads, gap: float, size: float) -> Triple | None:
    """The best place on the right, or None where nothing is saved. Tips touch at ``size``."""
    from scipy import optimize

    def drag(place: Vector) -> float:
        return float(loads((-gap, place[0], place[1])).drag)

    # A sinking wake lies lower the further back it is met.
    deepest = min(0.5 * size + 0.1 * gap, 10.0 * size)
    grid = (slice(0.5 * size, 2.05 * size, size / 4), slice(-size / 4, deepest, size / 4))
    start = np.asarray(optimize.brute(drag, grid, finish=None))
    if drag(start) >= 0:
        return None
    simplex = start + size * np.array([[0.0, 0.0], [0.1, 0.0], [0.0, 0.1]])
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": np.inf}
    right, down = optimize.minimize(drag, start, method="Nelder-Mead", options=options).x  # type: ignore[call-overload]
    return -gap, right, down


def _held(
    loads: Loads, best: Triple, wakes: tuple[tuple[Loads, Triple], ...], most: float
) -> Triple:
    """The best place near ``best`` at which ``wakes`` give a rolling moment within ±``most``.

    Each of them comes with the leader's place from the aircraft that sheds it.
    """
    from scipy import optimize

    def drag(place: Vector) -> float:
        return float(loads((best[0], place[0], place[1])).drag)

    def aileron(place: Vector) -> list[float]:
        offset = (best[0], place[0], place[1])
        return [sum(each(add(leader, offset)).rolling_moment for each, leader in wakes) / most]

    start = np.array(best[1:])
    if abs(aileron(start)[0]) <= 1:
        return best
    saved, within = -drag(start), optimize.NonlinearConstraint(aileron, -1, 1)
    found = optimize.minimize(  # type: ignore[call-overload]
        lambda place: drag(place) / saved, start, method="SLSQP", constraints=within, tol=1e-9
    )
    return best[0], found.x[0], found.x[1]
