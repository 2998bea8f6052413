"""A flight's log, with its summary and its files."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from ..folders import replacing_files
from .causes import grouped_warnings
from .log import Log
from .storage import read_run, write_run
from .summary import summarize
from .tables import html_table, summary_table


class Result(Log):
    """What a flight logged, in SI units and radians.

    ``time`` has one entry a sample. Every other array is indexed by sample, then by aircraft,
    and then, for a vector, by north, east and down.
    """

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of ``summary.json``: status, warnings and metrics."""
        return summarize(self)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes ``scenario.yaml``, ``summary.json`` and ``log.csv``: all of them, or none."""
        with replacing_files(folder, "run") as draft:
            write_result(self, draft)
        return Path(folder)

    @staticmethod
    def load(folder: str | os.PathLike[str]) -> "Result":
        """Opens a saved run."""
        return load_result(folder)

    def _repr_html_(self) -> str:
        summary = self.summary
        causes, others = grouped_warnings(summary)
        explained = [" ".join([cause.text, *cause.warnings]) for cause in causes]
        return html_table(summary_table(summary), [summary["verdict"], *explained, *others])


def write_result(result: Result, folder: Path) -> None:
    """Writes the files of a run straight into ``folder``."""
    write_run(result, result.summary, folder)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Opens a run that `Result.save` or ``upwash run`` wrote. No plugin is needed.

    Raises:
        InputError: If the folder holds no whole run.
    """
    fields, summary = read_run(Path(folder))
    result = Result(**fields)
    result.summary = summary
    return result
