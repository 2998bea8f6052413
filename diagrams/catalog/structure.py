"""From slots to references."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ... import systems
from ...systems.air.gaps import CLOSE
from ...systems.physics.atmosphere import air_density
from ...systems.planning import defaults
from ..roles.registry import register
from ..scenario.fields import Positive, Triple
from ..scenario.places import Cruise
from ..wiring.fleet import Aircraft, Fleet

Descent = tuple[float, float]

_descents: WeakKeyDictionary[Fleet, list[Descent]] = WeakKeyDictionary()
"""Each depends on the whole fleet, so they are worked out once for it."""


@register("structure", "rigid")
def _rigid(aircraft: Aircraft) -> Any:
    """The paper's: flat and straight, turning with the center's heading."""
    return systems.RigidStructure()


def descents_of(fleet: Fleet) -> list[Descent]:
    """Each slot's descent, with the mean slope from front to back for when it moves."""
    cruise = Cruise(fleet.scenario)
    gaps = [(cruise.descent(leader, gap), gap) for _, leader, gap in cruise.following]
    sunk, behind = np.sum(gaps or [(cruise.descent(0, CLOSE), CLOSE)], axis=0)
    slope, pressure = sunk / behind, air_density(-cruise.z) * cruise.airspeed**2
    abreast = cruise.span * (cruise.descents() + slope * cruise.slots[:, 0])
    return [(pressure * each, pressure * slope) for each in abreast.tolist()]


@register("structure", "wake_aligned")
def _wake_aligned(
    aircraft: Aircraft,
    time_constant: Positive = defaults.ALIGNMENT_TIME_CONSTANT,
    wind_error: Triple = (0.0, 0.0, 0.0),
) -> Any:
    """Banks, bends, climbs and sinks with the wakes, in a wind that it knows to within an error."""
    fleet = aircraft.fleet
    if fleet not in _descents:
        _descents[fleet] = descents_of(fleet)
    start = (fleet.initial_center, [*aircraft.slot, *[0.0] * 6], fleet.steady_wind)
    return systems.WakeAlignedStructure(
        time_constant, start, descent=_descents[fleet][aircraft.index], wind_error=wind_error
    )
