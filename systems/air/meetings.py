"""What each wing feels of the rolled-up wakes that it meets."""

from typing import NamedTuple

import numpy as np

from ..numerics.geometry import (
    Frame,
    Triple,
    add,
    dot,
    into,
    length,
    norm,
    out_of,
    path_frame,
    scalars,
    scale,
    scratch,
    subtract,
    triple,
    unsigned,
    whole_lanes,
)
from ..physics.atmosphere import air_density
from ..signals import STATE_SIZE, WAKE_SIZE, Vector
from .reach import Reach, extents_of, mark_outside, nearby
from .rollup import GONE, UNFELT, ageing_rate, far_field, near_field
from .trail import Knot, Past, present_knot, recall, swerve
from .wings import WingConstants, constants_of, loads_on, part

HERE = (0.0, 0.0, 0.0)
LOAD_SIZE = 2
_SPARE = 1.5
"""Wakes are looked for this many times as far back as one lasts at 1 g and the present speed."""
_BATCH = 32
"""A leader's pairs are laid out in columns this long, so that several are worked at a time."""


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
    up, right = scalars(part(x, i, LOAD_SIZE))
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


class _Follower(NamedTuple):
    """What a meeting needs of the wing behind."""

    north: float
    east: float
    down: float
    drift_north: float
    drift_east: float
    drift_down: float
    right_north: float
    right_east: float
    right_down: float
    half_span: float
    density: float


class _Meeting(NamedTuple):
    """A wing in a wake: the far field in m/s, and what the near field needs."""

    upwash: float
    sidewash: float
    near: float
    """Turns the near field into m/s. Zero where there is none."""
    age: float
    right: float
    below: float
    half_span: float
    cos: float
    sin: float


_FOLLOWER_SIZE = len(_Follower._fields)


def _at(column: int, k: int) -> int:
    return unsigned(column * _BATCH + k)


def _read(batch: Vector, k: int) -> tuple[float, ...]:
    """The numbers of pair ``k``. A slice would cost compiled code a count of references."""
    b = batch
    first = b[_at(0, k)], b[_at(1, k)], b[_at(2, k)], b[_at(3, k)], b[_at(4, k)], b[_at(5, k)]
    return first + (b[_at(6, k)], b[_at(7, k)], b[_at(8, k)], b[_at(9, k)], b[_at(10, k)])  # noqa: RUF005


def _write(batch: Vector, k: int, met: _Meeting) -> None:
    b = batch
    b[_at(0, k)], b[_at(1, k)], b[_at(2, k)], b[_at(3, k)], b[_at(4, k)] = met[:5]
    b[_at(5, k)], b[_at(6, k)], b[_at(7, k)], b[_at(8, k)] = met[5:]


def _meeting(
    leader: _Wing, follower: _Follower, now: Knot, past: Past, index: int, wind: Triple
) -> _Meeting:
    offset = subtract((follower.north, follower.east, follower.down), leader.position)
    drift = follower.drift_north, follower.drift_east, follower.drift_down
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
    _, wing_y, wing_z = into(path, (follower.right_north, follower.right_east, follower.right_down))
    cos, sin = up * wing_y + right * wing_z, up * wing_z - right * wing_y
    across, per_span = length(cos, sin), 1.0 / span  # The wing is foreshortened if paths cross.
    in_spans, per_across = per_span / load, 1.0 / across
    place = (behind * per_span, (up * y + right * z) * in_spans, (up * z - right * y) * in_spans)
    wing = (follower.half_span * per_span, cos * per_across, sin * per_across)
    # The air at the follower is the air in which this wake was shed.
    per_load = leader.constants.weight / (follower.density * speed)
    age *= ageing_rate(load * per_load, span)
    unit = across * per_load * per_span * per_span
    upwash, sidewash, near = scale(unit, far_field(age, place, wing))
    return _Meeting(upwash, sidewash, near, age, *(place[1:] + wing))


def _flow(met: _Meeting, core: float, stations: int) -> Triple:
    """The upwash, sidewash and η · upwash, m/s."""
    far = (met.upwash, met.sidewash, 0.0)
    if not met.near > 0.0:
        return far
    near = near_field(
        met.age, met.right, met.below, (met.half_span, met.cos, met.sin), core, stations
    )
    return add(far, scale(met.near, near))


def fleet_wakes(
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
    """The ``wakes`` signal: on each aircraft, the sum of all the others' wakes."""
    count = past.fleet_size
    wings = [_wing(x, states, wind, gusts, airframes, i) for i in range(count)]
    strongest_gust, widest = 0.0, 0.0
    fleet = scratch((_FOLLOWER_SIZE, count))
    for i in range(count):
        wing = wings[i]
        rest = (0.5 * wing.constants.span, wing.density)
        follower = wing.position + add(wind, wing.gust) + wing.right + rest
        for column in range(_FOLLOWER_SIZE):
            fleet[column, i] = follower[column]
        strongest_gust = max(strongest_gust, norm(wing.gust))
        widest = max(widest, wing.constants.span)

    axis = wings[count // 2].path.forward
    extents = extents_of(fleet, axis)
    flows, outside = scratch((count, 3)), scratch(count)
    batch, members = scratch(_FOLLOWER_SIZE * _BATCH), np.empty(_BATCH, np.int64)
    for j in range(count):
        leader = wings[j]
        origin = leader.position if sampled else HERE
        now = present_knot(origin, leader.velocity, leader.load, past, j)
        spread = (swerve(now, past, j) + strongest_gust) / leader.speed
        strength = leader.constants.weight / (leader.density * leader.speed)
        longest = _SPARE * GONE * leader.speed / ageing_rate(strength, leader.constants.span)
        radius = longest if past.rows > 1 else UNFELT * widest
        reach = Reach(leader.position, leader.path.forward, longest, radius, spread)
        i, last = mark_outside(outside, fleet, nearby(extents, axis, j, reach), reach)
        while i <= last:
            size = 0
            while i <= last and size < _BATCH:
                members[size] = i
                size += 1 if outside[i] < 0.0 and i != j else 0
                i += 1
            lanes = size if past.rows > 1 else whole_lanes(size)
            for k in range(lanes):
                for column in range(_FOLLOWER_SIZE):
                    batch[_at(column, k)] = fleet[column, members[min(k, size - 1)]]
            for k in range(lanes):
                _write(batch, k, _meeting(leader, _Follower(*_read(batch, k)), now, past, j, wind))
            for k in range(size):
                flow = _flow(_Meeting(*_read(batch, k)[:9]), core, stations)
                for kind in range(3):
                    flows[members[k], kind] += flow[kind]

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
