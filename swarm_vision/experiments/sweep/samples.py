"""What is kept of a trial's tracks for the plots: a few hundred samples of series and paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.summary import order_series
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.errors import unknown

_PATH_FRAMES = 150
_PATH_AGENTS = 300


def sampled_series(
    tracks: Tracks, extra: Mapping[str, Floats], names: Sequence[str], samples: int
) -> dict[str, list[float]]:
    """``time`` and the named metrics or ``extra`` series, thinned to ``samples`` intervals."""
    if not names:
        return {}
    frames = _evenly(0, len(tracks.times), samples)
    thinned = {key: getattr(tracks, key)[frames] for key in ("times", "position", "direction")}
    known = order_series(replace(tracks, **thinned))
    speeds = {"speed", "group_speed"} & set(names)  # these need consecutive frames
    whole = {**order_series(tracks), **extra} if speeds else extra
    known.update({name: values[frames] for name, values in whole.items()})
    for name in names:
        if name not in known:
            raise unknown("series", name, known)
    return {name: known[name].tolist() for name in ("time", *names)}


def sampled_path(tracks: Tracks, last: float) -> Floats:
    """Positions over the run's `last` share, with a gap where one wraps round the arena."""
    count = len(tracks.times)
    frames = _evenly(int((count - 1) * (1 - last)), count, _PATH_FRAMES)
    path = tracks.position[frames][:, _evenly(0, tracks.agents, _PATH_AGENTS - 1)].astype(float)
    if tracks.period is not None:
        size = np.where(np.asarray(tracks.period) > 0, tracks.period, np.inf)
        path -= np.where(np.isfinite(size), size, 0) * np.rint(path / size)
        path[:-1][(np.abs(np.diff(path, axis=0)) > size / 2).any(axis=2)] = np.nan
    return path


def _evenly(start: int, stop: int, intervals: int) -> Ints:
    return np.unique(np.linspace(start, stop - 1, intervals + 1).round().astype(int))
