"""Searches a scenario's gains for the least cost under limits."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .. import diagrams
from ..diagrams.errors import InputError
from ..diagrams.loading import ScenarioSource, load_scenario
from ..diagrams.roles.table import ROLES
from ..diagrams.scenario.model import Scenario
from ..systems.signals import Vector
from .campaign.criteria import Condition, Metrics, parse_conditions, parse_cost, violation
from .campaign.outcome import Outcome, fly, outcome_of, varied
from .campaign.plan import positive_count
from .campaign.variations import listed_values, plain

_SURVEY_SHARE = 0.25
_STEPS: Any = {"initial_tr_radius": 0.15, "final_tr_radius": 1e-3}
_DIGITS = 5
# The search closes in on a limit from both sides, so it aims a little inside.
_MARGIN = 1e-3
_MOST_EXCESS = 1e3


class Trial(NamedTuple):
    """One flight of the search."""

    values: dict[str, Any]
    cost: float
    """Infinite if the flight did not complete, or lacks a metric that the cost needs."""
    feasible: bool
    """Whether it has a cost, meets every limit, and loses no slot that a limit does not allow."""
    metrics: Metrics
    cause: str
    """Why it did not complete, or else who first lost a slot."""


@dataclass(frozen=True)
class Tuning:
    """What `tune` returns."""

    before: Trial
    """The scenario as it was given."""
    after: Trial
    """The best within the bounds. If it is not ``feasible``, none was, and it came nearest."""
    scenario: Scenario = field(repr=False)
    """Flies as ``after`` did."""
    trials: tuple[Trial, ...] = field(repr=False)


class TuningInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``tuning`` holds the best so far."""

    def __init__(self, tuning: Tuning) -> None:
        super().__init__(f"after {len(tuning.trials)} flights")
        self.tuning = tuning


def tune(
    scenario: ScenarioSource,
    gains: Mapping[str, Any],
    *,
    cost: str | Mapping[str, float] = "rms_error",
    limits: Iterable[str] = (),
    budget: int = 60,
    progress: Callable[[int], None] | None = None,
) -> Tuning:
    """Searches ``gains`` in compiled mode. The same call gives the same answer.

    Args:
        scenario: Anything that `load_scenario` takes. Every flight has its seed.
        gains: The lower and upper bound of each dotted key.
        cost: What to minimize: a weighted sum of metrics, as text or as weights by name.
        limits: Conditions such as ``"max_thrust <= 70 kN"``.
        budget: The most flights, that of the scenario as given included.
        progress: Is called with the number of flights so far.

    Raises:
        TuningInterrupted: On Ctrl-C, once there is a flight to keep.
    """
    base = load_scenario(scenario, {"simulation.compiled": True})
    if not gains:
        raise InputError("name a gain to search, with its bounds")
    if positive_count("budget", budget) < 2:
        raise InputError("a budget of 1 flight leaves none for the search")
    ranges = [_range(base, key, bounds) for key, bounds in gains.items()]
    search = _Search(base, ranges, parse_cost(cost), parse_conditions(limits), budget, progress)
    try:
        with suppress(_BudgetSpent):
            search.run()
    except KeyboardInterrupt:
        if not search.trials:
            raise
        raise TuningInterrupted(search.result()) from None
    return search.result()


class _GainRange(NamedTuple):
    """A gain's bounds, which the search sees as 0 and 1. Positive gains go by their logarithm."""

    key: str
    low: float
    high: float
    given: list[Any]
    """What the scenario has wherever the key reaches: one number, or one an axis or aircraft."""

    def value_at(self, share: float) -> float:
        low, high = self.low, self.high
        value = low * (high / low) ** share if low > 0 else low + share * (high - low)
        return min(max(float(f"{value:.{_DIGITS}g}"), low), high)

    def given_value(self) -> Any:
        return self.given[0] if all(each == self.given[0] for each in self.given) else self.given

    def share_of_given(self) -> float:
        low, high = self.low, self.high
        numbers = [each for each in self.given if isinstance(each, int | float)]
        if not numbers:
            return 0.5
        value = min(max(sum(numbers) / len(numbers), low), high)
        return math.log(value / low, high / low) if low > 0 else (value - low) / (high - low)

    def holds_given(self) -> bool:
        return all(isinstance(v, int | float) and self.low <= v <= self.high for v in self.given)


def _range(base: Scenario, key: str, bounds: Any) -> _GainRange:
    match listed_values(bounds, key) if isinstance(bounds, str) else plain(bounds, key):
        case [int() | float() as low, int() | float() as high] if low < high:
            pass
        case _:
            raise InputError(f"{key}: expected a lower and a higher bound, got {bounds}")
    # A value between the bounds shows up a key that takes only whole numbers.
    values = (low, high, low + (high - low) / math.pi)
    one, other, _ = (varied(base, {key: value}).model_dump(mode="json") for value in values)
    given = list(_where_they_differ(one, other, _in_full(base), (low, high)))
    return _GainRange(key, float(low), float(high), given or [None])


def _in_full(scenario: Scenario) -> dict[str, Any]:
    """The scenario as data, where each aircraft also has the sections that it inherits."""
    data = scenario.model_dump(mode="json")
    for entry, own in zip(scenario.aircraft, data["aircraft"], strict=True):
        for role in ROLES.keys() & own.keys():
            own[role] = scenario.choice_of(role, entry).model_dump(mode="json")
    return data


