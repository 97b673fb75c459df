"""The record of finished trials, from which a sweep resumes.

One line of JSON a trial, on disk before the trial counts as done. A driver killed in the middle of
a line loses that trial alone, and runs it again.
"""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.folders import claim_folder

FILE_NAME = "journal.jsonl"
VERSION = 1

Record = dict[str, Any]


class Journal:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.records: dict[str, dict[str, Record]] = {}
        """By trial key, then by release. A later line replaces one of its own release alone."""
        whole = 0
        file.seek(0)
        for number, line in enumerate(file, 1):
            if line.endswith(b"\n"):
                self._hold(self._parse(line, number))
                whole += len(line)
        file.truncate(whole)

    def _hold(self, record: Record) -> None:
        self.records.setdefault(record["key"], {})[record["release"]] = record

    def _parse(self, line: bytes, number: int) -> Record:
        try:
            record: Record = json.loads(line)
            if (version := record["version"]) == VERSION:
                _ = record["key"], record["release"]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"'{self._file.name}' line {number} is damaged; "
                "delete that line to run its trial again"
            ) from None
        if version != VERSION:
            raise InputError(
                f"'{self._file.name}' has format version {version}, and this release reads "
                f"{VERSION}; upgrade swarm_vision, or choose another output folder"
            )
        return record

    def add(self, record: Record) -> None:
        line = json.dumps({"version": VERSION, **record}, separators=(",", ":"))
        try:
            self._file.write(line.encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise RunError(
                f"cannot write '{self._file.name}': {error.strerror}; "
                "mend that and run the same command to resume"
            ) from None
        self._hold(json.loads(line))


def first_release(folder: Path) -> str:
    """The release that made the first trial in a sweep's folder; empty if there is none."""
    try:
        with open(folder / FILE_NAME, "rb") as file:
            return str(json.loads(file.readline())["release"])
    except (OSError, ValueError, KeyError, TypeError):
        return ""


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """The journal of `folder`, which must be new, empty or a sweep's, for this process alone."""
    path = folder / FILE_NAME
    if not os.path.isfile(path):
        claim_folder(folder)
    try:
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another sweep is writing to '{folder}'; wait for it, or choose another folder"
            ) from None
        except OSError:
            pass  # some cluster file systems have no locks
        yield Journal(file)
