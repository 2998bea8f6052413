"""Compiles generated source once, and keeps the machine code in the user's cache folder."""

import atexit
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
import platformdirs

from .cache_permissions import private_folder

_log = logging.getLogger("upwash")


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("UPWASH_CACHE_DIR"):
        yield Path(chosen)
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "upwash")
    yield platformdirs.user_cache_path("upwash")
    yield Path(tempfile.gettempdir()) / f"upwash-cache-{os.getuid()}"


@cache
def cache_folder() -> Path:
    """The first place that only this user can write, since numba unpickles and runs its files."""
    for candidate in _candidates():
        try:
            folder = private_folder(candidate)
            tempfile.TemporaryFile(dir=private_folder(folder / _toolchain())).close()
            return folder
        except OSError as error:
            _log.warning(f"Compiled code is not kept in {candidate}: {error.strerror or error}.")
    scratch = tempfile.mkdtemp(prefix="upwash-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


@cache
def _toolchain() -> str:
    """A digest of what all machine code depends on. Unlike machines may share a home folder."""
    compiler = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    host = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    processor = (host, numba.config.CPU_NAME, numba.config.CPU_FEATURES)
    return _digest((sys.version, numba.__version__, np.__version__, processor, compiler))


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]


@contextmanager
def _beside_the_source() -> Iterator[None]:
    """Sets aside the settings that would have numba keep its files in an unchecked place."""
    settings = vars(numba.config)
    before = {name: settings.get(name, "") for name in ("CACHE_DIR", "CACHE_LOCATOR_CLASSES")}
    settings.update(dict.fromkeys(before, ""))
    try:
        yield
    finally:
        settings.update(before)


def cached(
    source: str,
    scope: dict[str, Any],
    identity: str,
    compile_function: Callable[[Any], Any],
    on_miss: Callable[[], None],
) -> Any:
    """``compile_function`` of the function ``ENTRY`` in ``source``, which sees ``scope``.

    Numba files its cache under the source file's name and time. So the source gets a file that
    is named for all that the result depends on, ``identity`` included, and that never changes.
    """
    name = f"kernel_{_digest((identity, source))}"
    source = source.replace("ENTRY", name)
    folder = cache_folder() / _toolchain()
    file = folder / f"{name}.py"
    if not file.exists():
        private_folder(folder)  # The user may have deleted the cache meanwhile.
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(source)
        # Processes that race to write it must agree on its time too.
        os.utime(draft.name, (0, 0))
        os.replace(draft.name, file)

    scope = scope | {"__name__": __name__}
    exec(compile(source, str(file), "exec"), scope)
    stored = list(folder.glob(f"__pycache__/{name}.*.nb[ci]"))
    with _beside_the_source():
        if len(stored) >= 2:
            try:
                return compile_function(scope[name])
            except Exception:  # A damaged cache file can fail in any way.
                for damaged in stored:
                    damaged.unlink(missing_ok=True)
        on_miss()
        return compile_function(scope[name])
