"""Moves a follower's slot to the best place in the wake ahead."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...air.wings import WingConstants, part, wing_constants
from ...framework.binding import Bound
from ...framework.block import Block
from ...numerics.geometry import (
    Triple,
    add,
    clamp,
    length,
    norm,
    subtract,
    triple,
    wrapped,
)
from ...physics.airframe import Airframe, force_scale, max_rolling_moment
from ...physics.atmosphere import air_density
from ...signals import CONTROLS_SIZE, HEADING, POSITION, STATE_SIZE, VELOCITY, Vector
from .feeling import GAUGES_SIZE, feel, felt_flow
from .listening import Message, listen, planned_motion
from .model import WAKE_MODELS, Pair, WakeModel
from .pursuit import PROBE, REACH, ROLL_SHARE, SPEED, Pursuit, pursuit_at, pursuit_table, slot_at
from .search import PERIOD, SEARCH_SIZE, Own, Seen, Settings, estimate_in, pause, search
from .track import FLOWN, PLANNED, ROW, gust_at, passing

_SMOOTHING = 0.6
"""τ, in seconds."""
_WARM_UP = 10.0
"""How many samples gauge the noise before the first fit."""
_RELAY = 0.6
"""The share of the flow that one sample brings into the report."""
_HASTE, _RIGID_HASTE = 2.0, 6.0
"""The offset's top speed over the search's. A rigid slot must also keep up with a banking wake."""

# The memory. From _CLAIM to _GAUGES it is cleared for each new leader or side.
_GOAL, _REPORT = slice(0, 2), slice(2, 5)
_LAST_BANK, _CLAIM, _TRACKED, _GAUGED = range(5, 9)
_DEPARTURE = slice(9, 12)
_GAUGES = slice(_DEPARTURE.stop, _DEPARTURE.stop + GAUGES_SIZE)
_SEARCH = slice(_GAUGES.stop, _GAUGES.stop + SEARCH_SIZE)
_TRACK = _SEARCH.stop


def _slot(x: Vector, slot: Vector) -> tuple[Triple, ...]:
    return (
        add(triple(slot[:3]), (0.0, x[0], x[1])),
        add(triple(slot[3:6]), (0.0, x[2], x[3])),
        add(triple(slot[6:]), (0.0, x[4], x[5])),
    )


def _offset(x: Vector) -> Vector:
    return x[:2]


def _estimate(memory: Vector) -> Vector:
    return estimate_in(memory[_SEARCH])


def _report(memory: Vector) -> Vector:
    return memory[_REPORT]


def _derivative(x: Vector, memory: Vector) -> Vector:
    rates, pole = np.empty_like(x), 1.0 / _SMOOTHING
    for axis in range(2):
        offset, rate, change = x[axis], x[2 + axis], x[4 + axis]
        pull = pole * (memory[_GOAL][axis] - offset) - 3.0 * rate
        rates[axis], rates[2 + axis] = rate, change
        rates[4 + axis] = pole * (pole * pull - 3.0 * change)
    return rates


def _approach(goal: Vector, wanted: Pair, most: float) -> None:
    right, down = wanted[0] - goal[0], wanted[1] - goal[1]
    share = clamp(most / length(right, down), 0.0, 1.0)
    goal[0], goal[1] = goal[0] + share * right, goal[1] + share * down


def _update(
    time: float,
    x: Vector,
    memory: Vector,
    center: Vector,
    slot: Vector,
    wind: Vector,
    reference: Vector,
    state: Vector,
    controls: Vector,
    disturbance_estimate: Vector,
    link_weights: Vector,
    neighbor_states: Vector,
    neighbor_errors: Vector,
    neighbor_filter_errors: Vector,
    neighbor_controls: Vector,
    neighbor_disturbance_estimate: Vector,
    neighbor_seeking_report: Vector,
    pursuits: Vector,
    airframe: Airframe,
    wing: WingConstants,
    model: WakeModel,
    wind_error: Vector,
    settings: Settings,
) -> Vector:
    memory, pursuit = memory.copy(), pursuit_at(pursuits, time)
    track, report, leader = memory[_TRACK:], memory[_REPORT], pursuit.wing
    if memory[_CLAIM] != pursuit.side * (1 + pursuit.leader):
        for at in range(_CLAIM, _GAUGES.start):
            memory[at] = 0.0
        memory[_CLAIM] = pursuit.side * (1 + pursuit.leader)
    air = add(triple(wind), triple(wind_error))
    air_velocity, bank = subtract(triple(state[VELOCITY]), air), controls[2]
    roll_rate, memory[_LAST_BANK] = wrapped(bank - memory[_LAST_BANK]) / PERIOD, bank
    most_moment = max_rolling_moment(airframe, force_scale(airframe, state[2], air_velocity))
    own = Own(wing, air_density(-state[2]), norm(air_velocity), bank, roll_rate, most_moment)
    wanted, haste, is_seeking, report[2] = (0.0, 0.0), _HASTE, False, 0.0

    if pursuit.side != 0.0:
        j = pursuit.neighbor
        message = Message(
            part(neighbor_states, j, STATE_SIZE),
            part(neighbor_errors, j, STATE_SIZE),
            part(neighbor_filter_errors, j, STATE_SIZE),
            part(neighbor_controls, j, CONTROLS_SIZE),
            part(neighbor_disturbance_estimate, j, 3),
            part(neighbor_seeking_report, j, len(report)),
        )
        hears = j >= 0 and link_weights[j] > 0.9 * pursuit.link_weight
        motion, late = planned_motion(pursuit, time, center, wind), settings.staleness
        is_told = listen(
            track, memory[_DEPARTURE], pursuit, motion, center, air, message, hears, late
        )
        memory[_TRACKED] = min(memory[_TRACKED] + 1.0, len(track) // ROW)
        here = passing(track, FLOWN, triple(state[POSITION]), air, PERIOD)

        # Another block may have sent the slot somewhere that the plan does not know of.
        _, right, down = subtract(triple(slot[POSITION]), slot_at(pursuit, pursuit.own_slots, time))
        is_as_planned = length(right, down) < settings.reach * leader.span
        if is_as_planned and 0.0 < here.age < PERIOD * (memory[_TRACKED] - 2.0):
            felt = felt_flow(wing, own.density, air_velocity, bank, triple(disturbance_estimate))
            gust = gust_at(track, (here.age - late) / PERIOD)
            feeling = feel(memory[_GAUGES], memory[_GAUGED], felt, gust, is_told)
            for c in range(2):
                share = _RELAY if memory[_GAUGED] > 0.0 else 1.0
                report[c] += share * (feeling.flow[c] - report[c])
            report[2] = 1.0 if is_told else 0.0
            memory[_GAUGED] += 1.0
            is_seeking = time >= settings.start and memory[_GAUGED] > _WARM_UP

            if is_seeking:
                meant = passing(track, PLANNED, triple(reference[POSITION]), air, PERIOD)
                seen = Seen(here, meant, feeling, (x[0], x[1]), triple(center[HEADING]))
                wanted = search(memory[_SEARCH], time, pursuit, model, settings, own, seen)
                haste = _HASTE if settings.is_aligned else _RIGID_HASTE

    if not is_seeking:
        pause(memory[_SEARCH])
    _approach(memory[_GOAL], wanted, haste * settings.speed * PERIOD * max(wing.span, leader.span))
    return memory


class WakeSeeker(Block):
    """Adds to a follower's slot the offset that takes it to the best place in the wake ahead.

    Five times a second it reads the disturbance estimate as an upwash and a sidewash, takes away
    the gust that the leader met in the same air, and fits a model of the wake to the rest. Its aim
    then takes a step to less drag, within the roll authority, and it circles that aim to keep the
    fit observable. The offset passes through 1/(τs + 1)³, which supplies its derivatives.
    docs/seeking.md has the method, and the layouts of the outputs.

    Ports: ``slot``, ``center``, ``wind``, ``reference``, ``state``, ``controls``,
    ``disturbance_estimate``, ``link_weights``, and the neighbors' states, errors, filter errors,
    controls, estimates and reports → ``slot``, ``seeking_offset``, ``seeking_estimate``,
    ``seeking_report``.

    Args:
        pursuits: Whose wake to seek, and when. At other times the offset returns to zero.
        longest_gap: How many seconds it may fall behind a leader, and still seek.
        speed: Of the search, in spans a second.
        probe: The least radius of the circle, in spans.
        roll_share: Of the roll authority, that the aim may need.
        closest: The least distance to the side of the wake. Tips touch at 1.
        reach: How many spans ``slot`` may differ from that of the pursuit.
        model: The wake that it expects.
        staleness: The usual age of a message, in seconds.
        is_aligned: Whether the slot's axes bank with the wake.
        wind_error: What it takes the wind to be, less what it is.
        hears_reports: False unless every neighbor gives a ``seeking_report``.
    """

    def __init__(
        self,
        airframe: Airframe,
        pursuits: Sequence[Pursuit],
        num_neighbors: int,
        *,
        longest_gap: float,
        start: float = 0.0,
        speed: float = SPEED,
        probe: float = PROBE,
        roll_share: float = ROLL_SHARE,
        closest: float = 0.0,
        reach: float = REACH,
        model: str = "rollup",
        staleness: float = 0.0,
        is_aligned: bool = False,
        wind_error: ArrayLike = (0.0, 0.0, 0.0),
        hears_reports: bool = True,
    ) -> None:
        settings = (start, speed, probe, roll_share, closest, reach, staleness, is_aligned)
        super().__init__(
            {
                "slot": _slot,
                "seeking_offset": _offset,
                "seeking_estimate": _estimate,
                "seeking_report": _report,
            },
            parameters={
                "pursuits": pursuit_table(pursuits),
                "airframe": airframe,
                "wing": wing_constants(airframe),
                "model": WAKE_MODELS[model],
                "wind_error": np.asarray(wind_error),
                "settings": Settings(*map(float, settings)),
                "silence": np.zeros(num_neighbors * (_REPORT.stop - _REPORT.start)),
            },
            state=np.zeros(6),
            derivative=_derivative,
            memory=np.zeros(_TRACK + ROW * (math.ceil(longest_gap / PERIOD) + 3)),
            update=Bound(_update, {} if hears_reports else {"neighbor_seeking_report": "silence"}),
            triggers=[(PERIOD, 0.0)],
            count=num_neighbors,
        )
