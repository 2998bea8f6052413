"""The wake that rolls up, sinks and decays, along the path that was flown."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..framework.block import Block
from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    clamp,
    dot,
    into,
    length,
    norm,
    out_of,
    path_frame,
    scalars,
    scale,
    subtract,
    triple,
)
from ..physics.airframe import Airframe
from ..physics.atmosphere import air_density
from ..signals import POSITION, STATE_SIZE, VELOCITY, WAKE_SIZE, Vector
from . import defaults
from .gaps import CLOSE, memory_needed
from .rollup import GONE, UNFELT, ageing_rate, wake_on_wing
from .trail import CHANNELS, KNOT_SIZE, LOAD, Knot, Past, flow, present_knot, recall, swerve
from .wings import WingConstants, constants_of, loads_on, part, total_load, wing_constants

_HERE = (0.0, 0.0, 0.0)
_LOAD_SIZE = 2
_SPARE = 1.5
"""Wakes are looked for this many times as far back as one lasts at 1 g and the present speed."""
_SAMPLE_STEP, _MOST_SAMPLES = 0.1, 200
_FLOWING_STEP, _MOST_FLOWING = 0.5, 16


class _Wing(NamedTuple):
    """An aircraft at this instant."""

    position: Triple
    velocity: Triple
    load: tuple[float, float]
    """Lagged, above and to the right of the path."""
    gust: Triple
    speed: float
    path: Frame
    right: Triple
    """Along the banked wing."""
    density: float
    constants: WingConstants


def _wing(
    x: Vector, states: Vector, wind: Triple, gusts: Vector, airframes: Vector, i: int
) -> _Wing:
    north, east, down, v_north, v_east, v_down = scalars(part(states, i, STATE_SIZE))
    up, right = scalars(part(x, i, _LOAD_SIZE))
    velocity, load = (v_north, v_east, v_down), length(up, right)
    air_velocity = subtract(velocity, wind)
    path = path_frame(air_velocity)
    return _Wing(
        (north, east, down),
        velocity,
        (up, right),
        triple(part(gusts, i, 3)),
        norm(air_velocity),
        path,
        out_of(path, (0.0, up / load, right / load)),
        air_density(-down),
        constants_of(airframes, i),
    )


def _encounter(
    leader: _Wing,
    follower: _Wing,
    now: Knot,
    past: Past,
    index: int,
    wind: Triple,
    core: float,
    stations: int,
) -> Triple:
    """The upwash, sidewash and η · upwash on ``follower`` from ``leader``'s wake, m/s."""
    offset, drift = subtract(follower.position, leader.position), add(wind, follower.gust)
    path, speed, span = leader.path, leader.speed, leader.constants.span
    behind, is_long = -dot(offset, path.forward), past.rows > 1
    if is_long:
        behind = 0.5 * (behind + norm(offset))  # A guess that survives half a circle.
    # When did the leader pass the air that is here now? On a long path Newton's method finds it.
    for _ in range(3 if is_long else 1):
        age = max(behind, 0.0) * (1.0 / speed)
        position, velocity, up, right = recall(now, past, index, age)
        from_path = subtract(offset, add(position, scale(age, drift)))
        if is_long:
            air_velocity = subtract(velocity, wind)
            path, speed = path_frame(air_velocity), norm(air_velocity)
            behind = age * speed - dot(from_path, path.forward)
    # These are in the axes of the wing as it was banked then, and too long by its load factor.
    load = length(up, right)
    _, y, z = into(path, from_path)
    _, wing_y, wing_z = into(path, follower.right)
    cos, sin = up * wing_y + right * wing_z, up * wing_z - right * wing_y
    across, per_span = length(cos, sin), 1.0 / span  # The wing is foreshortened if paths cross.
    in_spans, per_across = per_span / load, 1.0 / across
    place = (behind * per_span, (up * y + right * z) * in_spans, (up * z - right * y) * in_spans)
    wing = (0.5 * follower.constants.span * per_span, cos * per_across, sin * per_across)
    # The air at the follower is the air in which this wake was shed.
    per_load = leader.constants.weight / (follower.density * speed)
    flows = wake_on_wing(age * ageing_rate(load * per_load, span), place, wing, core, stations)
    return scale(across * per_load * per_span * per_span, flows)


