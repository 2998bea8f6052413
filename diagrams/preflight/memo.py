"""Keeps what is worked out from a scenario for as long as the scenario lives."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from ..scenario.model import Scenario

_T = TypeVar("_T")


def once_per_scenario(function: Callable[[Scenario], _T]) -> Callable[[Scenario], _T]:
    """Caches by identity, since a scenario is immutable but has no hash."""
    known: dict[int, _T] = {}

    @wraps(function)
    def cached(scenario: Scenario) -> _T:
        if (key := id(scenario)) not in known:
            known[key] = function(scenario)
            weakref.finalize(scenario, known.pop, key, None)
        return known[key]

    return cached
