"""Writes figures to files."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from ...diagrams.errors import InputError, suggestion
from ...diagrams.folders import check_output_folder

_FORMATS = ("png", "pdf", "svg")
_DPI = 300


def write_figures(
    names: Iterable[str],
    draw: Callable[[str], Figure],
    folder: str | os.PathLike[str],
    format: str,
) -> list[Path]:
    if format not in _FORMATS:
        raise InputError(f"figures cannot be saved as '{format}'.{suggestion(format, _FORMATS)}")
    check_output_folder(folder)
    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = [Path(folder, f"{name}.{format}") for name in names]
    for path in paths:
        draw(path.stem).savefig(path, dpi=_DPI)
    return paths
