"""A campaign's page."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...diagrams.results.metrics import METRICS
from ..figures.campaigns import USUAL_METRICS, failure_kinds, shown_in, varied_inputs
from .templates import fill

_Row = Mapping[str, Any]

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
    first = [name for name in dict.fromkeys([*judged, *USUAL_METRICS]) if name in names]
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
    unit, factor = shown_in(name)
    values = (row[name] if row["status"] == "completed" else None for row in rows)
    return {
        "name": f"{name} ({unit})" if unit else name,
        "values": [None if value is None else float(f"{factor * value:.9g}") for value in values],
        "bounds": [factor * bound for metric, bound in bounds if metric == name],
    }


def _inputs(rows: Sequence[_Row], keys: Sequence[str]) -> Iterator[tuple[str, list[Any]]]:
    """The numbers or texts of each key that varies."""
    for name, values in varied_inputs(rows, keys, _MOST_ELEMENTS):
        # A seed can have more digits than a browser's numbers hold.
        are_numbers = all(type(v) in (int, float) and abs(v) < 2**53 for v in values)
        yield name, values if are_numbers else [_text(value) for value in values]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _failures(rows: Sequence[_Row]) -> list[list[str]]:
    """A table of the kinds of failure, with the first run of each."""
    body = [
        [str(count), kind, f"Run {row['run']}" + f": {row['cause']}" * (row["cause"] != kind)]
        for kind, count, row in failure_kinds(rows)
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