def _fleet_wakes(
    x: Vector,
    past: Past,
    sampled: bool,
    states: Vector,
    wind: Triple,
    gusts: Vector,
    airframes: Vector,
    core: float,
    stations: int,
) -> Vector:
    count = past.fleet_size
    wings = [_wing(x, states, wind, gusts, airframes, i) for i in range(count)]
    strongest_gust, widest = 0.0, 0.0
    north, east, down = np.empty(count, x.dtype), np.empty(count, x.dtype), np.empty(count, x.dtype)
    outside = np.empty(count, x.dtype)
    for i in range(count):
        north[i], east[i], down[i] = wings[i].position
        strongest_gust = max(strongest_gust, norm(wings[i].gust))
        widest = max(widest, wings[i].constants.span)
    flows = np.zeros((count, 3), x.dtype)
    for j in range(count):
        leader = wings[j]
        origin = leader.position if sampled else _HERE
        now = present_knot(origin, leader.velocity, leader.load, past, j)
        spread = (swerve(now, past, j) + strongest_gust) / leader.speed
        strength = leader.constants.weight / (leader.density * leader.speed)
        longest = _SPARE * GONE * leader.speed / ageing_rate(strength, leader.constants.span)
        least_reach = longest if past.rows > 1 else UNFELT * widest
        first, last = count, 0
        # Most pairs of a large fleet feel nothing. With no branch, several are tried at a time.
        for i in range(count):
            offset = subtract((north[i], east[i], down[i]), leader.position)
            behind, square = max(-dot(offset, leader.path.forward), 0.0), dot(offset, offset)
            reach = least_reach + spread * behind
            outside[i] = max(square - behind * behind - reach * reach, square - longest * longest)
            first = min(first, i if outside[i] < 0.0 else count)
            last = max(last, i if outside[i] < 0.0 else 0)
        for i in range(first, last + 1):
            if outside[i] < 0.0 and i != j:
                found = _encounter(leader, wings[i], now, past, j, wind, core, stations)
                for k in range(3):
                    flows[i, k] += found[k]
    wakes = np.empty(count * WAKE_SIZE, x.dtype)
    for i in range(count):
        wing = wings[i]
        up, right = wing.load
        strength = length(up, right) * wing.constants.weight / (wing.density * wing.speed)
        bank = np.arctan2(right, up)
        loads = loads_on(wing.constants, wing.density, wing.speed, strength, bank, triple(flows[i]))
        for k in range(WAKE_SIZE):
            wakes[i * WAKE_SIZE + k] = loads[k]
    return wakes


# With flowing knots, the state is the lagged loads and then the knots.


