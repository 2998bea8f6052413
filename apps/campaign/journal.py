"""A campaign's finished runs on disk, so that nothing can take them back.

The file has a line of JSON that says which campaign it is, and then a line for each run.
"""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ...diagrams.errors import InputError
from .outcome import Outcome
from .plan import Plan

_FILE = "journal.jsonl"
_FORMAT = {"upwash_campaign_format": 1}


class Journal:
    """``outcomes`` holds the finished runs, by number."""

    def __init__(self, file: BinaryIO, plan: Plan, identity: dict[str, Any]) -> None:
        self.outcomes: dict[int, Outcome] = {}
        self._file, self._plan, self._folder = file, plan, Path(file.name).parent
        self._heading = json.loads(json.dumps(_FORMAT | identity))
        self._read()

    def add(self, run: int, outcome: Outcome) -> None:
        entry = {"run": run, "settings": self._plan.settings(run), **outcome._asdict()}
        lines = [entry] if self._file.tell() else [self._heading, entry]
        try:
            self._file.write("".join(f"{json.dumps(line)}\n" for line in lines).encode())
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write to {self._file.name}: {error.strerror}") from None
        self.outcomes[run] = outcome

    def _read(self) -> None:
        self._file.seek(0)
        content = self._file.read()
        mark = json.dumps(_FORMAT).encode()[:-1]
        if not mark.startswith(content[: len(mark)]):
            raise self._refusal(f"a {_FILE} that this version of upwash did not write")
        *lines, unfinished = content.split(b"\n")
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
                if number == 1:
                    self._check_heading(entry)
                else:
                    self._take(**entry)
            except InputError:
                raise
            except (ValueError, TypeError):
                raise self._refusal(f"a {_FILE} that is damaged at line {number}") from None
        # A kill or a full disk can cut the last line short.
        self._file.seek(self._file.truncate(len(content) - len(unfinished)))

    def _check_heading(self, heading: dict[str, Any]) -> None:
        if changed := [key for key, own in self._heading.items() if heading.get(key) != own]:
            raise self._refusal(f"a different campaign (not the same {' or '.join(changed)})")

    def _take(self, run: int, settings: dict[str, Any], **outcome: Any) -> None:
        if run >= self._plan.size:
            raise self._refusal(f"a different campaign (more than {self._plan.size} runs)")
        if settings != self._plan.settings(run):
            raise self._refusal(f"a different campaign (run {run} had other values)")
        self.outcomes[run] = Outcome(**outcome)

    def _refusal(self, what: str) -> InputError:
        return InputError(f"{self._folder} holds {what}; choose another folder, or remove it")


@contextmanager
def opened_journal(folder: Path, plan: Plan, identity: dict[str, Any]) -> Iterator[Journal]:
    """The journal in ``folder``, for this process alone. One that stays empty leaves no trace."""
    path, is_new = folder / _FILE, not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"a campaign is already running in {folder}") from None
        except OSError:
            pass  # Some network file systems have no locks.
        try:
            yield Journal(file, plan, identity)
        finally:
            with suppress(OSError):
                if not path.stat().st_size:
                    path.unlink()
                    if is_new:
                        folder.rmdir()
