"""What every reader of a table or array returns, and the steps that they share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from swarm_vision.analysis.io.streams import Stream, poses_from
from swarm_vision.common.arrays import Floats

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
GEOGRAPHIC = "degrees"
"""The length unit of longitudes and latitudes, until they are projected."""


class Timing(NamedTuple):
    """Each row's time, its unit, and in words where it came from."""

    times: Floats
    unit: str
    source: str
    counts_frames: bool = False


@dataclass
class Table:
    """A file's streams. One with no name is the file's only individual, and gets the file's."""

    streams: list[Stream]
    layout: str
    """The format and the columns that were used, in words."""
    timing: Timing
    length_unit: str = "units"
    scale: float = 1.0
    """What turns the positions, as written, into ``length_unit``."""
    up: str = "z"
    """The axis that usually points up in this format."""
    passed_over: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    video: str = ""
    """The video that was tracked, where the tracker's name for the file tells it."""
    individual: str = ""
    """Which of that video's individuals the file holds; "" for all of them."""


def frame_timing(frames: Floats, fps: float | None, declared: float | None = None) -> Timing:
    """Frame numbers at the rate that the user gave, or else the one that the file declares."""
    if rate := fps or declared:
        return Timing(frames / rate, "s", f"frames at {rate:g} Hz", counts_frames=True)
    return Timing(frames, "frames", "frames", counts_frames=True)


def rate_in(text: str) -> float | None:
    """A header's frame rate; None if it is no positive number, as for an external trigger."""
    try:
        rate = float(text.replace(",", "."))
    except ValueError:
        return None
    return rate if 0 < rate < np.inf else None


def body_stream(
    name: str,
    path: Path,
    times: Floats,
    position: Floats,
    orientation: Floats | None = None,
    *,
    captured: bool = False,
) -> Stream:
    """One body's rows in order of time. Of rows with one time, the first is kept."""
    poses = poses_from(position, orientation)
    stream = Stream(name, path.name, times, poses, orientation=orientation, captured=captured)
    rows = np.unique(times, return_index=True)[1]
    return stream.take(rows[np.isfinite(times[rows])])


def quaternions(values: Floats, convert: Callable[[Floats], Rotation]) -> Floats:
    """Rows of x, y, z and w from rows in another notation; NaN where a value is missing."""
    known = np.isfinite(values).all(axis=1)
    result = np.full((len(values), 4), np.nan)
    if known.any():
        result[known] = convert(values[known]).as_quat()
    return result


def are_quaternions(values: Floats) -> bool:
    """Whether rows of four numbers are mostly of unit length, where they are not zero or NaN."""
    size = np.linalg.norm(values, axis=1)
    return bool((np.abs(size[size > 0] - 1) < 0.01).sum() >= 0.9 * (size > 0).sum())


def epoch_seconds(values: Floats) -> Floats:
    """Seconds, from numbers that may be milli-, micro- or nanoseconds since 1970."""
    known = values[np.isfinite(values)]
    size = float(np.median(known)) if len(known) else 0.0
    return values / 1000 ** np.floor(np.log10(size / 1e9) / 3) if size > 1e12 else values
