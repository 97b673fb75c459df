"""A run's `tracks.npz`: its `Tracks`, exactly, where its people were, and its turns' terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from swarm_vision.analysis.io.streams import chosen_robots
from swarm_vision.analysis.io.terms import TurnLog, logs_of_run
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common import limits
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

FILE_NAME = "tracks.npz"
VERSION = 1
HEEDED = {"robot", "start", "end", "link", "repair"}
"""The options that apply to a simulated run, whose poses are true."""

_ARRAYS = ("times", "position", "direction")
_VALUES = ("period", "radius", "link", "time_unit", "length_unit")
_TERM = "turn_"  # begins the name of each term's array
_BYTES_A_POSE = 64


def write_tracks(
    tracks: Tracks,
    path: Path,
    people: Floats | None = None,
    turn_terms: Mapping[str, Floats] | None = None,
) -> None:
    """`people` is (T, P, 2) x and y, and each of `turn_terms` (T, N), at the tracks' times."""
    fields = {name: getattr(tracks, name) for name in (*_ARRAYS, *_VALUES)} | {"people": people}
    fields |= {_TERM + name: values for name, values in (turn_terms or {}).items()}
    known: dict[str, Any] = {name: value for name, value in fields.items() if value is not None}
    np.savez(path, version=VERSION, **known)


def read_tracks(path: Path, options: AnalysisParams) -> Tracks:
    """The part of the stored tracks that `options` choose."""
    if unheeded := sorted(options.model_fields_set - HEEDED):
        option = unheeded[0].replace("_", "-")
        raise InputError(f"--{option} is for bags and tables; '{path}' holds a run's true poses")
    tracks = _load(path)
    who = chosen_robots(tracks.names, options.robot)
    elapsed = tracks.times - tracks.times[0]
    when = (elapsed >= options.start - 1e-9) & (elapsed <= (options.end or np.inf) + 1e-9)
    if when.sum() < 2:
        raise InputError(f"--start and --end leave under two frames of {tracks.duration:g}")
    return replace(
        tracks,
        times=tracks.times[when],
        position=tracks.position[np.ix_(when, who)],
        direction=tracks.direction[np.ix_(when, who)],
        names=tuple(tracks.names[i] for i in who),
        link=options.link or tracks.link,
    )


def read_people(path: Path, times: Floats) -> Floats | None:
    """(T, P, 2) where a run's people were at `times`, and NaN outside the run.

    `path` is the run's folder, its tracks or its bag. Anything else has no people, and gives None.
    """
    path, times = path.resolve(), times.round(6)  # so that a bag's last frame is within the run
    places = [path / FILE_NAME] if path.name != FILE_NAME else [path]
    places += [bag.with_name(FILE_NAME) for bag in (path, path.parent) if bag.name == "bag"]
    for place in filter(Path.is_file, places):
        with suppress(InputError), _opened(place) as file:  # as when it has no people
            stored, people = file["times"].round(6), file["people"]
            columns = people.reshape(len(stored), -1).T
            at_times = [np.interp(times, stored, column, np.nan, np.nan) for column in columns]
            return np.transpose(at_times).reshape(len(times), -1, 2)
    return None


def read_stored_logs(path: Path) -> dict[str, TurnLog]:
    """By robot, the terms of its turns; none if the run kept none, as before 0.3.0."""
    with _opened(path) as file:
        terms = {key.removeprefix(_TERM): file[key] for key in file if key.startswith(_TERM)}
        if not terms:
            return {}
        tracks = _tracks_in(file)
        if any(values.shape != tracks.position.shape[:2] for values in terms.values()):
            raise ValueError("its terms do not match its poses")
        return logs_of_run(tracks, terms)


def _load(path: Path) -> Tracks:
    with _opened(path) as file:
        return _tracks_in(file)


def _tracks_in(file: Any) -> Tracks:
    values = {name: file[name].tolist() for name in _VALUES if name in file}
    return Tracks(*(file[name] for name in _ARRAYS), **values)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """The file's arrays. Whatever is wrong with them, as they are read too, is an InputError."""
    try:
        with np.load(path, allow_pickle=False) as file:
            size = sum(member.file_size for member in file.zip.infolist())
            if size > _BYTES_A_POSE * limits.MAX_TRACK_SAMPLES:
                raise ValueError(f"it exceeds the limit of {limits.MAX_TRACK_SAMPLES:,} poses")
            if file["version"] != VERSION:
                raise ValueError(f"it has version {file['version']}; upgrade swarm_vision")
            yield file
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(
            f"'{path}' is not a run's tracks ({error}); save positions of your own as .npy"
        ) from None
