"""One individual's poses as recorded, before they are put on a shared time axis."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.errors import unknown

LOGGED_WIDTH = 9
"""Numbers in a row for `logged_stream`."""

_NAMED = 5


@dataclass(frozen=True, eq=False)
class Stream:
    """``poses`` has rows of x, y, z and yaw; yaw is NaN where none was recorded."""

    name: str
    source: str
    """The topic, chain of frames or file."""
    times: Floats
    poses: Floats
    received: Floats | None = None
    """When a bag's recorder logged each pose."""
    frame: str = ""
    recording: str = ""
    orientation: Floats | None = None
    """Quaternions as x, y, z, w, kept until it is known which axis is up."""
    captured: bool = False
    """Whether it comes from a system that tracks any object, be it a robot or a box."""
    identified: bool = True
    """False if the recording names nobody, and this is just the same row of each frame."""

    def take(self, rows: Ints | Bools | slice) -> Stream:
        """The same stream with only some of its samples."""
        received = None if self.received is None else self.received[rows]
        orientation = None if self.orientation is None else self.orientation[rows]
        times, poses = self.times[rows], self.poses[rows]
        return replace(self, times=times, poses=poses, received=received, orientation=orientation)

    @property
    def position(self) -> Floats:
        """(T, 3), with 0 for an unknown height."""
        return np.nan_to_num(self.poses[:, :3])

    @cached_property
    def step(self) -> float:
        """The usual time between samples; NaN if there is only one."""
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else np.nan


def joined(parts: list[Stream]) -> Stream:
    """Streams end to end, under the name of the first."""
    if len(parts) == 1:
        return parts[0]
    received = [part.received for part in parts if part.received is not None]
    return replace(
        parts[0],
        times=np.concatenate([part.times for part in parts]),
        poses=np.concatenate([part.poses for part in parts]),
        received=np.concatenate(received) if received else None,
        orientation=None,
    )


def poses_from(position: Floats, orientation: Floats | None = None) -> Floats:
    """A stream's rows, from positions (T, 2 or 3) and quaternions (T, 4) in a z-up frame."""
    poses = np.zeros((len(position), 4))
    poses[:, : position.shape[1]] = position
    poses[:, 3] = np.nan if orientation is None else yaw_of(orientation)
    return poses


def yaw_of(orientation: Floats) -> Floats:
    """The direction, seen from above, of a body's x axis; of its y axis if x points up or down.

    A quaternion of zeros, as some publishers leave it, gives NaN.
    """
    x, y, z, w = orientation.T
    with np.errstate(over="ignore", invalid="ignore"):  # damaged bytes may hold any number
        ahead = w * w + x * x - y * y - z * z, 2 * (x * y + w * z)
        size = x * x + y * y + z * z + w * w
        if (np.hypot(*ahead) < 0.5 * size).sum() > len(size) / 2:
            ahead = 2 * (x * y - w * z), w * w - x * x + y * y - z * z
        return np.where(size > 0, np.arctan2(ahead[1], ahead[0]), np.nan)


def logged_stream(name: str, source: str, rows: Floats, frame: str) -> Stream:
    """From a bag's rows of stamp, log time, position and quaternion."""
    times, received, orientation = rows[:, 0].copy(), rows[:, 1].copy(), rows[:, 5:].copy()
    poses = poses_from(rows[:, 2:5], orientation)
    return Stream(name, source, times, poses, received, frame, orientation=orientation)


def chosen_robots(names: Sequence[str], patterns: Sequence[str]) -> list[int]:
    """The places of the names that `--robot` keeps. Each pattern must fit some name."""
    for pattern in patterns:
        if not any(matches(name, [pattern]) for name in names):
            raise unknown("robot", pattern, names[:50])
    return [i for i, name in enumerate(names) if not patterns or matches(name, patterns)]


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Whether a name equals one of the patterns or fits its wildcards, leading slashes aside."""
    bare = name.lstrip("/")
    return any(
        bare == p.lstrip("/") or fnmatchcase(bare, p.lstrip("/")) or fnmatchcase(name, p)
        for p in patterns
    )


def some(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    every = list(dict.fromkeys(names))
    rest = f" and {len(every) - _NAMED} more" if len(every) > _NAMED else ""
    return ", ".join(every[:_NAMED]) + rest
