"""What a campaign found."""

import os
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...diagrams.scenario.model import Scenario
from .criteria import Condition, violation
from .outcome import Outcome
from .plan import Plan
from .variations import spelled

CONFIDENCE = 0.95

Row = dict[str, Any]


class SuccessRate(NamedTuple):
    successes: int
    runs: int
    rate: float
    low: float
    """With ``high``, the exact (Clopper-Pearson) 95 % confidence interval of the rate."""
    high: float

    def __str__(self) -> str:
        return (
            f"{self.successes} of {self.runs} runs succeeded: {100 * self.rate:.1f} %"
            f" ({100 * CONFIDENCE:g} % confidence interval"
            f" {100 * self.low:.1f} to {100 * self.high:.1f} %)"
        )


def success_rate(rows: Sequence[Row]) -> SuccessRate:
    from scipy.stats import binomtest

    test = binomtest(sum(row["success"] for row in rows), len(rows))
    interval = test.proportion_ci(CONFIDENCE, method="exact")
    return SuccessRate(test.k, test.n, test.k / test.n, float(interval.low), float(interval.high))


class Campaign:
    """What `run_campaign` returns.

    Attributes:
        scenario: The scenario that the runs vary.
        folder: Where the table and the figures are.
        rows: A dict for each run, in order, with the columns of ``runs.csv``.
        success: The number of successes and of runs, the rate, and its confidence interval.
    """

    def __init__(
        self,
        plan: Plan,
        conditions: Sequence[Condition],
        outcomes: Mapping[int, Outcome],
        folder: Path,
        plugins: Sequence[Path],
    ) -> None:
        self._plan, self._conditions, self._plugins = plan, conditions, plugins
        self.scenario: Scenario = plan.scenario
        self.folder = folder
        self.rows = [self._row(run, outcomes[run]) for run in sorted(outcomes)]
        self.success = success_rate(self.rows)

    def worst(self, count: int = 5) -> list[Row]:
        """The worst of the runs that were flown.

        First come those that did not complete, then those furthest past the conditions of
        success, and then those with the largest ``max_error``.
        """

        def badness(row: Row) -> tuple[bool, bool, float, float]:
            missed = violation(self._conditions, row)
            return row["status"] != "completed", not row["success"], missed, row["max_error"] or 0.0

        flown = [row for row in self.rows if row["status"] != "invalid"]
        return sorted(flown, key=badness, reverse=True)[:count]

    def command(self, run: int) -> str:
        """The shell command that flies run number ``run`` again, with its log and report."""
        words = run_words(self.folder / "scenario.yaml", self._plugins)
        for key, value in self._plan.settings(run).items():
            words += ["--set", f"{key}={spelled(value)}"]
        return shlex.join([*words, "--out", _argument(self.folder / f"run-{run}")])

    @property
    def summary(self) -> dict[str, Any]:
        """The content of ``campaign.json``."""
        points: dict[int, list[Row]] = {}
        for row in self.rows if self._plan.grid else ():
            points.setdefault(row["run"] % self._plan.points, []).append(row)
        return {
            "format": 1,
            "planned": self._plan.size,
            "statuses": dict(Counter(row["status"] for row in self.rows)),
            "conditions": [condition.text for condition in self._conditions],
            "success": self.success._asdict(),
            "grid": [
                {"values": self._plan.grid_point(point), "success": success_rate(rows)._asdict()}
                for point, rows in sorted(points.items())
            ],
            "worst": [
                {"run": row["run"], "cause": row["cause"], "command": self.command(row["run"])}
                for row in self.worst()
            ],
        }

    def __repr__(self) -> str:
        return f"<Campaign in {self.folder}: {self.success}>"

    def _row(self, run: int, outcome: Outcome) -> Row:
        missed = [each.text for each in self._conditions if not each.holds(outcome.metrics)]
        return {
            "run": run,
            **self._plan.settings(run),
            "status": outcome.status,
            "success": outcome.status == "completed" and not missed,
            "cause": outcome.cause or (f"missed {' and '.join(missed)}" if missed else ""),
            **outcome.metrics,
        }


def run_words(scenario: Path, plugins: Sequence[Path]) -> list[str]:
    """The words of the command that flies a scenario's file."""
    options = [word for plugin in plugins for word in ("--plugin", _argument(plugin))]
    return ["upwash", "run", _argument(scenario), *options]


def _argument(path: Path) -> str:
    """``path``, so that it looks like neither an option nor a built-in scenario's name."""
    is_clear = not str(path).startswith(("-", "~")) and (path.suffix or len(path.parts) > 1)
    return str(path) if is_clear else os.path.join(".", path)
