"""What the paths that a user names contain: run folders, bags, tables and arrays."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile, ZipFile

from pydantic import BaseModel, FiniteFloat, NonNegativeFloat, PositiveFloat, ValidationError

from swarm_vision.analysis.io.bag import bag_files, is_bag_file, natural_order
from swarm_vision.analysis.io.stored_tracks import FILE_NAME
from swarm_vision.common.errors import InputError
from swarm_vision.common.textfiles import read_text

_DEPTH = 3
_TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".tum",
    ".dat",
    ".xlsx",
    ".parquet",
    ".npy",
    ".npz",
    ".h5",
)
_NOTES = re.compile(r"(readme|licen[cs]e|source|notes?)$|[.~]", re.IGNORECASE)


class ArenaFile(BaseModel):
    """A run folder's ``arena.json``."""

    version: Literal[1] = 1
    segments: list[tuple[FiniteFloat, FiniteFloat, FiniteFloat, FiniteFloat]] = []
    circles: list[tuple[FiniteFloat, FiniteFloat, NonNegativeFloat]] = []
    period: tuple[NonNegativeFloat, ...] | None = None
    radius: NonNegativeFloat | None = None
    link: PositiveFloat | None = None


@dataclass
class Inputs:
    """The parts of one experiment."""

    bags: list[Path] = field(default_factory=list)
    tables: list[Path] = field(default_factory=list)
    optional: set[Path] = field(default_factory=set)
    """The tables that were found in a folder and not named, and so may be something else."""
    passed_over: dict[str, str] = field(default_factory=dict)
    stored: Path | None = None
    """The tracks of a run that has no bag."""
    arena: ArenaFile = field(default_factory=ArenaFile)


def is_run_folder(path: Path) -> bool:
    """Whether ``swarm-vision run`` wrote this folder."""
    return any((path / name).is_file() for name in ("arena.json", "scenario.yaml"))


def find_inputs(paths: Sequence[Path]) -> Inputs:
    """Sort paths into bags and tables. A bag inside a run folder brings that run's arena."""
    inputs = Inputs()
    for path in {path.resolve(): path for path in paths}.values():
        path = path.parent if path.name == "metadata.yaml" else path
        if not path.exists():
            raise InputError(f"'{path}' does not exist")
        if path.is_dir():
            is_run = is_run_folder(path) or _is_stored(path / FILE_NAME)
            if bags := list(_bags_in(path, _DEPTH)):
                inputs.bags += bags
                beside = [] if is_run else _tables_in(path, 0)
                inputs.passed_over |= {t.name: "a table beside bags; name it alone" for t in beside}
            elif not is_run and (tables := _tables_in(path, _DEPTH)):
                inputs.tables += tables
                inputs.optional.update(tables)
            else:
                return _stored(path / FILE_NAME, alone=len(paths) == 1)
        elif _is_stored(path):
            return _stored(path, alone=len(paths) == 1)
        elif not path.is_file():
            raise InputError(f"'{path}' is not a regular file; save it to one first")
        else:
            (inputs.bags if is_bag_file(path) else inputs.tables).append(path)
    if inputs.bags and inputs.tables:
        raise InputError(
            f"bag '{inputs.bags[0]}' and table '{inputs.tables[0]}' cannot be one experiment; "
            "give --compare to set them side by side"
        )
    for bag in inputs.bags[:1]:
        folder = bag.resolve() if bag.is_dir() else bag.resolve().parent
        if folder.name == "bag" and (folder.parent / "arena.json").is_file():
            inputs.arena = _read_arena(folder.parent / "arena.json")
    return inputs


def is_recording_file(path: Path) -> bool:
    """Whether a file found in a folder is a bag or may be a table, by its name."""
    return (
        path.is_file()
        and not _NOTES.match(path.stem)
        and (path.suffix.lower() in _TABLE_SUFFIXES or is_bag_file(path))
    )


def _tables_in(folder: Path, depth: int) -> list[Path]:
    """A folder's own tables, or if it has none those of the folders in it."""
    children = sorted(folder.iterdir(), key=lambda path: natural_order(path.name))
    if tables := [path for path in children if is_recording_file(path) and not is_bag_file(path)]:
        return tables
    folders = [path for path in children if depth and path.is_dir() and path.name[0] != "."]
    if runs := [path for path in folders if is_run_folder(path)]:
        raise InputError(
            f"'{folder}' holds run folders such as '{runs[0].name}'; name them one by one to "
            "compare them, or give the folder to `swarm-vision study`"
        )
    return [table for path in folders for table in _tables_in(path, depth - 1)]


def _is_stored(path: Path) -> bool:
    """Whether a file is a run's tracks. A damaged one counts, for its reader to explain."""
    if path.suffix != ".npz" or not path.is_file():
        return False
    try:
        with ZipFile(path) as archive:
            return "version.npy" in archive.namelist()
    except BadZipFile:
        return True


def _stored(file: Path, *, alone: bool) -> Inputs:
    if not file.is_file():
        remedy = "name bags, or the track files themselves"
        if is_run_folder(file.parent):
            remedy = "that run did not finish, and recorded nothing"
        raise InputError(
            f"'{file.parent}' holds no .mcap, .db3 or .bag file, and no table; {remedy}"
        )
    if not alone:
        raise InputError(f"'{file}' is a whole run; give --compare to set others beside it")
    arena = file.with_name("arena.json")
    return Inputs(stored=file, arena=_read_arena(arena) if arena.is_file() else ArenaFile())


def _bags_in(folder: Path, depth: int) -> Iterator[Path]:
    """Without metadata.yaml each file stands alone: it may be a part, or another robot's bag."""
    if (folder / "metadata.yaml").is_file():
        yield folder
        return
    yield from bag_files(folder)
    for child in sorted(folder.iterdir(), key=lambda path: natural_order(path.name)):
        if depth and child.is_dir() and not child.name.startswith("."):
            yield from _bags_in(child, depth - 1)


def _read_arena(path: Path) -> ArenaFile:
    try:
        return ArenaFile.model_validate(json.loads(read_text(path)))
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"
    except (json.JSONDecodeError, RecursionError) as error:
        cause = str(error)
    raise InputError(f"'{path}' is not a version 1 arena ({cause}); repair or remove it")
