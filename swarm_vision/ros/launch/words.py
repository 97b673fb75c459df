"""What both launch files make of their command line."""

import os
import re
import shlex
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.params import Params, describe, parse_settings


def parse_set(words: str) -> dict[str, Any]:
    """The value of the `set` argument."""
    try:
        return parse_settings(shlex.split(words))
    except ValueError as error:
        raise InputError(f"set:={words!r}: {error}") from None


def _is_launched(argv: Sequence[str], file: Path) -> bool:
    """Whether the command line names our `file` itself, and not another of the same name."""
    by_package = ("swarm_vision", file.name) in pairwise(argv)
    return by_package or any(os.path.realpath(word) == os.path.realpath(file) for word in argv)


def refuse_unknown(
    argv: Sequence[str], file: str, known: Collection[str], settings: type[Params]
) -> None:
    """Refuse arguments that `launch` would ignore, unless `file` is included by another."""
    if not _is_launched(argv, Path(file)):
        return
    for name, value in (word.split(":=", 1) for word in argv if re.match(r"[\w.]+:=", word)):
        if name in known:
            continue
        if name in {row.key for row in describe(settings)}:
            raise InputError(f"{name} is not a launch argument; use set:='{name}={value}'")
        raise unknown("launch argument", name, known)
