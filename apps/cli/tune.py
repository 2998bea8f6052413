"""``upwash tune``."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...diagrams.folders import check_output_file, replace_file
from .common import (
    STOPPED,
    PluginOption,
    ScenarioArgument,
    SetOption,
    default_folder,
    keyed,
    load,
    note,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from ..campaign.criteria import Condition
    from ..tuning import Trial, Tuning

_MARK = b"# Written by upwash tune, which may replace this file while this line is its first.\n"
_SHOWN = ("rms_error", "time_in_slot", "max_thrust", "max_load_factor", "max_bank", "rms_effort")


def tune(
    scenario: ScenarioArgument,
    gains: Annotated[
        list[str],
        typer.Option("--gain", metavar="KEY=LOW,HIGH", help="A key to search. May be repeated."),
    ],
    cost: Annotated[
        str,
        typer.Option(metavar="SUM", help="What to minimize, such as 'rms_error + 0.1*rms_effort'."),
    ] = "rms_error",
    limits: Annotated[
        list[str] | None,
        typer.Option(
            "--limit", metavar="CONDITION", help="Such as 'max_thrust <= 70 kN'. May be repeated."
        ),
    ] = None,
    budget: Annotated[int, typer.Option(metavar="N", help="The most flights to spend.")] = 60,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The tuned scenario. Default: runs/SCENARIO-tuned.yaml."),
    ] = None,
    settings: SetOption = None,
    plugins: PluginOption = None,
) -> None:
    """Search gains for the least cost under limits, and write the scenario that has them."""
    bounds = keyed("--gain", gains, "law.kp=0.1,2")
    loaded = load(scenario, settings, plugins, compiled=True)
    file = out or default_folder(scenario, "-tuned.yaml")
    check_output_file(file, _MARK)

    from .. import tuning
    from ..campaign.criteria import parse_conditions, parse_cost
    from ..campaign.results import run_words
    from ..campaign.variations import listed_values

    interrupted = False
    try:
        with progress_bar("Tuning", budget, "flights") as progress:
            found = tuning.tune(
                loaded, bounds, cost=cost, limits=limits or (), budget=budget, progress=progress
            )
    except tuning.TuningInterrupted as interruption:
        found, interrupted = interruption.tuning, True
    except KeyboardInterrupt:
        note("interrupted before the first flight ended")
        raise typer.Exit(STOPPED) from None

    if found.after.feasible:
        replace_file(file, _MARK + found.scenario.to_yaml().encode(), _MARK)
    conditions = parse_conditions(limits or ())
    _print_comparison(found, list(parse_cost(cost)), conditions)
    print(f"\n{_verdict(found, conditions)}")
    for key, value in found.after.values.items():
        if value in listed_values(bounds[key], key):
            print(f"{key} ended on a bound, so a wider one may do better.")
    if found.after.feasible:
        command = shlex.join(run_words(file, plugins or ()))
        print(f"\nSaved the scenario in {file}. Fly it with\n  {command}")
    if interrupted:
        note(f"interrupted after {len(found.trials)} of {budget} flights")
    if interrupted or not found.after.feasible:
        raise typer.Exit(STOPPED)


def _gain_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_gain_text, value[:5]))}{', ...' if value[5:] else ''}]"
    return f"{value:g}" if isinstance(value, int | float) else "-"


def _print_comparison(found: Tuning, costed: Sequence[str], limits: Sequence[Condition]) -> None:
    from ..campaign.criteria import value_text

    both = (found.before, found.after)
    table = [["", "Before", "After" if found.after.feasible else "Nearest", "Limit"]]
    table += [[key, *(_gain_text(each.values[key]) for each in both), ""] for key in both[1].values]
    table += [["cost", *(f"{t.cost:.5g}" if math.isfinite(t.cost) else "-" for t in both), ""]]
    for metric in dict.fromkeys([*costed, *(limit.metric for limit in limits), *_SHOWN]):
        own = ", ".join(c.text.removeprefix(f"{metric} ") for c in limits if c.metric == metric)
        table.append([metric, *(value_text(metric, each.metrics[metric]) for each in both), own])
    print_table(table if limits else [row[:-1] for row in table])


def _verdict(found: Tuning, limits: Sequence[Condition]) -> str:
    before, after, flights = found.before, found.after, len(found.trials)

    def missed(trial: Trial) -> str:
        return ", ".join(limit.text for limit in limits if not limit.holds(trial.metrics))

    if math.isinf(after.cost):
        cause = after.cause or "a metric of the cost has no value"
        return f"None of the {flights} flights has a cost ({cause}). Nothing was written."
    if not after.feasible and after.cause and all(c.metric != "lost_slots" for c in limits):
        return (
            f"None of the {flights} flights holds the formation: in the nearest, {after.cause}."
            " Nothing was written.\nWiden the bounds, or allow it with a --limit on lost_slots."
        )
    if not after.feasible:
        return (
            f"No point meets the limits in {flights} flights: the nearest misses {missed(after)}."
            " Nothing was written.\nLoosen the limits, widen the bounds or raise the budget."
        )
    if after is before:
        lines = [f"Nothing in {flights} flights beat the scenario's own gains."]
    elif math.isinf(before.cost):
        lines = [f"The scenario as given has no cost ({before.cause or 'a metric has no value'})."]
    else:
        lines = [f"In {flights} flights the cost went from {before.cost:.5g} to {after.cost:.5g}."]
        if not before.feasible and not missed(before):
            lines.append(f"In the scenario as given, {before.cause}; now every slot is held.")
        elif not before.feasible:
            lines.append(f"The scenario as given misses {missed(before)}; now every limit is met.")
        elif after.cost > before.cost:
            lines.append("The scenario's own gains are better, and lie outside the bounds.")
    if after.metrics["near_collisions"]:
        lines.append("Warning: it has a near collision. Add --limit 'near_collisions <= 0'.")
    return "\n".join(lines)
