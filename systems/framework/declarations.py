"""Whether a system has become more than the equations that it was made from.

Drake cannot list a system's events. So the only way to know that somebody has added one, which
compiling or converting would lose, is to track the call that declares it.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from pydrake.systems.framework import LeafSystem


class DeclarationTracker:
    """A base, ahead of LeafSystem, whose ``Declare`` methods record that they were called."""

    _has_declared = False

    def _has_additions(self, base: type) -> bool:
        """Whether anything was declared, or any ``Do`` method of ``base`` is overridden."""
        kind: type = type(self)
        return self._has_declared or _overrides(kind, base)


@lru_cache(maxsize=64)
def _overrides(kind: type, base: type) -> bool:
    subclasses = kind.__mro__[: kind.__mro__.index(base)]
    return any(name.startswith("Do") for each in subclasses for name in vars(each))


def _tracked(declare: Callable[..., Any]) -> Callable[..., Any]:
    def tracked(self: DeclarationTracker, *args: Any, **kwargs: Any) -> Any:
        self._has_declared = True
        return declare(self, *args, **kwargs)

    return tracked


for _name in dir(LeafSystem):
    if _name.startswith("Declare"):
        setattr(DeclarationTracker, _name, _tracked(getattr(LeafSystem, _name)))
