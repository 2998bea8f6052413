"""A scenario before it is checked: nested dicts and lists whose text knows where it was written."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from ..roles.registry import registered
from ..roles.table import ADDED, ROLES
from .airframes import AIRFRAMES, kept_under
from .fields import known_as

Path = tuple[str | int, ...]


class Text(str):
    """A key or a scalar, with its source, such as ``flight.yaml, line 3``."""

    where: str
    folder = ""
    """What the text is relative to, if it is a path."""

    def __new__(cls, text: str, where: str = "") -> Self:
        made = super().__new__(cls, text)
        made.where = where
        return made


class Problem(ValueError):
    """What is wrong at ``path``. Loading adds the file and line."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(cause)
        self.path = path


def where_in(tree: Any, path: Sequence[str | int]) -> str:
    """The source of the deepest part of ``path`` that ``tree`` has."""
    where = ""
    for step in path:
        if isinstance(tree, dict) and step in tree:
            where = getattr(next(key for key in tree if key == step), "where", where)
        elif not (isinstance(tree, list) and isinstance(step, int) and step < len(tree)):
            break
        tree = tree[step]
        first = next(iter(tree), None) if isinstance(step, int) and is_nested(tree) else tree
        where = getattr(first, "where", where)
    return where


def is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def dotted(path: Sequence[str | int]) -> str:
    return ".".join(str(step) for step in path)


def located(value: Any, where: str) -> Any:
    """A copy of Python data, NumPy's included, as a tree. Text with no source gets ``where``."""
    if isinstance(value, Mapping):
        return {located(_as_key(key), where): located(v, where) for key, v in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [located(entry, where) for entry in value]
    return Text(value, where) if isinstance(value, str) and not isinstance(value, Text) else value


def _as_key(key: Any) -> str:
    return key if isinstance(key, str) else str(key)


def spelled_out(key: str, value: Any) -> Any:
    """A section in full, from its short form: ``wake: none``, ``disturbance: [0, 1, 0]``."""
    if key in ROLES or key == "airframe":
        if isinstance(value, str):
            value = {Text("type", getattr(value, "where", "")): value}
        if isinstance(value, dict) and isinstance(name := value.get("type"), str):
            return value | {"type": known_as(name, registered(key) if key in ROLES else AIRFRAMES)}
    if isinstance(value, list | tuple) and key == "disturbance":
        return {"type": "acceleration", "acceleration": value}
    if key in ADDED and isinstance(value, str | list | tuple):  # Names, each of its own type.
        names = [value] if isinstance(value, str) else value
        value = {name: name for name in names} if all(isinstance(n, str) for n in names) else value
    if key in ADDED and isinstance(value, dict):
        return {name: {"type": v} if isinstance(v, str) else v for name, v in value.items()}
    return value


def merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    """``layer`` over ``base``. Sections merge, lists are replaced, and an empty key is left out."""
    result = dict(base)
    for key, value in layer.items():
        if value is None or value == {}:
            result.setdefault(key, None)  # Kept, so that a misspelt one is still reported.
            continue
        new, old = spelled_out(key, value), spelled_out(key, result.pop(key, None))
        both = (
            isinstance(new, dict) and isinstance(old, dict) and not isinstance(value, list | tuple)
        )
        is_same_type = both and _same_type(key, old, new)
        if both and key == "airframe" and (is_same_type or not isinstance(value, str)):
            new = merged(kept_under(old, new, is_same_type=is_same_type), new)
        elif is_same_type:
            new = merged(old, new)
        result[key] = new
    return result


def _same_type(key: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """One type's keys mean nothing to another, so a section that changes type starts afresh."""
    old_type = old.get("type") or (ROLES[key].default if key in ROLES else "f16")
    if not new.get("type"):
        return not (old_type == "none" and key in ROLES and ROLES[key].opt_in)
    return bool(new["type"] == old_type)
