"""What is shown of a campaign's rows, in the terminal, the figures and the page alike."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from ...diagrams.results.metrics import METRICS

USUAL_METRICS = (
    "rms_error",
    "mean_thrust_saved",
    "closest_approach",
    "max_error",
    "max_thrust",
    "max_bank",
)
_SHOWN_IN = {"1": ("%", 100.0), "rad": ("°", 180 / math.pi), "N": ("kN", 1e-3), "J": ("MJ", 1e-6)}

_Row = Mapping[str, Any]


def shown_in(metric: str) -> tuple[str, float]:
    """The unit that a metric is shown in, and the factor from SI."""
    unit = METRICS[metric].unit if metric in METRICS else ""
    return _SHOWN_IN.get(unit, (unit, 1.0))


def varied_inputs(
    rows: Sequence[_Row], keys: Sequence[str], most_elements: int | None = None
) -> Iterator[tuple[str, list[Any]]]:
    """The value in each run of each key that varies. A vector's elements count one by one."""
    for key in keys:
        values = [row[key] for row in rows]
        columns = {key: values}
        if all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
            elements = islice(zip(*values, strict=True), most_elements)
            columns = {f"{key}.{i}": list(each) for i, each in enumerate(elements)}
        yield from ((k, each) for k, each in columns.items() if any(v != each[0] for v in each))


def failure_kinds(rows: Sequence[_Row]) -> Iterator[tuple[str, int, _Row]]:
    """From the commonest, each kind of failure, its count and its first run."""
    failed = [row for row in rows if not row["success"]]
    kinds = [
        row["cause"].partition("; ")[0] if row["status"] == "completed" else row["status"]
        for row in failed
    ]
    for kind, count in Counter(kinds).most_common():
        yield kind, count, failed[kinds.index(kind)]
