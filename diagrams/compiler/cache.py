"""Compiles generated source once, and keeps the machine code in the user's cache folder."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("UPWASH_CACHE_DIR"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("upwash")
    yield Path(tempfile.gettempdir()) / f"upwash-cache-{os.getuid()}"


@cache
def cache_folder() -> Path:
    """The first place that can be written. What is in it gets run, so it must be the user's own."""
    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.lstat().st_uid == folder.stat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    scratch = tempfile.mkdtemp(prefix="upwash-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)


@cache
def _toolchain() -> str:
    compiler = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    return repr((sys.version, numba.__version__, np.__version__, hashlib.sha256(compiler).digest()))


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
    name = "kernel_" + hashlib.sha256(f"{_toolchain()}{identity}{source}".encode()).hexdigest()[:32]
    source = source.replace("ENTRY", name)
    folder = cache_folder()
    file = folder / f"{name}.py"
    if not file.exists():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(source)
        # Processes that race to write it must agree on its time too.
        os.utime(draft.name, (0, 0))
        os.replace(draft.name, file)

    scope = scope | {"__name__": __name__}
    exec(compile(source, str(file), "exec"), scope)
    stored = Path(numba.config.CACHE_DIR or folder)
    pattern = f"*/{name}.*.nb[ci]"
    if len(list(stored.glob(pattern))) < 2:
        on_miss()
        return compile_function(scope[name])
    try:
        return compile_function(scope[name])
    except Exception:  # A damaged cache file can fail in any way.
        for damaged in stored.glob(pattern):
            damaged.unlink(missing_ok=True)
        on_miss()
        return compile_function(scope[name])
