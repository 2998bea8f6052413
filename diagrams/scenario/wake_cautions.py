"""Where a wake model is out of its range."""

from collections.abc import Iterator

from .model import Scenario


def wake_cautions(scenario: Scenario) -> Iterator[str]:
    yield from ()
