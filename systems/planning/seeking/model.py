"""The wake as a seeking follower expects it to be. It needs no Drake."""

from typing import NamedTuple

from ...air.defaults import SHEET_CORE, SHEET_STATIONS
from ...air.rollup import DECAYING, GONE, ageing_rate, tip_vortices, wake_on_wing
from ...numerics.geometry import Triple, clamp, length, scale

Pair = tuple[float, float]
"""Right and down, or upwash and sidewash."""

STAR = ((0.0, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0))
"""A place, and a step each way along each axis."""


class WakeModel(NamedTuple):
    """The rolling-up wake, with its shape held between two ages, and sinking or not."""

    youngest: float
    oldest: float
    sinks: float
    channels: float
    """2 to fit the sidewash too. The older wakes give its mean, where this has it at the fin."""


WAKE_MODELS = {
    "rollup": WakeModel(0.0, GONE, 1.0, 2.0),
    "lifting_line": WakeModel(0.0, 0.0, 0.0, 1.0),
    "vortex_pair": WakeModel(DECAYING, DECAYING, 1.0, 1.0),
}

USUAL_BEST = 0.87
"""About how far to the side the saving peaks, as a share of where the tips would touch."""


class Section(NamedTuple):
    """The cut through a wake in which a follower flies. Lengths are in the leader's spans."""

    age: float
    """The T that gives its shape."""
    behind: float
    half_span: float
    """The follower's."""
    strength: float
    """L / (ρ V b²), in m/s."""
    cos: float
    sin: float
    """Of the follower's bank against the wake's."""


def flow_at(section: Section, right: float, down: float, blur: float) -> Triple:
    """The mean upwash, sidewash and η · upwash, at a place from the middle of the vortices.

    A ``blur`` widens their cores, which stands for a mean over places that far apart.
    """
    place = (section.behind, right, down + tip_vortices(section.age).down)
    wing = (section.half_span, section.cos, section.sin)
    flow = wake_on_wing(section.age, place, wing, length(SHEET_CORE, blur), SHEET_STATIONS)
    return scale(section.strength, flow)


def section_of(
    model: WakeModel, seconds: float, speed: float, strength: float, span: float, own_span: float
) -> tuple[Section, float]:
    """For a follower that banks with a wake of the strength L / (ρ V), and how far that sank."""
    age = seconds * ageing_rate(strength, span)
    shape, behind = clamp(age, model.youngest, model.oldest), seconds * speed / span
    section = Section(shape, behind, 0.5 * own_span / span, strength / (span * span), 1.0, 0.0)
    return section, model.sinks * tip_vortices(age).down
