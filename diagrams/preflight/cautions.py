"""What will fly, but may not be meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...systems.numerics.proximity import closest_approaches
from ...systems.physics.airframe import Airframe
from ..errors import MOST_NAMED, some_of
from ..scenario.airframes import AIRFRAMES, inherited
from ..scenario.choices import checked_choice
from ..scenario.model import AircraftEntry, Scenario, base_kind, flown_choice
from .graph_cautions import graph_cautions
from .memo import once_per_scenario
from .rigid_bodies import airframe_cautions
from .route import route_cautions
from .seeking import seeking_cautions
from .wake_cautions import wake_cautions

_MAY_BE_ALIKE = {"zero_lift_drag", "rated_thrust", "rated_load_factor", "fuel_per_thrust"}
"""Two aircraft can share these round numbers, so they alone are no sign of a missing key."""


@once_per_scenario
def cautions(scenario: Scenario) -> tuple[str, ...]:
    return tuple(_cautions(scenario))


def _cautions(scenario: Scenario) -> Iterator[str]:
    yield from route_cautions(scenario)
    yield from _foreign_spans(scenario)
    yield from _inherited_constants(scenario)
    yield from airframe_cautions(scenario)
    yield from _late_events(scenario)
    yield from graph_cautions(scenario)
    yield from wake_cautions(scenario)
    yield from seeking_cautions(scenario)
    if any(_is_untuned_jsbsim(scenario, entry) for entry in scenario.aircraft):
        yield "the paper's filter is too quick for JSBSim's F-16; start from `extends: jsbsim`"
    if any(_has_stale_estimate(scenario, entry) for entry in scenario.aircraft):
        yield (
            "the sensors' fixes are old for so quick an estimator, which may go unstable;"
            " make its lag at least twice their delay plus one period"
        )
    slots = np.array([[entry.slot for entry in scenario.aircraft]])
    distance, _ = closest_approaches(np.zeros(1), slots)
    i, j = np.unravel_index(np.argmin(distance), distance.shape)
    if distance[i, j] < 1.0 - 1e-9:
        names = scenario.names
        yield f"the slots of {names[i]} and {names[j]} are only {distance[i, j]:.2f} spans apart"


def _foreign_spans(scenario: Scenario) -> Iterator[str]:
    """Slots are in the spans of the scenario's airframe, which no aircraft may have."""
    unit = scenario.airframe_of().span
    spans = sorted({scenario.airframe_of(entry).span for entry in scenario.aircraft})
    is_used = any(any(entry.slot) for entry in scenario.aircraft)
    if is_used and all(abs(span - unit) > 0.1 * unit for span in spans):
        own = f"{spans[0]:g}" + (f" to {spans[-1]:g}" if spans[1:] else "")
        yield (
            f"slots are in spans of the scenario's airframe ({scenario.airframe.type}, {unit:g} m),"
            f" but every aircraft has an airframe of its own, with a span of {own} m;"
            " set `airframe` at the top"
        )


def _inherited_constants(scenario: Scenario) -> Iterator[str]:
    """Of an airframe that is far in size from the built-in one that completes it."""
    found: dict[tuple[str, Airframe], AircraftEntry] = {}
    for entry in scenario.aircraft:
        found.setdefault((base_kind(scenario, entry), scenario.airframe_of(entry)), entry)
    for (kind, airframe), entry in list(found.items())[:MOST_NAMED]:
        base = AIRFRAMES[kind]
        keys = [key for key in inherited(airframe, base) if base._asdict()[key] not in (0, 0.5)]
        if scenario.kind_of(entry) == "custom" and set(keys) - _MAY_BE_ALIKE:
            yield (
                f"an airframe of {airframe.mass:g} kg and {airframe.span:g} m is unlike the"
                f" built-in `{kind}`, from which it takes its {', '.join(keys)}; give its own"
            )


def _late_events(scenario: Scenario) -> Iterator[str]:
    """A maneuver or a change of shape is not among them: a plan is often flown only in part."""
    starts: dict[str, float] = {}
    wind = flown_choice(scenario, "wind")
    for gust in wind.gusts if wind.type == "weather" else ():
        starts[f"the gust at {gust.start:g} s"] = gust.start
    for entry in scenario.aircraft:
        fault, network, seeking = (
            flown_choice(scenario, role, entry) for role in ("fault", "network", "seeking")
        )
        events = [("the fault", fault)] if fault.type == "loss" else []
        events += [("seeking", seeking)] if seeking.type == "wake_fit" else []
        events += [
            ("the outage", each)
            for each in network.parameters().get("outages", ())
            if network.type == "radio"
        ]
        starts |= {f"{name} at {event.start:g} s": event.start for name, event in events}
    if late := [name for name, start in starts.items() if start >= scenario.duration]:
        yield f"the flight ends at {scenario.duration:g} s, before {some_of(late)} can start"


def _is_untuned_jsbsim(scenario: Scenario, entry: AircraftEntry) -> bool:
    if flown_choice(scenario, "plant", entry).type != "jsbsim":
        return False
    return flown_choice(scenario, "filter", entry) == checked_choice("filter", None, ())


def _has_stale_estimate(scenario: Scenario, entry: AircraftEntry) -> bool:
    """An estimator takes the acceleration that an old fix has not seen yet for a disturbance."""
    sensors, estimator = (flown_choice(scenario, role, entry) for role in ("sensors", "estimator"))
    if sensors.type != "sampled" or estimator.type not in ("ude", "ude_printed", "eso"):
        return False
    if estimator.type != "ude_printed" and estimator.sensor_lag != 0:  # It allows for their age.
        return False
    lag = (
        2 / np.max(estimator.bandwidth)
        if estimator.type == "eso"
        else np.min(estimator.time_constant)
    )
    return bool(lag < 2 * sensors.delay + 1 / sensors.rate)


def unused_cautions(unused: Mapping[str, str]) -> Iterator[str]:
    """From the reason for each block that has no effect. An empty reason is not worth telling."""
    for reason in filter(None, dict.fromkeys(unused.values())):
        labels = [label for label, own in unused.items() if own == reason]
        yield f"there is no effect from {some_of(labels)}: {reason}"
