"""One step of the search: the fit, the aim and the probe."""

from typing import NamedTuple

import numpy as np

from ...air.wings import WingConstants
from ...numerics.geometry import (
    TINY,
    Triple,
    clamp,
    cos_sin,
    into,
    length,
    out_of,
    scale,
    yawed,
)
from ...signals import Vector
from .aim import Follower, best_step
from .feeling import Feeling, doubts_of, flow_per_load
from .fit import BANK_SIZE, Fit, Reading, refit, restart
from .model import Pair, Section, WakeModel, section_of
from .pursuit import Pursuit
from .track import Passing

PERIOD = 0.2
_PATIENCE = 150.0
"""It starts afresh after so many samples with no wake, or twice as many with an unsure one."""
_FIRST_LOOK = 8.0
"""The seconds for which it only probes, since the first fit may put it on the wrong slope."""
_PROBE_RATES, _PROBE_SHARE, _WIDEST_PROBE = (0.6, 0.5, 0.7), 0.7, 0.07
"""In rad/s, standard deviations of the fit, and spans."""
_FORESIGHT = 3.0
"""The seconds of a turn for which the probe allows, as the error along the path comes abeam."""
_LEASH, _UNSURE = 0.2, 0.005
"""The spans of error that it acts on, while the chance of no wake is this or more."""
_CHASE = 0.7
"""The share of a gust's push on the wake that is followed. The rest is over too soon."""
_GOLDEN_ANGLE = np.pi * (3.0 - 5.0**0.5)

# The memory. The aim is a place in the wake as the navigation has it, in spans.
_AIM, _ESTIMATE, _TRIES_LEFT, _BEGAN = slice(0, 2), slice(2, 7), 7, 8
_BANK = slice(9, 9 + BANK_SIZE)
SEARCH_SIZE = _BANK.stop


class Settings(NamedTuple):
    """`WakeSeeker`'s arguments of these names."""

    start: float
    speed: float
    probe: float
    roll_share: float
    closest: float
    reach: float
    staleness: float
    is_aligned: float


class Own(NamedTuple):
    """The follower at this instant."""

    wing: WingConstants
    density: float
    speed: float
    bank: float
    roll_rate: float
    most_moment: float
    """What its ailerons can hold, N·m."""


class Seen(NamedTuple):
    """What it makes of its signals."""

    here: Passing
    meant: Passing
    """Where it is against the path that the leader flew, and its reference against the leader's."""
    feeling: Feeling
    offset: Pair
    heading: Triple
    """The center's, and its rates."""


def _in_wake(
    model: WakeModel, leader: WingConstants, own: Own, at: Passing, load: float
) -> tuple[Section, Pair]:
    """The wake that was shed at ``load``, and the place from the middle of its vortices."""
    strength, span = max(load, 0.1) * leader.weight / (own.density * at.speed), leader.span
    section, sunk = section_of(model, max(at.age, 0.0), at.speed, strength, span, own.wing.span)
    return section, (at.right / span, at.down / span - sunk)


def _fit(
    memory: Vector,
    model: WakeModel,
    leader: WingConstants,
    own: Own,
    here: Passing,
    feeling: Feeling,
) -> Fit:
    # A wing that holds its path in a gust sheds that much less lift of its own.
    (rise, sweep), spans_per_gust = feeling.gust, here.age / leader.span
    load = here.load - rise / flow_per_load(leader, own.density, here.speed)[0]
    level, (right, down) = _in_wake(model, leader, own, here, load)
    cos, sin = cos_sin(own.bank - here.bank)
    section = Section(level.age, level.behind, level.half_span, level.strength, cos, sin)
    right, down = right - spans_per_gust * sweep, down + spans_per_gust * rise
    per_load = flow_per_load(own.wing, own.density, own.speed)
    doubts = doubts_of(feeling, per_load, section.strength, own.roll_rate)
    jitter = spans_per_gust * feeling.unknown
    reading = Reading(here.axes, (right, down), jitter, feeling.flow, int(model.channels), doubts)
    if memory[_TRIES_LEFT] <= 1.0:
        restart(memory[_BANK], reading, memory[_TRIES_LEFT] == 0.0)
        memory[_TRIES_LEFT] = _PATIENCE
    fit = refit(memory[_BANK], section, reading, PERIOD)
    left = memory[_TRIES_LEFT] - (0.5 if fit.found > 0.5 else 1.0)
    memory[_TRIES_LEFT] = _PATIENCE if fit.found > 1.0 - _UNSURE else left
    _, beside, below = into(here.axes, fit.error)
    for i, value in enumerate((right + beside, down + below, *fit.spread[1:], fit.found)):
        memory[_ESTIMATE][i] = value
    return fit