def _where_they_differ(one: Any, other: Any, base: Any, ends: tuple[float, float]) -> Iterator[Any]:
    """What ``base`` holds in the places where two scenarios hold the two ``ends``."""
    if isinstance(one, dict) and isinstance(other, dict):
        for key in filter(other.__contains__, one):
            own = base.get(key) if isinstance(base, dict) else None
            yield from _where_they_differ(one[key], other[key], own, ends)
    elif isinstance(one, list) and isinstance(other, list):
        owns = base if isinstance(base, list) else [base] * len(one)
        for each in zip(one, other, owns, strict=False):
            yield from _where_they_differ(*each, ends)
    elif (one, other) == ends:
        yield from base if isinstance(base, list) else [base]


class _BudgetSpent(Exception):
    pass


@dataclass
class _Search:
    base: Scenario
    ranges: list[_GainRange]
    weights: dict[str, float]
    limits: tuple[Condition, ...]
    budget: int
    progress: Callable[[int], None] | None
    trials: list[Trial] = field(default_factory=list)

    def run(self) -> None:
        """Surveys the bounds, and then descends from the best points, one after another."""
        from scipy.optimize import Bounds, NonlinearConstraint, minimize
        from scipy.stats import qmc

        given = {each.key: each.given_value() for each in self.ranges}
        # Not by `fly`: a fault in the scenario as given deserves its traceback.
        self._record(given, outcome_of(diagrams.simulate(self.base)))

        halton = qmc.Halton(len(self.ranges), seed=0)
        starts = [np.array([each.share_of_given() for each in self.ranges])]
        starts += list(halton.random(int(_SURVEY_SHARE * self.budget)))
        starts.sort(key=lambda point: self._rank(self._trial(point)))
        while math.isinf(self._trial(starts[0]).cost) and len(starts) < 10 * self.budget:
            starts.insert(0, halton.random(1)[0])
        limits = NonlinearConstraint(lambda point: self._seen(point)[1:], -np.inf, -_MARGIN)
        for start in starts:
            if math.isfinite(self._trial(start).cost):
                minimize(
                    lambda point, /, *_: self._seen(point)[0],
                    start,
                    method="COBYQA",
                    bounds=Bounds(0.0, 1.0),
                    constraints=[limits] if self.limits else [],
                    options=_STEPS,
                )

    def result(self) -> Tuning:
        before, *others = self.trials
        within = all(each.holds_given() for each in self.ranges)
        after = min(self.trials if within or not others else others, key=self._rank)
        scenario = self.base if after is before else varied(self.base, after.values)
        return Tuning(before, after, scenario, tuple(self.trials))

    def _trial(self, point: Vector) -> Trial:
        values = {r.key: r.value_at(share) for r, share in zip(self.ranges, point, strict=True)}
        known = next((trial for trial in self.trials if trial.values == values), None)
        if not known and len(self.trials) >= self.budget:
            raise _BudgetSpent
        return known or self._record(values, fly(self.base, values))

    def _record(self, values: dict[str, Any], outcome: Outcome) -> Trial:
        metrics = outcome.metrics
        terms = [(weight, metrics[name]) for name, weight in self.weights.items()]
        cost = sum(math.inf if value is None else weight * value for weight, value in terms)
        if outcome.status != "completed":
            cost = math.inf
        within = all(limit.holds(metrics) for limit in self.limits)
        feasible = math.isfinite(cost) and within and not self._is_lost(metrics)
        self.trials.append(trial := Trial(values, cost, feasible, metrics, outcome.cause))
        if self.progress:
            self.progress(len(self.trials))
        return trial

    def _is_lost(self, metrics: Metrics) -> bool:
        """Giving up the formation is the easiest way to spare fuel, effort or thrust."""
        allowed = any(limit.metric == "lost_slots" for limit in self.limits)
        return bool(metrics["lost_slots"]) and not allowed

    def _rank(self, trial: Trial) -> tuple[bool, bool, bool, float, float]:
        lost, missed = self._is_lost(trial.metrics), violation(self.limits, trial.metrics)
        return not trial.feasible, math.isinf(trial.cost), lost, missed, trial.cost

    def _seen(self, point: Vector) -> Vector:
        """The cost and each limit's excess, as the optimizer's quadratic models can take them."""
        trial = self._trial(point)
        costed = [each for each in self.trials if math.isfinite(each.cost)]
        # Until some flight holds its slots, the cost is the only guide towards one.
        any_held = not all(self._is_lost(each.metrics) for each in costed)
        if math.isinf(trial.cost) or (any_held and self._is_lost(trial.metrics)):
            costs = [each.cost for each in costed]
            return np.array([2 * max(costs) - min(costs), *(1.0 for _ in self.limits)])
        return np.array([trial.cost, *(self._excess(limit, trial) for limit in self.limits)])

    def _excess(self, limit: Condition, trial: Trial) -> float:
        # A bound of zero sets no scale, and a count that is on it can go no further inside.
        scale = 1.0 if limit.bound else max(abs(self.trials[0].metrics[limit.metric] or 0.0), 1.0)
        return min(limit.excess(trial.metrics) / scale or -_MARGIN, _MOST_EXCESS)
