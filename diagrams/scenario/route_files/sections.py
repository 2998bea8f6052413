"""Puts what a file holds in the place of its name, so that the scenario repeats without it."""

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import ScenarioWarning
from ..limits import MAX_MISSION_BYTES, MAX_TRACK_BYTES
from ..model import FROM_FILES
from ..overrides import Tree
from ..reading import decoded, plain_lines
from ..tree import Problem, Text, located, spelled_out
from .cells import BadFile
from .missions import is_mission, mission_keys
from .tracks import csv_fixes, gpx_fixes

_GPX = re.compile(r"\s*<")


def scenario_around(path: Path) -> Tree | None:
    """A small UAV's scenario that flies the file at ``path``, if that is a mission."""
    try:
        with warnings.catch_warnings(action="ignore"):
            text = _text_of(path, MAX_MISSION_BYTES)
    except BadFile:
        return None  # The scenario's reader says what is wrong.
    if not is_mission(text):
        return None
    navigation = {"type": "mission", "file": os.path.abspath(path)}
    advice = (
        f"{path.name} is a mission, so five small flying wings (`zagi`) fly it in calm air. To"
        " choose the aircraft, write a scenario with `extends: aerosonde` or your own `airframe`,"
        f" and `navigation: {{type: mission, file: {path.name}}}`"
    )
    warnings.warn(advice, ScenarioWarning, stacklevel=2)
    tree: Tree = {"extends": "zagi", "wind": "none", "navigation": navigation}
    with suppress(BadFile):  # It is reported when the section is read.
        tree["center"] = {"speed": mission_keys(text).get("cruise_speed")}
    return dict(located(tree | {"description": f"The mission {path.name}."}, str(path)))


def is_from_file(tree: Tree) -> bool:
    section = spelled_out("navigation", tree.get("navigation"))
    return isinstance(section, dict) and section.get("type") in FROM_FILES


def with_file_read(tree: Tree) -> Tree:
    keys = dict(spelled_out("navigation", tree["navigation"]))
    name, aircraft = keys.pop("file", None), None
    if name is None:
        return tree
    if not isinstance(name, str | os.PathLike):
        raise Problem(("navigation", "file"), "expected the path of a file")
    path = Path(name.folder if isinstance(name, Text) else "", os.path.expanduser(name))
    try:
        if keys["type"] == "mission":
            read = mission_keys(_text_of(path, MAX_MISSION_BYTES))
        else:
            aircraft = keys.pop("aircraft", None)
            read = {"fixes": _fixes_in(path, aircraft and str(aircraft))}
    except BadFile as error:
        raise Problem(("navigation", "file"), f"{path}: {error}") from None
    keys.pop("cruise_speed", None)  # It was an earlier file's.
    source = path.absolute().name + (f", {aircraft}" if aircraft else "")
    where = name.where if isinstance(name, Text) else ""
    return tree | {"navigation": keys | located(read | {"source": source}, where)}


def _fixes_in(path: Path, aircraft: str | None) -> Any:
    if os.path.isdir(path):
        try:  # A run's log may be far larger than a track may, so it is never held whole.
            with (path / "log.csv").open(encoding="utf-8-sig", newline="") as lines:
                return csv_fixes(lines, aircraft)
        except (OSError, UnicodeError):
            raise BadFile("a folder must be a saved run, and this has no log.csv to read") from None
    text = _text_of(path, MAX_TRACK_BYTES)
    if is_mission(text):
        raise BadFile("this is a mission, and no recording; use `type: mission`")
    return gpx_fixes(text) if _GPX.match(text) else csv_fixes(text.split("\n"), aircraft)


def _text_of(path: Path, most_bytes: int) -> str:
    try:
        if path.exists() and not path.is_file():
            raise BadFile("not a file")
        if path.stat().st_size > most_bytes:
            raise BadFile(f"larger than the limit of {most_bytes:,} bytes")
        text = decoded(path.read_bytes(), path)
    except OSError as error:
        raise BadFile(str(error.strerror)) from None
    except UnicodeError:
        raise BadFile("not text in a known encoding; save it as UTF-8") from None
    except BadFile:
        raise
    except ValueError:
        raise BadFile("not a valid path") from None
    return plain_lines(text.rstrip("\x1a\x00"))
