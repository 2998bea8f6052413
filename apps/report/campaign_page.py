"""A campaign's page."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...diagrams.results.metrics import METRICS
from .templates import fill

_Row = Mapping[str, Any]

_FIRST = (
    "rms_error",
    "mean_thrust_saved",
    "closest_approach",
    "max_error",
    "max_thrust",
    "max_bank",
)
_SHOWN_IN = {"1": ("%", 100.0), "rad": ("°", 180 / math.pi), "N": ("kN", 1e-3), "J": ("MJ", 1e-6)}
_MOST_ELEMENTS = 12


def campaign_page(
    rows: Sequence[_Row],
    summary: Mapping[str, Any],
    bounds: Sequence[tuple[str, float]] = (),
    description: str = "",
) -> str:
    """The page's HTML.

    Args:
        rows: Those of ``runs.csv``: the run, its settings, its status, success and cause, and
            then its metrics.
        summary: The content of ``campaign.json``.
        bounds: The metric and the bound, in SI units, of each condition of success.
        description: The scenario's.
    """
    columns = list(rows[0])
    keys, names = columns[1 : columns.index("status")], columns[columns.index("cause") + 1 :]
    # The metrics that decide success come first, though a count makes a poor histogram.
    judged = [name for name, _ in bounds if name in METRICS]
    first = [name for name in dict.fromkeys([*judged, *_FIRST]) if name in names]
    metrics = [_metric(name, rows, bounds) for name in dict.fromkeys([*first, *names])]
    data = {
        column: [row[column] for row in rows] for column in ("run", "status", "success", "cause")
    }
    inputs = [{"name": name, "values": values} for name, values in _inputs(rows, keys)]
    return fill(
        "campaign.html",
        summary=summary,
        description=description,
        failures=_failures(rows),
        grid=_grid(summary["grid"]),
        is_constant=len(rows) > 1 and all(len(set(each["values"])) == 1 for each in metrics),
        data=data | {"inputs": inputs, "metrics": metrics},
    )


def _metric(name: str, rows: Sequence[_Row], bounds: Sequence[tuple[str, float]]) -> dict[str, Any]:
    """It has no value in a run that did not complete, where it would be of part of a flight."""
    own = METRICS[name].unit if name in METRICS else ""
    unit, factor = _SHOWN_IN.get(own, (own, 1.0))
    values = (row[name] if row["status"] == "completed" else None for row in rows)
    return {
        "name": f"{name} ({unit})" if unit else name,
        "values": [None if value is None else float(f"{factor * value:.9g}") for value in values],
        "bounds": [factor * bound for metric, bound in bounds if metric == name],
    }


def _inputs(rows: Sequence[_Row], keys: Sequence[str]) -> Iterator[tuple[str, list[Any]]]:
    """The numbers or texts of each key that varies. A vector's elements count one by one."""
    for key in keys:
        given = [row[key] for row in rows]
        columns = {key: given}
        if all(isinstance(each, list) and len(each) == len(given[0]) for each in given):
            elements = enumerate(zip(*given, strict=True))
            columns = {f"{key}.{i}": list(each) for i, each in elements if i < _MOST_ELEMENTS}
        for name, values in columns.items():
            if any(value != values[0] for value in values):
                # A seed can have more digits than a browser's numbers hold.
                are_numbers = all(type(v) in (int, float) and abs(v) < 2**53 for v in values)
                yield name, values if are_numbers else [_text(value) for value in values]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _failures(rows: Sequence[_Row]) -> list[list[str]]:
    """A table of the kinds of failure, with the first run of each."""
    failed = [row for row in rows if not row["success"]]
    kinds = [
        row["cause"].partition("; ")[0] if row["status"] == "completed" else row["status"]
        for row in failed
    ]
    body = [
        [str(count), kind, f"Run {row['run']}" + f": {row['cause']}" * (row["cause"] != kind)]
        for kind, count in Counter(kinds).most_common()
        for row in [failed[kinds.index(kind)]]
    ]
    return [["Runs", "Failure", "The first"], *body] if body else []


def _grid(points: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    if len(points) < 2:
        return []
    body = [
        [
            *map(_text, point["values"].values()),
            "{successes} of {runs}".format_map(point["success"]),
            f"{100 * point['success']['low']:.0f} to {100 * point['success']['high']:.0f} %",
        ]
        for point in points
    ]
    return [[*points[0]["values"], "Succeeded", "95 % confidence interval"], *body]
