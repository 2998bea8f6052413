"""Who hears whom, as it is drawn."""

from typing import NamedTuple

from ...diagrams.scenario.model import Scenario


class DrawnLink(NamedTuple):
    speaker: int
    listener: int
    weight: float
    mutual: bool
    """Whether it runs back too, with the same weight."""


def links_of(scenario: Scenario) -> list[DrawnLink]:
    index, heard = {name: i for i, name in enumerate(scenario.names)}, scenario.heard()
    links = (
        DrawnLink(index[speaker], index[listener], weight, heard[speaker].get(listener) == weight)
        for listener, own in heard.items()
        for speaker, weight in own.items()
    )
    return [link for link in links if not link.mutual or link.speaker < link.listener]


def notably_pinned(scenario: Scenario) -> list[int] | None:
    """Those that track the reference. None if all do, as is usual."""
    pinned = set(scenario.pinned)
    found = [index for index, name in enumerate(scenario.names) if name in pinned]
    return found if len(found) < len(scenario.names) else None
