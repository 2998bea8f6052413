"""The blocks that a scenario can name."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, create_model

from ..errors import InputError, suggestion
from ..scenario.fields import Number, Section, as_written
from ..wiring.functions import FunctionFactory
from .table import ROLES

Factory = Callable[..., Any] | FunctionFactory
_F = TypeVar("_F", bound=Factory)


@dataclass(frozen=True)
class Registration:
    factory: Factory
    built_in: bool

    @cached_property
    def parameters(self) -> type[BaseModel]:
        """The model that checks a scenario's section against the factory's signature."""
        fields: dict[str, Any] = {}
        if isinstance(self.factory, FunctionFactory):
            for name, default in self.factory.defaults().items():
                fields[name] = _inferred(default)
        else:
            signature = inspect.signature(self.factory, eval_str=True)
            for parameter in list(signature.parameters.values())[1:]:
                default = ... if parameter.default is parameter.empty else parameter.default
                if parameter.annotation is not parameter.empty:
                    fields[parameter.name] = (parameter.annotation, default)
                elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                    fields[parameter.name] = _inferred(default)
        return create_model("Parameters", __base__=_Parameters, **fields)


class _Parameters(Section):
    model_config = ConfigDict(arbitrary_types_allowed=True)


def _inferred(default: Any) -> tuple[Any, Any]:
    """The type and default of a parameter that has no annotation."""
    if isinstance(default, np.ndarray | np.generic):
        default = default.tolist()
    if isinstance(default, bool | str):
        return type(default), default
    if isinstance(default, int | float):
        # `kp=1` does not mean that a gain of 0.5 is wrong, nor `steps=3` that 4.0 would do.
        whole = BeforeValidator(as_written)
        return (Number if isinstance(default, float) else Annotated[int | Number, whole]), default
    return Annotated[Any, BeforeValidator(as_written)], default


_BUILT_IN = __name__.partition("roles.")[0] + "catalog"
_registry: dict[str, dict[str, Registration]] = {role: {} for role in ROLES}


def registered(role: str) -> dict[str, Registration]:
    """The blocks for ``role``, by name."""
    importlib.import_module(_BUILT_IN)
    if role not in ROLES:
        raise InputError(f"there is no role '{role}'.{suggestion(role, ROLES)}")
    return _registry[role]


def register(role: str, name: str) -> Callable[[_F], _F]:
    """A decorator that lets a scenario say ``role: {type: name}``.

    The factory takes the `Aircraft`, or for a shared role the `Fleet`, and returns a Drake
    system. Its other arguments are the section's keys, checked by their annotations::

        @register("law", "mine")
        def make(aircraft, kp: float = 0.5):
            return MyLaw(kp)
    """
    blocks = registered(role)

    def decorate(factory: _F) -> _F:
        if name in blocks and blocks[name].built_in:
            raise InputError(f"'{name}' is a built-in {role}; give yours another name")
        blocks[name] = Registration(factory, factory.__module__.startswith(_BUILT_IN))
        return factory

    return decorate