def _move(
    memory: Vector,
    time: float,
    pursuit: Pursuit,
    settings: Settings,
    own: Own,
    seen: Seen,
    section: Section,
    fit: Fit,
) -> Pair:
    """Takes the aim a step on. Returns it, moved with the gust."""
    _, right, down = into(seen.meant.axes, fit.error)
    # A wake that is never felt seems ever further off, so it goes far only once it is sure.
    leash = _LEASH * max(1.0, _UNSURE / (1.0 - fit.found + TINY))
    right, down, _ = scale(min(1.0, leash / length(right, down)), (right, down, 0.0))
    spans_per_gust, (rise, sweep) = seen.meant.age / pursuit.wing.span, seen.feeling.gust
    stray = spans_per_gust * seen.feeling.turbulence
    spread = (length(fit.spread[1], stray), length(fit.spread[2], stray))
    strength, most = fit.gain * section.strength, settings.roll_share * own.most_moment
    fitted = Section(section.age, section.behind, section.half_span, strength, 1.0, 0.0)
    follower = Follower(own.wing, own.density, own.speed, most, pursuit.side, settings.closest)
    stride = settings.speed * PERIOD if time > memory[_BEGAN] + _FIRST_LOOK else 0.0
    aim, turn = memory[_AIM], _GOLDEN_ANGLE * time / PERIOD
    step = best_step(fitted, follower, (aim[0] + right, aim[1] + down), spread, stride, turn)
    aim[0], aim[1] = aim[0] + step[0], aim[1] + step[1]
    # Those behind would follow this too late, and the further back the worse.
    chase = 0.0 if pursuit.is_followed else _CHASE * spans_per_gust
    return aim[0] + chase * sweep, aim[1] - chase * rise


def _probe(fit: Fit, pursuit: Pursuit, least: float, turn_rate: float, seconds: float) -> Pair:
    """A circle, in spans, without which a bias could pass for the wake. It widens with doubt."""
    along, right, down = fit.spread
    doubt = length(_FORESIGHT * turn_rate * along, right, down)
    radius = max(min(_PROBE_SHARE * doubt, _WIDEST_PROBE), least)
    # It is outward at first, which is safe, and out of step with the leader's, lest they cancel.
    cos, sin = cos_sin(_PROBE_RATES[pursuit.leader % len(_PROBE_RATES)] * seconds)
    outward = 1.0 - clamp(seconds / _FIRST_LOOK - 1.0, 0.0, 1.0)
    return pursuit.side * radius * (cos + outward), radius * sin


def search(
    memory: Vector,
    time: float,
    pursuit: Pursuit,
    model: WakeModel,
    settings: Settings,
    own: Own,
    seen: Seen,
) -> Pair:
    """The offset that is wanted now, in metres."""
    span, (heading, turn_rate, _) = pursuit.wing.span, seen.heading
    section, place = _in_wake(model, pursuit.wing, own, seen.meant, seen.meant.load)
    if memory[_TRIES_LEFT] <= 1.0:
        memory[_AIM][0], memory[_AIM][1] = place
    if memory[_TRIES_LEFT] == 0.0:
        memory[_BEGAN] = time
    fit = _fit(memory, model, pursuit.wing, own, seen.here, seen.feeling)
    aim = _move(memory, time, pursuit, settings, own, seen, section, fit)
    way = (0.0, aim[0] - place[0], aim[1] - place[1])
    if not settings.is_aligned:
        way = yawed(out_of(seen.meant.axes, way), -heading)
    right, down = _probe(fit, pursuit, settings.probe, turn_rate, time - memory[_BEGAN])
    if fit.found <= 0.5:
        return span * right, span * down
    return seen.offset[0] + span * (way[1] + right), seen.offset[1] + span * (way[2] + down)


def pause(memory: Vector) -> None:
    """The next search will start afresh."""
    memory[_TRIES_LEFT] = 0.0


def estimate_in(memory: Vector) -> Vector:
    """The place in the wake, its standard deviations and the chance of a wake. NaN in a pause."""
    estimate = memory[_ESTIMATE].copy()
    if memory[_TRIES_LEFT] == 0.0:
        for i in range(len(estimate)):
            estimate[i] = np.nan
    return estimate
