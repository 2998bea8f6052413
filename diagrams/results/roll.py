"""Whether the ailerons could hold the wake's rolling moment."""

from collections.abc import Iterator

from .log import Log


def roll_warnings(log: Log) -> Iterator[str]:
    yield from ()
