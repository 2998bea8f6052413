"""What must hold across a scenario's sections."""

from itertools import pairwise

import numpy as np

from ...systems.numerics.geometry import Triple
from ...systems.physics.atmosphere import CEILING
from ..errors import no_such
from ..scenario.choices import Choice
from ..scenario.limits import MAX_DELAYED_SAMPLES, MAX_EVENTS, MAX_LOG_ROWS
from ..scenario.links import directions
from ..scenario.model import Scenario
from ..scenario.schedule import slot_moves
from ..scenario.sections import STEEPEST_DEG
from ..scenario.tree import Path, Problem
from .heights import gained
from .rigid_bodies import check_rigid_bodies
from .route import check_route
from .slot_paths import closest_during


def check(scenario: Scenario) -> None:
    """Raises a `Problem` for the first thing that cannot be flown."""
    _check_fleet(scenario)
    _check_heights(scenario)
    _check_log_size(scenario)
    _check_outages(scenario)
    _check_delays(scenario)
    check_rigid_bodies(scenario)
    if scenario.navigation.type == "maneuvers":
        _check_climb(scenario)
    if scenario.navigation.type == "waypoints":
        check_route(scenario)
    if scenario.schedule.type == "changes":
        _check_changes(scenario)


def _check_name(scenario: Scenario, name: str, path: Path, advice: str = "") -> None:
    if name not in scenario.names:
        raise Problem(path, no_such("aircraft", name, scenario.names, listed=False) + advice)


def _check_fleet(scenario: Scenario) -> None:
    if not scenario.aircraft:
        raise Problem(("aircraft",), "a formation needs at least one aircraft")
    names: set[str] = set()
    slots: dict[tuple[float, ...], str] = {}
    for index, entry in enumerate(scenario.aircraft):
        if entry.name in names:
            raise Problem(("aircraft", index, "name"), f"two aircraft are named '{entry.name}'")
        if entry.slot in slots:
            path: Path = ("formation",) if scenario.formation else ("aircraft", index, "slot")
            raise Problem(path, f"{slots[entry.slot]} and {entry.name} have the same slot")
        names.add(entry.name)
        slots[entry.slot] = entry.name
    weights: dict[tuple[str, str], float] = {}
    for index, link in enumerate(scenario.links):
        path = ("links", index)
        for speaker, listener, weight in directions(link):
            for name in {speaker, listener} - names:
                _check_name(scenario, name, path, " New `aircraft` need their own `links`.")
            if speaker == listener:
                raise Problem(path, f"links {speaker} to itself")
            if weights.setdefault((speaker, listener), weight) != weight:
                raise Problem(path, f"{listener} already hears {speaker}, with another weight")


def _check_heights(scenario: Scenario) -> None:
    places: dict[Path, Triple | None] = {("center", "position"): scenario.center.position}
    places |= {("aircraft", i, "position"): e.position for i, e in enumerate(scenario.aircraft)}
    if scenario.navigation.type == "waypoints":
        points = enumerate(scenario.navigation.waypoints)
        places |= {("navigation", "waypoints", i): point for i, point in points}
    for path, place in places.items():
        if place and not -CEILING <= place[2] < -scenario.ground:
            raise Problem(
                path,
                f"the third number is down, so it must lie between {-CEILING:g} and the ground at"
                f" {0.0 - scenario.ground:g}, got {place[2]:g}",
            )


def _check_log_size(scenario: Scenario) -> None:
    rows = (int(scenario.duration / scenario.simulation.log_period) + 1) * len(scenario.aircraft)
    if rows > MAX_LOG_ROWS:
        raise Problem(
            ("simulation", "log_period"),
            f"the log would have {rows:,} rows, past the limit of {MAX_LOG_ROWS:,};"
            " lengthen log_period or shorten duration",
        )


def _check_outages(scenario: Scenario) -> None:
    sections: list[tuple[Path, Choice]] = [(("network",), scenario.network)]
    for index, entry in enumerate(scenario.aircraft):
        if entry.network and entry.network.get("outages"):
            sections.append((("aircraft", index, "network"), scenario.choice_of("network", entry)))
    ways = [way for link in scenario.links for way in directions(link)]
    for path, section in sections:
        if section.type != "radio":
            continue
        for index, outage in enumerate(section.outages):
            where = (*path, "outages", index)
            for name in outage.link or filter(None, [outage.aircraft]):
                _check_name(scenario, name, where)
            if outage.link and not any(outage.cuts(*way[:2]) for way in ways):
                raise Problem(where, f"{' and '.join(outage.link)} have no link")


def _check_delays(scenario: Scenario) -> None:
    for role, built_in in (
        ("sensors", "sampled"),
        ("network", "radio"),
        ("inner_loop", "indi"),
        ("inner_loop", "attitude"),
    ):
        for index, entry in enumerate(scenario.aircraft):
            own = scenario.choice_of(role, entry)
            if own.type == built_in and own.rate * own.delay > MAX_DELAYED_SAMPLES:
                raise Problem(
                    ("aircraft", index, role) if getattr(entry, role) else (role, "delay"),
                    f"rate times delay is {own.rate * own.delay:g} samples on their way,"
                    f" past the limit of {MAX_DELAYED_SAMPLES}",
                )


def _check_climb(scenario: Scenario) -> None:
    center = scenario.center
    pulls = [entry for entry in center.maneuvers if entry.flight_path_rate_deg]
    edges = [time for entry in pulls for time in (entry.start, entry.end)]
    times = np.unique(
        np.minimum([*np.linspace(0, scenario.duration, 2001), *edges], scenario.duration)
    )
    angle = center.flight_path_deg + gained(center, "flight_path_rate_deg", times)
    if (steep := np.abs(angle) >= STEEPEST_DEG).any():
        raise Problem(
            ("center", "maneuvers"),
            f"flight_path_rate_deg takes the path to the vertical at {times[steep][0]:.1f} s,"
            " where the model has no heading",
        )


def _check_changes(scenario: Scenario) -> None:
    changes, names = scenario.schedule.changes, scenario.names
    path = ("schedule", "changes")
    if len(changes) > MAX_EVENTS:
        raise Problem(path, f"more entries than the limit of {MAX_EVENTS}")
    moves = [slot_moves(changes, name, index, len(names)) for index, name in enumerate(names)]
    for name, own in zip(names, moves, strict=True):
        for first, second in pairwise(own):
            if second.start < first.end:
                raise Problem(path, f"{name} is in two changes at once, at {second.start:g} s")
    least = scenario.schedule.min_separation
    for index, change in enumerate(changes):
        for name in change.slots:
            _check_name(scenario, name, (*path, index, "slots", name))
        closest = closest_during(scenario, change)
        if closest and closest[0] < least - 1e-9:
            distance, time, i, j = closest
            raise Problem(
                (*path, index),
                f"brings {names[i]} and {names[j]} too close: {distance:.2f} spans at {time:.1f} s,"
                f" where schedule.min_separation is {least:g}",
            )
