"""The rolled-up wake: two vortices that sink."""

from collections.abc import Sequence

import numpy as np

from ..numerics.geometry import Triple
from ..physics.airframe import Airframe
from ..signals import Vector
from . import defaults
from .wake import Wake, WakeSettings, fleet_wakes

_SPACING = np.pi / 4  # In spans.


def pair_flow(y: float, z: float, half_span: float, core: float) -> Triple:
    """The cross flow of two Burnham-Hallock vortices, each with the swirl Γ r / 2π(r² + core²)."""
    arm = _SPACING * half_span
    swirl = 1.0 / (4.0 * np.pi * arm)  # Γ / 2π
    right = (y - arm) * (y - arm) + z * z + core * core
    left = (y + arm) * (y + arm) + z * z + core * core
    return (
        0.5 * swirl * np.log(right / left),
        swirl * (z / right - z / left),
        swirl * ((y + arm) / left - (y - arm) / right),
    )


def _wakes(
    x: Vector,
    states: Vector,
    wind: Vector,
    gusts: Vector,
    airframes: Vector,
    settings: WakeSettings,
    stations: Vector,
) -> Vector:
    return fleet_wakes(pair_flow, x, states, wind, gusts, airframes, settings, stations)


class VortexPairWake(Wake):
    """A `Wake` of vortex pairs, b' = π b / 4 apart, with Γ = L / (ρ V b'), sinking at Γ / 2π b'.

    ``core`` is in spans, and ``stations`` is the number of points across a follower's span.
    """

    def __init__(
        self,
        airframes: Sequence[Airframe],
        initial_states: Sequence[Vector],
        *,
        core: float = defaults.PAIR_CORE,
        stations: int = defaults.PAIR_STATIONS,
        lag: float = defaults.WAKE_LAG,
    ) -> None:
        settings = WakeSettings(core, lag, 1.0 / (2.0 * np.pi * _SPACING**2))
        super().__init__(_wakes, airframes, initial_states, settings, stations)
