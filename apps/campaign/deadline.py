"""A worker's time limit.

The kernel ends the process with SIGALRM, which works even in machine code that loops for ever.
"""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

OVERRUN = -signal.SIGALRM
"""The exit status of a worker that passed its limit."""


@contextmanager
def deadline(seconds: float | None) -> Iterator[None]:
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds or 0.0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0.0)


def exempt_compiling() -> None:
    """Stops the clock while numba compiles or loads, which falls to whichever run comes first."""
    from numba.core import event

    seconds_left: list[float] = []  # A stack, since the lock is taken again inside itself.

    class Pause(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            seconds_left.append(signal.setitimer(signal.ITIMER_REAL, 0.0)[0])

        def on_end(self, _: Any) -> None:
            signal.setitimer(signal.ITIMER_REAL, seconds_left.pop())

    event.register("numba:compiler_lock", Pause())
