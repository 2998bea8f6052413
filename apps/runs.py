"""A run's whole folder: the result, its figures and its pages."""

import os
from pathlib import Path

from ..diagrams.flight.result import Result
from ..diagrams.flight.storage import write_result
from ..diagrams.folders import replacing_files


def run_file_names(*, report: bool = True) -> list[str]:
    """Every file that `save_run` may write, so that a folder can be checked before the flight."""
    return ["scenario.yaml", "summary.json", "log.csv"]


def save_run(
    result: Result, folder: str | os.PathLike[str], diagram: object = None, *, report: bool = True
) -> Path:
    with replacing_files(folder) as draft:
        write_result(result, draft)
    return Path(folder)
