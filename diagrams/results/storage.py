"""A result as a folder of files, and back."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...systems.signals import Vector
from ..errors import InputError
from ..folders import finish_writing, replacing_files
from ..scenario.loading import load_saved_scenario
from ..scenario.reading import SWAPPED_NOTE
from ..spreadsheets import text_cell
from .result import COLUMNS, Result, Stop
from .summary import FORMAT

_NUMBER_COLUMNS = [column for columns in COLUMNS.values() for column in columns]


def scenario_text(result: Result) -> str:
    """The result's scenario as YAML, with a first line that says if it cannot repeat the flight."""
    note = f"{SWAPPED_NOTE}{', '.join(result.swapped)}\n" if result.swapped else ""
    return note + result.scenario.to_yaml()


def write_result(result: Result, folder: Path) -> None:
    """Writes the three files of a run straight into ``folder``."""
    (folder / "scenario.yaml").write_text(scenario_text(result), encoding="utf-8")
    summary = result.summary | {"samples": len(result.time)}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")

    names = [_quoted(text_cell(name)) for name in result.names]
    arrays = [getattr(result, name) for name in COLUMNS]
    with (folder / "log.csv").open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(["time", "aircraft", *_NUMBER_COLUMNS]) + "\n")
        for sample, time in enumerate(result.time.tolist()):
            rows = np.column_stack([array[sample] for array in arrays]).tolist()
            for name, row in zip(names, rows, strict=True):
                file.write(f"{time!r},{name},{','.join(map(repr, row))}\n")


def _quoted(text: str) -> str:
    # Some spreadsheets split a line at semicolons too.
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"') else text


def save_result(result: Result, folder: str | os.PathLike[str]) -> Path:
    with replacing_files(folder, "run") as draft:
        write_result(result, draft)
    return Path(folder)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Opens a run that `Result.save` or ``upwash run`` wrote. No plugin is needed.

    Raises:
        InputError: If the folder holds no whole run.
    """
    path = Path(folder)
    try:
        finish_writing(path)
        summary = json.loads((path / "summary.json").read_bytes())
        if summary["format"] != FORMAT:
            raise ValueError(f"it has format {summary['format']}, and this version reads {FORMAT}")
        scenario = load_saved_scenario(path / "scenario.yaml")
        time, arrays = _read_log(path / "log.csv", summary.pop("samples"), len(scenario.aircraft))
        result = Result(
            scenario,
            time,
            **arrays,
            status=summary["status"],
            stop=Stop(**summary["stop"]) if summary["stop"] else None,
            swapped=tuple(summary["swapped"]),
            uncompiled=summary["uncompiled"],
        )
    except OSError as error:
        raise InputError(f"{path} is not a saved run: {error.filename}: {error.strerror}") from None
    except KeyError as error:
        raise InputError(f"{path} is not a whole run: {error} is missing") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be opened as a run: {error}") from None
    result.summary = summary
    return result


def _read_log(file: Path, samples: int, count: int) -> tuple[Vector, dict[str, Any]]:
    with file.open(encoding="utf-8-sig", newline="") as lines, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A flight that never began has no rows.
        header = {name: index for index, name in enumerate(lines.readline().strip().split(","))}
        wanted = [header[name] for name in ("time", *_NUMBER_COLUMNS)]
        table = np.loadtxt(
            lines, delimiter=",", quotechar='"', comments=None, usecols=wanted, ndmin=2
        )
    if len(table) != samples * count:
        raise ValueError(f"log.csv has {len(table)} rows, not {samples * count}")
    table = table.reshape(samples, count, len(wanted))
    arrays, at = {}, 1
    for name, columns in COLUMNS.items():
        arrays[name] = table[..., at] if len(columns) == 1 else table[..., at : at + len(columns)]
        at += len(columns)
    return table[:, 0, 0], arrays
