"""What a block can learn from the formation that it is being made for."""

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Surroundings(NamedTuple):
    counts: Mapping[str, int] = {"neighbor": 1, "aircraft": 1}
    """How often a signal of each ``per`` repeats."""
    sizes: Mapping[str, int] = {}
    """Of the signals that users have named."""
    arriving: Container[str] = ()
    """Signals that come from elsewhere, so that a block which gives one sits on its wire."""
    output: str = "y0"
    """The name for the result of a lone function."""
    draft: bool = False
    """Whether only the block's equations are wanted, so that it can spare making its ports."""


_current: ContextVar[Surroundings | None] = ContextVar("surroundings", default=None)


def surroundings() -> Surroundings:
    return _current.get() or Surroundings()


@contextmanager
def within(given: Surroundings) -> Iterator[None]:
    token = _current.set(given)
    try:
        yield
    finally:
        _current.reset(token)
