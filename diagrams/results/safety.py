"""When the safety block acted."""

from collections.abc import Iterator

from .log import Log


def safety_warnings(log: Log) -> Iterator[str]:
    yield from ()
