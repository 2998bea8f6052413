"""Where a campaign's jobs are done: on this machine, or on a Dask cluster."""

import logging
import os
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any, NamedTuple

from ...diagrams.errors import InputError
from .crew import Briefing, Crew
from .outcome import Outcome, Settings

_CONNECT_SECONDS = 3
_MOST_PENDING_ON_CLUSTER = 2000


class Pool(NamedTuple):
    submit: Callable[[str, Settings], "Future[Any]"]
    """Starts `Crew.do`."""
    answer: Callable[["Future[Any]"], Any]
    most_pending: int


@contextmanager
def local_pool(briefing: Briefing, workers: int | None) -> Iterator[Pool]:
    """By default, one worker for each core that this process may use."""
    if workers is None:
        allowed = getattr(os, "sched_getaffinity", None)
        workers = len(allowed(0)) if allowed else os.cpu_count() or 1
    crew = Crew(briefing)
    with ThreadPoolExecutor(workers) as threads:
        try:
            yield Pool(lambda *job: threads.submit(crew.do, *job), Future.result, 2 * workers)
        finally:
            crew.dismiss()


@contextmanager
def dask_pool(briefing: Briefing, address: str) -> Iterator[Pool]:
    """Each thread of a Dask worker drives a process of ours, so a run cannot harm the cluster."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a scheduler needs Dask: in a clone, pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    token, executor = uuid.uuid4().hex, client.get_executor(pure=False)
    own_version = version("upwash")

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the cluster at {address} failed: {error!r}\nIts scheduler and workers must be"
                " running, with upwash installed. No finished run is lost."
            ) from None

    def submit(job: str, settings: Settings) -> Any:
        with explained():
            return executor.submit(_fly_on_cluster, token, own_version, briefing, job, settings)

    def answer(future: "Future[Any]") -> Any:
        with explained():
            try:
                return future.result()
            except KilledWorker:
                return Outcome("crashed", "every Dask worker that tried it died")

    with client:
        if not client.nthreads():
            logging.getLogger("upwash").warning(f"Waiting for workers to join {address}.")
        try:
            yield Pool(submit, answer, _MOST_PENDING_ON_CLUSTER)
        finally:
            with suppress(Exception):  # The cluster may be gone. Idle workers end by themselves.
                executor.shutdown(wait=False)
                client.run(_dismiss_on_cluster, token, on_error="ignore")


# In a Dask worker: the crew of each campaign.
_crews: dict[str, Crew] = {}
_crews_lock = threading.Lock()


def _fly_on_cluster(
    token: str, wanted_version: str, briefing: Briefing, job: str, settings: Settings
) -> Any:
    with _crews_lock:
        if token not in _crews:
            if (found := version("upwash")) != wanted_version:
                raise InputError(f"a Dask worker has upwash {found}, and this is {wanted_version}")
            _crews[token] = Crew(briefing)
        crew = _crews[token]
    return crew.do(job, settings)


def _dismiss_on_cluster(token: str) -> None:
    with _crews_lock:
        if crew := _crews.pop(token, None):
            crew.dismiss()
