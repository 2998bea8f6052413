"""From slots to references."""

from typing import Any

from ... import systems
from ...systems.planning import defaults
from ..roles.registry import register
from ..scenario.fields import Positive
from ..wiring.fleet import Aircraft


@register("structure", "rigid")
def _rigid(aircraft: Aircraft) -> Any:
    """The paper's: flat and straight, turning with the center's heading."""
    return systems.RigidStructure()


@register("structure", "wake_aligned")
def _wake_aligned(
    aircraft: Aircraft, time_constant: Positive = defaults.ALIGNMENT_TIME_CONSTANT
) -> Any:
    """Banks, bends and climbs with the wakes."""
    slot = [*aircraft.slot, *[0.0] * 6]
    start = (aircraft.fleet.initial_center, slot, aircraft.fleet.steady_wind)
    return systems.WakeAlignedStructure(time_constant, start)
