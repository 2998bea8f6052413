"""What will fly, but may not be meant."""

import weakref
from collections.abc import Iterator

import numpy as np

from ...systems.numerics.proximity import closest_approaches
from ..scenario.choices import checked_choice
from ..scenario.model import AircraftEntry, Scenario
from .graph_cautions import graph_cautions
from .route import route_cautions
from .seeking import seeking_cautions
from .wake_cautions import wake_cautions

_known: dict[int, tuple[str, ...]] = {}
"""By the identity of a living scenario, which is immutable but has no hash."""


def cautions(scenario: Scenario) -> tuple[str, ...]:
    """Worked out once, though loading, building and the summary all ask."""
    if (key := id(scenario)) not in _known:
        _known[key] = tuple(_cautions(scenario))
        weakref.finalize(scenario, _known.pop, key, None)
    return _known[key]


def _cautions(scenario: Scenario) -> Iterator[str]:
    yield from route_cautions(scenario)
    yield from _foreign_spans(scenario)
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


def _is_untuned_jsbsim(scenario: Scenario, entry: AircraftEntry) -> bool:
    if scenario.choice_of("plant", entry).type != "jsbsim":
        return False
    return scenario.choice_of("filter", entry) == checked_choice("filter", None, ())


def _has_stale_estimate(scenario: Scenario, entry: AircraftEntry) -> bool:
    """An estimator takes the acceleration that an old fix has not seen yet for a disturbance."""
    sensors, estimator = (scenario.choice_of(role, entry) for role in ("sensors", "estimator"))
    if sensors.type != "sampled" or estimator.type not in ("ude", "ude_printed", "eso"):
        return False
    lag = (
        2 / np.max(estimator.bandwidth)
        if estimator.type == "eso"
        else np.min(estimator.time_constant)
    )
    return bool(lag < 2 * sensors.delay + 1 / sensors.rate)
