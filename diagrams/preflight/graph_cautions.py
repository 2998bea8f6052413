"""What a graph leaves out of reach."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import some_of
from ..scenario.model import Scenario


def heard_in_range(scenario: Scenario) -> dict[str, dict[str, float]]:
    """As `Scenario.heard`, without the links that are longer than the radio's range."""
    entries, span = {e.name: e for e in scenario.aircraft}, scenario.airframe_of().span
    heard = scenario.heard()
    for name, own in heard.items():
        radio, slot = scenario.choice_of("network", entries[name]), entries[name].slot
        if radio.type == "radio" and radio.range:
            near = (k for k in own if span * math.dist(entries[k].slot, slot) <= radio.range)
            heard[name] = {k: own[k] for k in near}
    return heard


def graph_cautions(scenario: Scenario) -> Iterator[str]:
    in_range = heard_in_range(scenario)
    heard = {name: [k for k in own if own[k]] for name, own in in_range.items()}
    within = " within network.range" if in_range != scenario.heard() else ""
    listeners: dict[str, list[str]] = {name: [] for name in heard}
    for listener, speakers in heard.items():
        for speaker in speakers:
            listeners[speaker].append(listener)

    # Under a relative goal, a drift of the whole fleet is no fault.
    for role in ("filter", "law") if scenario.simulation.goal == "position" else ():
        if role in scenario._as_flown.blocks:  # Its keys then say nothing of who tracks.
            continue
        tracking = [entry.name for entry in scenario.aircraft if scenario.tracks(role, entry)]
        unlinked = {
            e.name for e in scenario.aircraft if _ignores_links(scenario.choice_of(role, e))
        }
        reached = _reached(
            tracking, {name: [*set(own) - unlinked] for name, own in listeners.items()}
        )
        if unreached := [name for name in heard if name not in reached]:
            yield (
                f"{some_of(unreached, 3)} cannot be reached from any aircraft whose {role}"
                f" tracks the reference, and may drift off. Give one a {role}.kp, or a link from"
                " one that has it. If only the shape matters, set simulation.goal to displacement"
            )
            return

    either_way = {name: [*heard[name], *listeners[name]] for name in heard}
    heads, seen = [], set[str]()
    for name in heard:
        if name not in seen:
            heads.append(name)
            seen |= _reached([name], either_way)
    if len(heads) > 1:
        yield (
            f"the graph is disconnected: it has {len(heads)} parts, and {heads[1]} has no path"
            f" to {heads[0]}{within}. Each part holds its slots, but they do not cooperate"
        )


def _ignores_links(choice: Any) -> bool:
    return choice.type == "independent" or (choice.type == "cooperative" and not np.all(choice.cp))


def _reached(starts: Iterable[str], onward: Mapping[str, list[str]]) -> set[str]:
    queue = list(starts)
    reached = set(queue)
    for name in queue:
        queue += (new := [other for other in onward[name] if other not in reached])
        reached.update(new)
    return reached