def _flowing_past(x: Vector, count: int, step: float) -> Past:
    knots = scalars(x[_LOAD_SIZE * count :])
    return Past(knots, len(knots) // (count * KNOT_SIZE), count, step, 0.0)


def _flowing_wakes(
    x: Vector,
    states: Vector,
    wind: Vector,
    gusts: Vector,
    airframes: Vector,
    step: float,
    core: float,
    stations: int,
) -> Vector:
    past = _flowing_past(x, len(airframes), step)
    return _fleet_wakes(x, past, False, states, triple(wind), gusts, airframes, core, stations)


def _derivative(
    x: Vector,
    states: Vector,
    fleet_controls: Vector,
    wakes: Vector,
    airframes: Vector,
    step: float,
    lag: float,
) -> Vector:
    rates, past = np.empty_like(x), _flowing_past(x, len(airframes), step)
    for i in range(past.fleet_size):
        load = total_load(fleet_controls, wakes, airframes, i)
        for k in range(_LOAD_SIZE):
            rates[_LOAD_SIZE * i + k] = (load[k] - x[_LOAD_SIZE * i + k]) / lag
        if past.rows:
            now = present_knot(_HERE, triple(part(states, i, STATE_SIZE)[VELOCITY]), load, past, i)
            flow(now, past, i, rates[_LOAD_SIZE * past.fleet_size :])
    return rates


# With samples, the memory is the time of the newest row, and then the rows. That row may be of
# no age at all, so the past that is read begins with the next.


def _sampled_wakes(
    time: float,
    x: Vector,
    memory: Vector,
    states: Vector,
    wind: Vector,
    gusts: Vector,
    airframes: Vector,
    step: float,
    core: float,
    stations: int,
) -> Vector:
    count = len(airframes)
    knots, overdue = memory[1 + count * KNOT_SIZE :], clamp(time - memory[0], 0.0, step)
    past = Past(knots, len(knots) // (count * KNOT_SIZE), count, step, overdue)
    return _fleet_wakes(x, past, True, states, triple(wind), gusts, airframes, core, stations)


def _sample(
    time: float,
    memory: Vector,
    states: Vector,
    fleet_controls: Vector,
    wakes: Vector,
    airframes: Vector,
    step: float,
) -> Vector:
    count, shifted = len(airframes), np.empty_like(memory)
    past, row_size = Past(memory[1:], 1, count, step, 0.0), count * KNOT_SIZE
    shifted[0] = time
    for i in range(count):
        state, load = part(states, i, STATE_SIZE), total_load(fleet_controls, wakes, airframes, i)
        now = present_knot(triple(state[POSITION]), triple(state[VELOCITY]), load, past, i)
        for k in range(KNOT_SIZE):
            shifted[1 + i * KNOT_SIZE + k] = now[k]
    for at in range(1 + row_size, len(memory)):
        shifted[at] = memory[at - row_size]
    return shifted


def _straight_past(positions: Vector, velocities: Vector, step: float, rows: int) -> Vector:
    """The knots of aircraft that have flown straight at 1 g, from one step ago."""
    knots = np.zeros((rows, len(positions), 2, CHANNELS))
    ages = step * np.arange(1, rows + 1)[:, None, None]
    knots[..., 0, :LOAD], knots[..., 1, :LOAD] = positions - ages * velocities, velocities
    knots[..., 0, LOAD] = 1.0
    return knots


class RollupWake(Block):
    """Each aircraft's wake as a sheet that rolls up, sinks and decays.

    A follower meets the wake that was shed where it now is, with the bank and the total lift of
    that moment, carried by the wind and the gust, and sunk along that lift. From the mean upwash w
    across its span, the sidewash v at its fin, and the C_l that its ailerons hold, it gets

        ΔL = q S C_Lα w / V      ΔY = q S C_Yβ v / V
        ΔD = -(L + ΔL) w / V + q S (K - 1) 32 C_l² / π AR

    The loads come with the bank of its lagged lift. Before the start, all flew straight at 1 g.

    Ports: ``states``, ``fleet_controls``, ``wind``, ``gusts`` → ``wakes``.

    Args:
        core: The least core of a vortex, in spans.
        stations: How many vortices stand for the sheet before it rolls up.
        lag: Of a wing's own lift, in seconds. It breaks the algebraic loop.
        memory: How many seconds of each path to keep. Zero keeps a dozen spans in a few
            continuous states, with no events. By default it is what the initial gaps need.
        sampled: False keeps a long memory in continuous states too. That blurs sudden changes,
            but it can be linearised.
    """

    def __init__(
        self,
        airframes: Sequence[Airframe],
        initial_states: Sequence[Vector],
        *,
        core: float = defaults.SHEET_CORE,
        stations: int = defaults.SHEET_STATIONS,
        lag: float = defaults.WAKE_LAG,
        memory: float | None = None,
        sampled: bool = True,
    ) -> None:
        states = np.array(initial_states, dtype=float)
        positions, velocities = states[:, POSITION], states[:, VELOCITY]
        speed = max(norm(triple(velocities[0])), 1.0)
        if memory is None:
            layout = positions @ np.transpose(path_frame(triple(velocities[0])))
            memory = memory_needed(airframes, layout[None], speed, positions[0, 2])
        loads = np.tile([1.0, 0.0], len(states))
        form: dict[str, Any]
        if memory and sampled:
            step = _SAMPLE_STEP * math.ceil(memory / (_SAMPLE_STEP * _MOST_SAMPLES))
            knots = _straight_past(positions, velocities, step, math.ceil(memory / step) + 2)
            form = {
                "outputs": {"wakes": _sampled_wakes},
                "state": loads,
                "memory": np.append(-step, knots),
                "update": _sample,
                "triggers": [(step, 0.0)],
            }
        else:
            rows = int(clamp(math.ceil(memory / _FLOWING_STEP), 1, _MOST_FLOWING))
            step = memory / rows or CLOSE * max(each.span for each in airframes) / speed
            knots = _straight_past(0.0 * positions, velocities, step, rows)
            form = {"outputs": {"wakes": _flowing_wakes}, "state": np.append(loads, knots)}
        super().__init__(
            parameters={
                "airframes": [wing_constants(airframe) for airframe in airframes],
                "step": step,
                "core": float(core),
                "stations": int(stations),
                "lag": float(lag),
            },
            derivative=_derivative,
            count=len(states),
            **form,
        )
