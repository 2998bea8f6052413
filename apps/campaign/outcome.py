"""One flight of a varied scenario, reduced to its metrics."""

import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ... import diagrams
from ...diagrams.errors import ScenarioError
from ...diagrams.loading import ScenarioSource, load_scenario
from ...diagrams.results.losses import Loss
from ...diagrams.results.result import Result
from ...diagrams.scenario.model import Scenario
from .criteria import COUNTS, UNITS, Metrics

Overrides = dict[str, Any]
"""Values by dotted key."""


class Outcome(NamedTuple):
    status: str
    """completed, stopped, invalid (the scenario), error (a block raised), crashed or timeout."""
    cause: str = ""
    """Why it did not complete, or else who first lost a slot."""
    metrics: Metrics = dict.fromkeys(UNITS)


def varied(base: ScenarioSource, settings: Mapping[str, Any]) -> Scenario:
    try:
        return load_scenario(base, settings)
    except ScenarioError as error:
        raise ScenarioError(str(error).replace("override: ", "")) from None


def outcome_of(result: Result) -> Outcome:
    summary = result.summary
    metrics = summary["fleet"] | {name: len(summary[name]) for name in COUNTS}
    first_loss = next((Loss(**loss) for loss in summary["lost_slots"]), "")
    return Outcome(result.status, str(result.stop or first_loss), metrics)


def fly(base: ScenarioSource, settings: Mapping[str, Any], /, **blocks: Any) -> Outcome:
    """Whatever goes wrong with the scenario or in a block is an outcome too."""
    try:
        formation = diagrams.build_formation(varied(base, settings), **blocks)
        return outcome_of(diagrams.simulate(formation))
    except ScenarioError as error:
        return Outcome("invalid", "; ".join(str(error).splitlines()))
    except Exception as error:
        return Outcome("error", error_text(error))


def error_text(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    message = " ".join(str(error).split())
    return f"{type(error).__name__}: {message:.300} ({Path(frame.filename).name}:{frame.lineno})"
