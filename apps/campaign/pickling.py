"""Pickles the caller's code itself, and libraries by name. It teaches cloudpickle about Drake."""

import functools
import inspect
import io
import operator
import sys
import sysconfig
from contextlib import ExitStack
from types import ModuleType
from typing import Any

import cloudpickle

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")

Recipe = tuple[Any, tuple[Any, ...]]
"""A function, and the arguments from which it makes an object again."""


def is_own_module(name: str | None) -> bool:
    """Whether a module is the caller's work in progress, and no installed library."""
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
    is_installed = file.startswith(_STANDARD_LIBRARY) or "-packages/" in file
    return file.endswith(".py") and not is_installed and not name.startswith("upwash.")


def pickled(value: Any) -> bytes:
    """With the code of the caller's modules as it is loaded, since the files may have changed."""
    with ExitStack() as stack, io.BytesIO() as file:
        for name, module in list(sys.modules.items()):
            is_new = name not in cloudpickle.list_registry_pickle_by_value()
            if is_new and is_own_module(name) and getattr(module, "__name__", None) == name:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(file).dump(value)
        return file.getvalue()


def recipe(value: Any) -> Recipe | None:
    """For a cached function and for Drake's templates, which pickle cannot take apart."""
    if isinstance(value, functools._lru_cache_wrapper) and is_own_module(value.__module__):
        return functools.cache, (value.__wrapped__,)
    if type(value).__name__ in ("TemplateClass", "TemplateSystem"):
        if body := _own_body(value):
            return _template, (value.name, value._T_list, value._T_pairs, body)
        return getattr, (value._scope, value.name)
    if isinstance(value, type) and {"_construct", "_original_name"} <= vars(value).keys():
        template = _enclosed(vars(value)["__init__"], "template")
        return operator.getitem, (template, template.get_param_set(value).pop())
    return None


def _own_body(template: Any) -> Any:
    """The function that the caller gave to ``TemplateSystem.define``, if the caller did."""
    body = _enclosed(template._instantiation_func, "instantiation_func")
    return body if body and is_own_module(body.__module__) else None


def _enclosed(function: Any, name: str) -> Any:
    return function and inspect.getclosurevars(function).nonlocals.get(name)


def _template(name: str, scalars: Any, conversions: Any, body: Any) -> Any:
    from pydrake.systems.scalar_conversion import TemplateSystem

    return TemplateSystem.define(name, scalars, conversions, scope=ModuleType("__main__"))(body)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._classes_by_metaclass: dict[type, type] = {}

    def reducer_override(self, value: Any) -> Any:
        # Drake's metaclass cannot be imported, and a copy of it would conflict with it.
        if isinstance(value, type):
            if value in self._classes_by_metaclass:
                return type, (self._classes_by_metaclass[value],)
            for base in value.__mro__[1:] if is_own_module(value.__module__) else ():
                if base.__module__.startswith("pydrake."):
                    self._classes_by_metaclass[type(base)] = base
        return recipe(value) or super().reducer_override(value)
