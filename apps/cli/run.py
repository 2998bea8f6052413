"""``upwash run``."""

import os
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    STOPPED,
    CompiledOption,
    PluginOption,
    ScenarioArgument,
    SetOption,
    announce,
    default_folder,
    load,
    note,
    print_table,
    progress_bar,
)
from .garbage_collection import rare_garbage_collection, skip_last_collection

_PATIENT_SECONDS = 20.0


def _with_tip(progress: Callable[[float], None]) -> Callable[[float], None]:
    """``progress``, which also points to compiled mode once a flight proves slow."""
    due = [time.monotonic() + _PATIENT_SECONDS]

    def report(flown: float) -> None:
        progress(flown)
        if due and time.monotonic() > due[0]:
            due.clear()
            note("With --compiled this flight would be many times quicker.")

    return report


def _folder_beside(folder: Path) -> Path:
    """For an interrupted run. If the parent cannot be written, it is inside ``folder``."""
    whole = folder if folder.name not in ("", "..") else folder.resolve()
    stem = f"{whole}-interrupted" if os.access(whole.parent, os.W_OK) else whole / "interrupted"
    candidates = (Path(f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    return next(each for each in candidates if not each.exists())


@rare_garbage_collection()
def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run's folder. Default: runs/SCENARIO.")
    ] = None,
    settings: SetOption = None,
    compiled: CompiledOption = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Save the data only: no figures and no pages.")
    ] = False,
    plugins: PluginOption = None,
    check: Annotated[
        bool, typer.Option("--check", help="Fly again more tightly, and report the difference.")
    ] = False,
) -> None:
    """Fly a scenario, print its summary, and save the log, figures and report."""
    if not plugins:
        skip_last_collection()
    loaded = load(scenario, settings, plugins, compiled=compiled)

    from ...diagrams.folders import check_output_folder, holds_whole_run
    from ...diagrams.results.tables import summary_table
    from ..saving.run import run_file_names, save_run

    folder = out or default_folder(scenario)
    check_output_folder(folder, run_file_names(report=not no_report), "run")

    from ...diagrams import FlightInterrupted, build_formation, simulate

    diagram, is_compiled = build_formation(loaded, on_compile=note), loaded.simulation.compiled
    # Only now is it known which of the user's signals will get a figure.
    entries = diagram.logger.telemetry.entries
    signals = {entry.name for entry in entries if entry.is_extra}
    is_rigid = any(entry.name == "body_motion" for entry in entries)
    check_output_folder(
        folder, run_file_names(signals, report=not no_report, is_rigid=is_rigid), "run"
    )
    try:
        with progress_bar("Flying", loaded.duration, "s") as progress:
            result = simulate(diagram, progress=progress if is_compiled else _with_tip(progress))
    except FlightInterrupted as interruption:
        result = interruption.result

    summary = result.summary
    print_table(summary_table(summary), total=True)
    print(f"\n{summary['verdict']}")
    for warning in summary["warnings"]:
        print(f"Warning: {warning}")
    # After Ctrl-C nobody wants to wait for figures.
    report = not no_report and result.status != "interrupted"
    if result.status == "interrupted" and holds_whole_run(folder):
        print(f"\nThe run that was in {folder} is kept.")
        folder = _folder_beside(folder)
    print(
        f"\nSaving the log{', the figures and the report' if report else ''} in {folder}",
        flush=True,
    )
    try:
        save_run(result, folder, diagram, report=report, on_report=announce)
    except KeyboardInterrupt as interruption:
        note(
            " ".join(["interrupted.", *getattr(interruption, "__notes__", ["Nothing was saved."])])
        )
        raise typer.Exit(STOPPED) from None
    if result.stop:
        note(f"stopped: {result.stop}")
        raise typer.Exit(STOPPED)
    if check:
        from ...diagrams import check_convergence

        try:
            with progress_bar("Checking", loaded.duration, "s") as progress:
                convergence = check_convergence(result, progress=progress)
        except KeyboardInterrupt:
            note("interrupted. The run is saved, but not checked.")
            raise typer.Exit(STOPPED) from None
        print(f"\n{convergence}")
