"""``upwash campaign``."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...diagrams.errors import InputError
from .common import (
    STOPPED,
    CompiledOption,
    PluginOption,
    ScenarioArgument,
    SetOption,
    announce,
    default_folder,
    keyed,
    load,
    note,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from ..campaign.results import Campaign

_SHOWN = (
    "rms_error",
    "max_error",
    "shape_error",
    "time_in_slot",
    "closest_approach",
    "max_thrust",
    "max_load_factor",
    "max_bank",
    "mean_thrust_saved",
)
_MOST_POINTS = 30


def campaign(
    scenario: ScenarioArgument,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs at each grid point. Default: 1, or with no grid 100."),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,...",
            help="Fly each value, or linspace(first, last, count). May be repeated.",
        ),
    ] = None,
    random: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=DISTRIBUTION",
            help="Draw from normal(mean, deviation), uniform(low, high), loguniform(low, high),"
            " triangular(low, mode, high), integers(low, high) or choice(a, b). May be repeated.",
        ),
    ] = None,
    success: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CONDITION",
            help="What a run must meet, such as 'max_error <= 2'. May be repeated."
            " Default: 'near_collisions <= 0' and 'time_in_slot >= 95 %'.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The campaign's folder. Default: runs/SCENARIO-campaign."),
    ] = None,
    settings: SetOption = None,
    plugins: PluginOption = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one a usable core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster instead.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="End a run that takes longer. Default: no limit."),
    ] = None,
    judge: Annotated[
        bool,
        typer.Option(
            "--judge", help="SCENARIO is a campaign's folder, of any release: judge its runs again."
        ),
    ] = False,
    compiled: CompiledOption = None,
    no_figures: Annotated[bool, typer.Option("--no-figures", help="Save the data only.")] = False,
) -> None:
    """Fly many seeds, grids and random draws of a scenario. The same command resumes."""
    if judge:
        flying = (runs, grid, random, out, settings, plugins, workers, scheduler, time_limit)
        if any(option not in (None, []) for option in flying):
            raise InputError("--judge flies nothing, and takes only --success and --no-figures")
        _print_campaign(_judged(Path(scenario), success, not no_figures), not no_figures)
        return
    swept = keyed("--grid", grid, "law.cp=0,0.15,0.3")
    drawn = keyed("--random", random, "'plant.mass_scale=normal(1, 0.05)'")
    # A new type clears its section, so what --set puts there has to be set again in each run.
    cleared = tuple(key.removesuffix("type") for key in (*swept, *drawn) if key.endswith(".type"))
    fixed = [each for each in settings or () if each.startswith(cleared)]
    for key, value in keyed("--set", fixed, "law.kp=0.5").items():
        if key not in swept | drawn:
            swept[key] = f"[{value}]"
    common = [each for each in settings or () if each not in fixed]
    loaded = load(scenario, common, plugins, compiled=compiled)

    from ..campaign.plan import DEFAULT_RUNS
    from ..campaign.runner import run_campaign

    folder = out or default_folder(scenario, "-campaign")
    with ExitStack() as stack:
        progress = _Progress(stack)
        try:
            found = run_campaign(
                loaded,
                folder,
                runs=DEFAULT_RUNS if runs is None and not grid else runs,
                grid=swept,
                random=drawn,
                success=success or None,
                plugins=plugins or (),
                compiled=loaded.simulation.compiled,
                workers=workers,
                scheduler=scheduler,
                time_limit=time_limit,
                figures=not no_figures,
                progress=progress,
            )
        except KeyboardInterrupt:
            note(f"interrupted, with {progress.done} runs kept. The same command resumes.")
            raise typer.Exit(STOPPED) from None
    _print_campaign(found, not no_figures)


def _judged(folder: Path, success: list[str] | None, figures: bool) -> Campaign:
    from ..campaign.files import save_campaign
    from ..campaign.saved import load_campaign

    found = load_campaign(folder, success=success or None)
    summary = found.summary
    flown_by = summary["versions"].get("upwash")
    note(f"Judging {len(found.rows)} of {summary['planned']} runs, flown by upwash {flown_by}.")
    save_campaign(found, figures=figures)
    return found


def _print_campaign(found: Campaign, figures: bool) -> None:
    from ..campaign.files import PAGE

    _print_spread(found)
    _print_success(found)
    _print_worst(found)
    print(f"\nSaved the table of runs in {found.folder / 'runs.csv'}")
    if figures:
        announce(found.folder / PAGE)


class _Progress:
    """Opens the bar once the campaign says how long it is."""

    def __init__(self, stack: ExitStack) -> None:
        self.done = 0
        self._stack = stack
        self._bar: Callable[[float], None] | None = None

    def __call__(self, done: int, planned: int) -> None:
        if not self._bar:
            if done:
                note(f"Resuming: {done} of {planned} runs are finished already.")
            self._bar = self._stack.enter_context(progress_bar("Flying", planned, "runs"))
        self.done = done
        self._bar(done)


def _print_spread(found: Campaign) -> None:
    import numpy as np

    from ..campaign.criteria import value_text

    completed = [row for row in found.rows if row["status"] == "completed"]
    table = [["Completed runs", "Least", "5%", "Median", "95%", "Most"]]
    for metric in _SHOWN:
        if values := [row[metric] for row in completed if row[metric] is not None]:
            spread = np.percentile(values, [0, 5, 50, 95, 100])
            table.append([metric, *(value_text(metric, value) for value in spread)])
    if completed:
        print_table(table)
        print()
    if len(completed) > 1 and len({tuple(map(row.get, _SHOWN)) for row in completed}) == 1:
        print("Warning: every run gave the same numbers, so the interval below means nothing.")
        print("Vary a key with --random, or the start with --set scatter.position=2.\n")


def _print_success(found: Campaign) -> None:
    from ..campaign.results import SuccessRate
    from ..campaign.variations import spelled
    from ..views.campaign import failure_kinds

    summary = found.summary
    if 1 < len(points := summary["grid"]) <= _MOST_POINTS:
        table = [[*points[0]["values"], "Succeeded", "Confidence interval"]]
        for point in points:
            own = SuccessRate(**point["success"])
            share = [
                f"{own.successes} of {own.runs}",
                f"{100 * own.low:.0f} to {100 * own.high:.0f} %",
            ]
            table.append([*map(spelled, point["values"].values()), *share])
        print_table(table)
        print()
    for name, rate in found.controllers.items() or [("", found.success)]:
        print(f"{name}{': ' * bool(name)}{rate}.")
    for text in summary["notes"]:
        print(f"Warning: {text}")
    print(f"Success is: {', '.join(['completed', *summary['conditions']])}.")
    for kind, count, first in failure_kinds(found.rows):
        example = f", such as run {first['run']}: {first['cause']}" * (kind != first["cause"])
        print(f"  {count} {kind}{example}")


def _print_worst(found: Campaign) -> None:
    from ..campaign.criteria import value_text

    print("\nThe worst runs, and the commands that repeat them:")
    for row in found.worst():
        if row["status"] == "completed":
            judged = dict.fromkeys([*(each.metric for each in found._conditions), "max_error"])
            story = ", ".join(f"{metric} {value_text(metric, row[metric])}" for metric in judged)
            story = f"{'succeeded' if row['success'] else 'failed'}: {story}"
        else:
            story = f"{row['status']}: {row['cause']}"
        print(f"Run {row['run']}, {story}\n  {found.command(row['run'])}")
