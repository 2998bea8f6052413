"""How a wake rolls up, sinks and decays, and what a wing meets in it.

Lengths are in spans of the wing that shed it, right of and below the path that it flew. Its age
is T = t w₀ / b₀, where b₀ = π b / 4 parts the rolled-up vortices and w₀ = Γ₀ / 2π b₀ sinks them.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.geometry import Triple, clamp, cos_sin, length, scale
from .vortex import vortex_on_wing

SPACING = np.pi / 4
"""b₀, in spans."""
ROLLING_UP, DECAYING, GONE = 0.02, 1.0, 8.0
"""The ages by which the flat sheet has given way, at which decay begins, and at which it ends."""
NEAR, FAR = 2.0, 3.0
"""Between these distances from a wake, in spans, it blends into its far field."""
FAINT, UNFELT = 10.0, 20.0
"""Between these it is faded out, so that a large fleet's cost grows only with its size."""


class Pair(NamedTuple):
    """Two opposite vortices, ``arm`` to either side."""

    share: float
    """Of the wake's strength."""
    arm: float
    down: float
    core: float


# Each half of the sheet becomes a tip vortex, and a weak one that circles and then surrounds it.
# Their numbers follow quadratic Bézier curves in T / (T + _HALF_WAY), through these control
# points. benchmarks/rollup.py fits them to an inviscid roll-up of the elliptic sheet.
_HALF_WAY = 0.098
_TIP = (
    Pair(0.761, 0.490, 0.0, 0.009),
    Pair(0.802, 0.377, -0.092, 0.038),
    Pair(0.927, SPACING / 2, 0.010, 0.054),
)
_INNER = (
    Pair(0.239, 0.259, 0.0, 0.015),
    Pair(0.198, 0.453, 0.214, 0.016),
    Pair(0.073, SPACING / 2, 0.010, 0.212),
)
_FROM_AFAR = (Pair(1.0, SPACING / 2, 0.0, 0.0),) * 3


def ageing_rate(strength: float, span: float) -> float:
    """T per second, for a wake of the strength L / (ρ V)."""
    return strength / (2.0 * np.pi * SPACING**3 * span * span * span)


def fade(value: float, start: float, end: float) -> float:
    """From 1 at ``start`` to 0 at ``end``, with a continuous slope."""
    u = clamp((value - start) / (end - start), 0.0, 1.0)
    return 1.0 - u * u * (3.0 - 2.0 * u)


def _aged(points: tuple[Pair, Pair, Pair], age: float) -> Pair:
    u = age / (age + _HALF_WAY)
    a, b, c = (1.0 - u) * (1.0 - u), 2.0 * u * (1.0 - u), u * u
    first, middle, last = points
    # The wake sinks at the speed that is left to it, so this is the integral of the decay.
    spent = clamp((age - DECAYING) / (GONE - DECAYING), 0.0, 1.0)
    sunk = min(age, GONE) - (GONE - DECAYING) * spent * spent * spent * (1.0 - 0.5 * spent)
    return Pair(
        (a * first.share + b * middle.share + c * last.share) * fade(age, DECAYING, GONE),
        a * first.arm + b * middle.arm + c * last.arm,
        a * first.down + b * middle.down + c * last.down + SPACING * sunk,
        a * first.core + b * middle.core + c * last.core,
    )


def tip_vortices(age: float) -> Pair:
    """The strong pair. Its ``down`` is the wake's descent."""
    return _aged(_TIP, age)


def wake_on_wing(age: float, place: Triple, wing: Triple, core: float, stations: int) -> Triple:
    """The mean upwash, sidewash and η · upwash on a wing, per unit of L / (ρ V b²).

    Args:
        age: T.
        place: The wing's middle: behind the one that shed the wake, right and down.
        wing: Its half-span, and the cosine and sine of its bank against the wake's.
        core: The least core of a vortex.
        stations: How many vortices stand for the flat sheet.
    """
    behind, right, below = place
    half_span, cos, sin = wing
    gap = length(min(behind, 0.0), right, below) / max(1.0, 2.0 * half_span)
    near, per_length = fade(gap, NEAR, FAR), 1.0 / half_span
    sheet = near * fade(age, 0.0, ROLLING_UP)
    upwash, sidewash, moment = 0.0, 0.0, 0.0
    # Only the pairs that have a share are summed: the far one, the two near, and the sheet's.
    last = 2 + stations // 2 if sheet > 0.0 else 2 if near > 0.0 else 0
    for k in range(0 if near < 1.0 else 1, last + 1):
        if k <= 2:
            points = _FROM_AFAR if k == 0 else _TIP if k == 1 else _INNER
            share, arm, down, own_core = _aged(points, age)
            share *= near - sheet if k else 1.0 - near
        else:  # Chebyshev stations suit the elliptic loading.
            arm, down, own_core = 0.5 * cos_sin((k - 2.5) * np.pi / stations)[0], 0.0, 0.0
            share = sheet * 16.0 * arm * arm / stations
        swirl = share * per_length / (4.0 * np.pi * arm)
        radius = (core * core + own_core * own_core) ** 0.5 * per_length
        for side in (1.0, -1.0):
            y, z = (side * arm - right) * per_length, (down - below) * per_length
            up, across, roll = vortex_on_wing(y * cos + z * sin, z * cos - y * sin, radius)
            upwash += side * swirl * up
            sidewash += side * swirl * across
            moment += side * swirl * roll
    # A trailing vortex's field builds from nothing far ahead, through a half abreast.
    built = 0.5 + 0.5 * behind / length(behind, length(right, below), 0.5)
    return scale(built * fade(gap, FAINT, UNFELT), (upwash, sidewash, moment))
