"""Flies a campaign."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from ...diagrams.errors import InputError
from ...diagrams.roles.plugins import load_plugin
from ...diagrams.scenario.loading import ScenarioSource, load_scenario
from .crew import Briefing
from .criteria import parse_conditions
from .files import check_campaign_folder, save_campaign
from .journal import Journal, opened_journal
from .plan import Plan, positive_count
from .pools import Pool, dask_pool, local_pool
from .results import Campaign

_DEFAULT_SUCCESS = ("near_collisions <= 0", "time_in_slot >= 95 %")

_File = str | os.PathLike[str]


def run_campaign(
    scenario: ScenarioSource,
    folder: _File,
    *,
    runs: int | None = None,
    grid: Mapping[str, Any] | None = None,
    random: Mapping[str, Any] | None = None,
    success: Iterable[str] | None = None,
    plugins: Iterable[_File] = (),
    compiled: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    figures: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Flies a scenario many times, each with a seed of its own, and saves a table of metrics.

    Each run is kept in ``folder`` as it finishes, and the same call flies only those missing.

    Args:
        scenario: Anything that `load_scenario` takes.
        folder: For the table, the summary and the figures.
        runs: At each point of the grid. By default 1, or with no grid 100.
        grid: The values of each dotted key. Every combination is flown.
        random: For each dotted key, text such as ``"normal(1, 0.05)"``, or a frozen
            distribution of scipy.stats.
        success: What a completed run must meet, such as ``["max_error <= 2"]``. By default no
            near collision, and ``time_in_slot >= 95 %``.
        plugins: Files that register blocks. Workers know no other blocks of yours.
        compiled: In place of the scenario's ``simulation.compiled``.
        workers: The number of local processes. By default one for each core.
        scheduler: The address of a Dask scheduler, to fly on its cluster instead.
        figures: Whether to draw the figures.
        progress: Is called with the runs finished and planned, at the start and after each run.

    Raises:
        InputError: Before any flight, for a bad key, value or condition, or a folder that holds
            a different campaign. Later, only if no worker can start or the cluster is lost.
    """
    files = [Path(each) for each in ([plugins] if isinstance(plugins, str | Path) else plugins)]
    for file in files:
        load_plugin(file)
    if workers is not None:
        workers = positive_count("workers", workers)
        if scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    base = load_scenario(scenario, {"simulation.compiled": compiled})
    conditions = parse_conditions(_DEFAULT_SUCCESS if success is None else success)
    plan = Plan(base, runs, grid or {}, random or {})
    path = Path(folder)
    check_campaign_folder(path)
    examples = plan.check()
    briefing = Briefing(base.to_dict(), {str(file.resolve()): file.read_bytes() for file in files})

    with opened_journal(path, plan, _identity(plan, briefing)) as journal:

        def report() -> None:
            if progress:
                progress(len(journal.outcomes), plan.size)

        def saved(*, figures: bool) -> Campaign:
            campaign = Campaign(plan, conditions, journal.outcomes, path, files)
            save_campaign(campaign, figures=figures)
            return campaign

        try:
            report()
            if len(journal.outcomes) < plan.size:
                with (
                    local_pool(briefing, workers)
                    if scheduler is None
                    else dask_pool(briefing, scheduler)
                ) as pool:
                    # One worker compiles, so that the others find the cache warm.
                    for settings in examples:
                        pool.answer(pool.submit("build", settings))
                    _fly_the_rest(plan, journal, pool, report)
        except KeyboardInterrupt:
            if journal.outcomes:
                saved(figures=False)
            raise
        return saved(figures=figures)


def _identity(plan: Plan, briefing: Briefing) -> dict[str, Any]:
    """What decides the numbers. The conditions of success do not, and more runs only add rows."""
    return {
        "scenario": briefing.scenario,
        "grid": list(plan.grid.items()),
        "distributions": {key: each.text for key, each in plan.random.items()},
        "plugins": [hashlib.sha256(content).hexdigest() for content in briefing.plugins.values()],
        "versions": {package: version(package) for package in ("upwash", "drake")},
    }


def _fly_the_rest(plan: Plan, journal: Journal, pool: Pool, report: Callable[[], None]) -> None:
    waiting = (run for run in range(plan.size) if run not in journal.outcomes)
    pending: dict[Future[Any], int] = {}
    while True:
        for run in islice(waiting, pool.most_pending - len(pending)):
            pending[pool.submit("fly", plan.settings(run))] = run
        if not pending:
            return
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            journal.add(pending.pop(future), pool.answer(future))
            report()
