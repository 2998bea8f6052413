"""A run's whole folder: the result, its figures and its pages."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...diagrams.folders import RUN_FILES, check_output_folder, replacing_files
from ...diagrams.results.result import Result, write_result
from ..figures.catalog import FIGURES

_PAGES = ("report.html", "replay.html", "formation.svg", "aircraft.svg")


def run_file_names(*, report: bool = True) -> list[str]:
    """Every file that `save_run` may write, so that a folder can be checked before the flight."""
    return [*RUN_FILES, *_PAGES, *(f"{stem}.png" for stem in FIGURES)] if report else [*RUN_FILES]


def save_run(
    result: Result, folder: str | os.PathLike[str], diagram: Any = None, *, report: bool = True
) -> Path:
    """Writes what ``upwash run`` writes, in place of any run that is in ``folder``.

    The data is saved first, so a failure or Ctrl-C while drawing leaves a whole run with no
    pictures. The figures, graphs and pages then appear all at once.

    Args:
        diagram: The one that was flown. Without it, the block diagram is built from the
            scenario, unless blocks were swapped from Python.
        report: False writes the data only, as `Result.save` does.
    """
    check_output_folder(folder, run_file_names(report=report), "run")
    with ExitStack() as files:
        with replacing_files(folder, "run") as draft:
            write_result(result, draft)
            # Open files stay ours, even if another process saves here between the two steps.
            data = {name: files.enter_context((draft / name).open("rb")) for name in RUN_FILES}
        if report:
            try:
                from .page import write_report  # Data alone needs no Matplotlib.

                with replacing_files(folder, "run") as draft:
                    write_report(result, draft, diagram)
                    for name, source in data.items():
                        with (draft / name).open("wb") as copy:
                            shutil.copyfileobj(source, copy)
            except BaseException as error:
                error.add_note(f"The flight's data is safe in {folder}.")
                raise
    return Path(folder)
