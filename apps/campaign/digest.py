"""Tells one version of the caller's code from another, in any process.

A pickle cannot: it holds line numbers, a notebook's temporary file names, and random ids.
"""

import copyreg
import dis
import hashlib
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .pickling import is_own_module, recipe


def digest(value: Any) -> str:
    """Covers the bytecode of the caller's functions and classes, and every value that they read."""
    return str(_described([value], {}))


def _described(value: Any, seen: dict[int, tuple[str, Any]]) -> Any:
    if value is None or isinstance(value, int | float | complex | str):
        return repr(value)
    if isinstance(value, bytes | bytearray):
        return hashlib.sha256(value).hexdigest()
    if type(value) is tuple:
        return [_described(each, seen) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_described(each, dict(seen))) for each in value)
    if id(value) in seen:
        return seen[id(value)][0]
    seen[id(value)] = "a cycle", value  # Held, so that no other object gets its id.
    parts = type(value).__name__, _described(_parts(value), seen)
    seen[id(value)] = hashlib.sha256(repr(parts).encode()).hexdigest(), value
    return seen[id(value)][0]


def _parts(value: Any) -> tuple[Any, ...]:
    """All that decides what ``value`` does."""
    if made := recipe(value):
        return made
    match value:
        case list() if type(value) is list:
            return tuple(value)
        case Mapping() if type(value).__module__ == "builtins":
            return tuple(value.items())
        case CodeType():
            names = (value.co_name, value.co_names, value.co_varnames, value.co_argcount)
            return value.co_code, value.co_exceptiontable, value.co_consts, names
        case FunctionType() if _is_own(value):
            scope = value.__globals__
            read = {name: scope[name] for name in _names(value.__code__) if name in scope}
            cells = tuple(_content(cell) for cell in value.__closure__ or ())
            defaults = value.__defaults__, value.__kwdefaults__
            return value.__code__, read, cells, defaults, _attributes(value)
        case type() if _is_own(value):
            return value.__name__, value.__bases__, _attributes(value)
        case ModuleType():
            return (_attributes(value) if is_own_module(value.__name__) else value.__name__,)
        case type() | FunctionType():
            return value.__module__, value.__qualname__
        case property():
            return value.fget, value.fset
    if hasattr(value, "__wrapped__"):  # Such as a static method, or what numba wraps.
        return (value.__wrapped__,)
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # Pickle sends it another way, or not at all.
        return (getattr(value, "__dict__", None),)
    if isinstance(reduced, str):
        return (reduced,)
    return tuple(tuple(each) if isinstance(each, Iterator) else each for each in reduced)


def _is_own(value: FunctionType | type) -> bool:
    """A library's closure counts, since it may hold the caller's function or numbers."""
    is_closure = isinstance(value, FunctionType) and "<locals>" in value.__qualname__
    return is_closure or is_own_module(value.__module__)


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads. An attribute may share a name with one that it does not."""
    for each in dis.get_instructions(code):
        if each.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield each.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # It is not assigned yet.
        return None


def _attributes(owner: Any) -> dict[str, Any]:
    """Less Python's own bookkeeping, which changes with use."""
    return {
        name: value
        for name, value in vars(owner).items()
        if isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))
    }
