"""The flat vortex sheet behind an elliptically loaded wing."""

from collections.abc import Sequence

import numpy as np

from ..numerics.geometry import Triple
from ..physics.airframe import Airframe
from ..signals import Vector
from . import defaults
from .vortex import span_root
from .wake import Wake, WakeSettings, fleet_wakes


def sheet_flow(y: float, z: float, half_span: float, core: float) -> Triple:
    """The cross flow of the complex potential w₀ (√(ζ² - s²) - ζ), with ζ = y + i z.

    The core moves every point to √(z² + core²) off the sheet, which keeps the tips finite and
    takes the sidewash through zero where it would jump.
    """
    height = (z * z + core * core) ** 0.5
    a, b, modulus = span_root(y, height, half_span)
    w0 = 1.0 / (np.pi * half_span * half_span)
    inverse = 1.0 / (modulus * height)
    upwash = (y * a + height * b) * height * inverse - 1.0
    sidewash = (y * b - height * a) * z * inverse
    return w0 * (a - y), w0 * sidewash, -w0 * upwash


def _wakes(
    x: Vector,
    states: Vector,
    wind: Vector,
    gusts: Vector,
    airframes: Vector,
    settings: WakeSettings,
    stations: Vector,
) -> Vector:
    return fleet_wakes(sheet_flow, x, states, wind, gusts, airframes, settings, stations)


class LiftingLineWake(Wake):
    """A `Wake` of flat sheets. Far behind a wing of half-span s, the upwash is

        w = w₀ Re(1 / √(1 - s²/ζ²) - 1),    w₀ = 2 C_L V / (π AR).

    ``core`` is in spans, and ``stations`` is the number of points across a follower's span.
    """

    def __init__(
        self,
        airframes: Sequence[Airframe],
        initial_states: Sequence[Vector],
        *,
        core: float = defaults.SHEET_CORE,
        stations: int = defaults.SHEET_STATIONS,
        lag: float = defaults.WAKE_LAG,
    ) -> None:
        super().__init__(_wakes, airframes, initial_states, WakeSettings(core, lag, 0.0), stations)
