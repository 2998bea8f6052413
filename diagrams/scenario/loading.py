"""From a name, a file or plain data to a checked scenario."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import ScenarioError, ScenarioWarning, suggestion
from .checks import check
from .fields import as_written, brief, known_as
from .limits import MAX_EXTENDS
from .messages import problems_of
from .model import FORMAT, Scenario
from .overrides import Tree, layered, overridden
from .reading import read_file
from .tree import Problem, dotted, located, where_in

_BUILT_IN = Path(__file__).parent / "builtin"
_MOST_PROBLEMS = 5

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def builtin_scenarios() -> dict[str, Path]:
    """The file of each built-in scenario, by name."""
    return {file.stem: file for file in sorted(_BUILT_IN.glob("*.yaml"))}


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Reads and checks a scenario.

    Args:
        source: A built-in name, the path of a YAML or JSON file, the same data as a dict, or
            a scenario to vary.
        overrides: Values by dotted key, such as ``{"wake.type": "none"}``. A list takes an
            index, an aircraft's name or ``*``. None restores a default.

    Raises:
        ScenarioError: With the file, the line, the key and the cause.
    """
    if isinstance(source, Scenario):
        if not overrides:
            return source
        tree = located(source.to_dict(), "")
    elif isinstance(source, Mapping):
        tree = _extended(located(source, ""), "the scenario", Path(), ())
    else:
        tree = _read(_find(source, Path(), ""), ())
    return _checked(overridden(tree, overrides or {}, _in_full))


def load_saved_scenario(path: Path) -> Scenario:
    """The scenario of a saved run, which may name blocks whose plugin is not loaded."""
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
        return _checked(_read(path, ()), lenient=True)


def _find(source: str | os.PathLike[str], folder: Path, where: str) -> Path:
    built_in = builtin_scenarios()
    if isinstance(source, str) and source in built_in:
        return built_in[source]
    path = folder / os.path.expanduser(source)
    if os.path.isfile(path / "scenario.yaml"):
        return path / "scenario.yaml"
    if not os.path.exists(path):
        if isinstance(source, str) and (name := known_as(source, built_in)) in built_in:
            return built_in[name]
        hint = suggestion(str(source), built_in)
        raise ScenarioError(f"{where}'{source}' is neither a file nor a built-in scenario.{hint}")
    return path


def _read(path: Path, chain: tuple[Path, ...]) -> Tree:
    return _extended(read_file(path), str(path), path.parent, (*chain, path.resolve()))


def _extended(tree: Any, source: str, folder: Path, chain: tuple[Path, ...]) -> Tree:
    if not isinstance(tree, dict):
        raise ScenarioError(f"{source}: expected keys such as 'duration: 120', got {brief(tree)}")
    _check_format(tree, source)
    where = f"{where_in(tree, ['extends']) or source}: extends: "
    own = dict(tree)
    base = own.pop("extends", None)
    if base is None:
        return own
    if not isinstance(base, str):
        raise ScenarioError(f"{where}expected a name or a path, got {brief(base)}")
    path = _find(base, folder, where)
    if path.resolve() in chain:
        cycle = " -> ".join(file.name for file in (*chain, path))
        raise ScenarioError(f"{where}a cycle: {cycle}")
    if len(chain) > MAX_EXTENDS:
        raise ScenarioError(f"{where}more files deep than the limit of {MAX_EXTENDS}")
    # A description is of one scenario, not of those that extend it.
    return layered(_read(path, chain) | {"description": None}, own)


def _check_format(tree: Tree, source: str) -> None:
    """Comes before all else, since a later format's keys would only be reported as unknown."""
    try:
        known = as_written(tree.get("format")) in (None, FORMAT)
    except ValueError:
        known = False
    if not known:
        raise ScenarioError(
            f"{where_in(tree, ['format']) or source}: format: this version of upwash reads format"
            f" {FORMAT}, not {brief(tree['format'])}"
        )


def _in_full(tree: Tree) -> Tree:
    return _checked(tree).model_dump(mode="json", exclude_none=True)


def _checked(tree: Tree, *, lenient: bool = False) -> Scenario:
    _check_format(tree, "override")
    try:
        scenario = Scenario.model_validate(tree, context=lenient)
        if not lenient:
            check(scenario)
    except ValidationError as error:
        problems = problems_of(error, Scenario, also_known=("extends",))
    except Problem as problem:
        problems = [problem]
    else:
        return scenario
    lines = [
        ": ".join(filter(None, [where_in(tree, problem.path), dotted(problem.path), str(problem)]))
        for problem in problems[:_MOST_PROBLEMS]
    ]
    if len(problems) > _MOST_PROBLEMS:
        lines.append(f"and {len(problems) - _MOST_PROBLEMS} more")
    raise ScenarioError("\n".join(lines))
