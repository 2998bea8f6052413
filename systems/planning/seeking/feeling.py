"""The disturbance estimate as a sensor of the flow across a wing, and how far to trust it."""

from typing import NamedTuple

from ...air.wings import WingConstants, part
from ...numerics.geometry import Triple, banked, clamp, cos_sin, into, length, norm, path_frame
from ...physics.atmosphere import GRAVITY
from ...signals import Vector
from .model import Pair
from .roughness import GAUGE_SIZE, gauge

GAUGES_SIZE = 4 * GAUGE_SIZE

# Standard deviations, of lift and of side force in weights.
_BIAS, _LEAST_NOISE, _LEAST_SIDE = (0.04, 0.01), 5e-4, 1e-3
_MODEL_NOISE, _MODEL_LASTING = 0.01, 0.015
"""What the model misses, as shares of the wake's strength."""
_LASTING, _LASTING_UNTOLD = 1.0, 3.5
"""The size of a gust over its jaggedness: of what the leader's leaves, and of a whole one."""
_LAG = 0.4
"""Of the estimate, in seconds. As the wing rolls, it turns some lift into side force."""


class Feeling(NamedTuple):
    """Pairs are upwash and sidewash, in m/s."""

    flow: Pair
    """The follower's own, less the gust that the leader met here."""
    noise: Pair
    gust: Pair
    """The leader's, as far as it stands out from noise. It has carried the wake along."""
    turbulence: float
    unknown: float
    """The standard deviations of that gust, and of what ``gust`` misses of it."""
    is_told: bool
    """Whether the leader's gust is known at all."""


class Doubts(NamedTuple):
    """The standard deviations of what a felt flow holds beside the wake, in m/s."""

    noise: Pair
    lasting: Pair
    """For some seconds."""
    bias: Pair


def flow_per_load(wing: WingConstants, density: float, speed: float) -> Pair:
    """The upwash and the sidewash that each give a force of one weight."""
    each = wing.weight / (0.5 * density * speed * wing.wing_area)
    return each / wing.lift_slope, each / max(wing.side_force_slope, 1e-3)


def felt_flow(
    wing: WingConstants, density: float, air_velocity: Triple, bank: float, estimate: Triple
) -> Pair:
    """The upwash and sidewash that would explain the acceleration ``estimate``."""
    cos, sin = cos_sin(bank)
    _, right, down = into(banked(path_frame(air_velocity), cos, sin), estimate)
    up, across = flow_per_load(wing, density, norm(air_velocity))
    return -up * down / GRAVITY, across * right / GRAVITY


def feel(gauges: Vector, count: float, own: Pair, gust: Pair, is_told: bool) -> Feeling:
    """Takes the follower's flow and the leader's gust into ``gauges``, after ``count`` others."""
    flows = (own[0] - gust[0], own[1] - gust[1], gust[0], gust[1])
    rough = [gauge(part(gauges, n, GAUGE_SIZE), flows[n], count) for n in range(4)]
    # Lift is much the better sensor, so it says how strong the turbulence is.
    turbulence, rising, sweeping = rough[2].turbulence, rough[2].trust, rough[3].trust
    most = 3.0 * turbulence
    return Feeling(
        (flows[0], flows[1]),
        (rough[0].noise, rough[1].noise),
        (clamp(rising * gust[0], -most, most), clamp(sweeping * gust[1], -most, most)),
        turbulence,
        turbulence * (1.0 - 0.8 * sweeping),
        is_told,
    )


def doubts_of(feeling: Feeling, per_load: Pair, strength: float, roll_rate: float) -> Doubts:
    """For a wake of this ``strength``, which is in m/s."""
    (up, across), (jagged_up, jagged_across) = per_load, feeling.noise
    turned, size = (
        _LAG * roll_rate * feeling.flow[0] / up,
        _LASTING if feeling.is_told else _LASTING_UNTOLD,
    )
    noise, lasting = _MODEL_NOISE * strength, _MODEL_LASTING * strength
    return Doubts(
        (
            length(jagged_up, noise, _LEAST_NOISE * up),
            length(jagged_across, noise, length(_LEAST_NOISE, turned) * across),
        ),
        (
            length(size * jagged_up, lasting),
            length(size * jagged_across, lasting, length(_LEAST_SIDE, turned) * across),
        ),
        (_BIAS[0] * up, _BIAS[1] * across),
    )
