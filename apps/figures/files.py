"""Writes figures to files: all of them or none, and over no file that is not ours."""

import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from ...diagrams.errors import InputError, suggestion
from ...diagrams.folders import check_output_folder

_DPI = 300
# Figures join other files in a folder, so each carries its own mark in place of a manifest.
_MARK = "Drawn by upwash with Matplotlib"
_METADATA = {"png": "Software", "pdf": "Creator", "svg": "Creator"}


def write_figures(
    names: Iterable[str],
    draw: Callable[[str], Figure],
    folder: str | os.PathLike[str],
    format: str,
) -> list[Path]:
    if format not in _METADATA:
        raise InputError(f"figures cannot be saved as '{format}'.{suggestion(format, _METADATA)}")
    paths = [Path(folder, f"{name}.{format}") for name in names]
    check_output_folder(folder, (path.name for path in paths if not _is_marked(path)))
    Path(folder).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".upwash-figures-") as draft:
        for path in paths:
            figure = draw(path.stem)
            # Publishers refuse the default, Type 3 fonts, and there is no other way to set this.
            with rc_context({"pdf.fonttype": 42}):
                figure.savefig(
                    Path(draft, path.name), dpi=_DPI, metadata={_METADATA[format]: _MARK}
                )
        for path in paths:
            Path(draft, path.name).replace(path)
    return paths


def _is_marked(path: Path) -> bool:
    return path.is_file() and _MARK.encode() in path.read_bytes()
