"""Who is on the move, so that no finding rests on one that lay dead or was hardly seen.

Everything is judged against the group's own motion, and so holds in any unit.
"""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Bools, Floats

_RESTING = 0.3  # of the group's usual speed
_LEAST_SHARE = 0.5  # of the usual time on the move


def travelling(tracks: Tracks, window: float) -> Bools:
    """(T, N) whether an individual has a heading, and is not at rest.

    Speed is taken over a `window` of time, long enough for a tracker's noise to cancel.
    """
    paths = tracks.position.swapaxes(0, 1)
    speed = np.column_stack([_speed(tracks, path, window) for path in paths])
    # Three quarters of all distance is covered faster: a quick passer-by does not set the pace.
    usual = _weighted_quantile(speed[np.isfinite(speed)], 0.25)
    resting = speed < _RESTING * usual
    return metrics.present(tracks.direction) & ~resting


def takes_part(travels: Bools) -> Bools:
    """(N,) whether each travels for at least half as many frames as is usual in the group."""
    frames = travels.sum(axis=0).astype(float)
    usual = _weighted_quantile(frames, 0.5)
    return np.asarray((frames > 0) & (frames >= _LEAST_SHARE * usual))


def _speed(tracks: Tracks, path: Floats, window: float) -> Floats:
    """(T,) the displacement over the `window` round each frame, over its time; NaN if unseen."""
    seen, speed = metrics.present(path), np.full(len(path), np.nan)
    if seen.sum() < 2:
        return speed
    times = tracks.times[seen]
    steps = np.diff(path[seen], axis=0, prepend=path[seen][:1])
    unwrapped = np.cumsum(metrics.minimum_image(steps, tracks.period), axis=0)
    before, after = (np.clip(times + shift, *times[[0, -1]]) for shift in (-window / 2, window / 2))
    moved = [np.interp(after, times, x) - np.interp(before, times, x) for x in unwrapped.T]
    speed[seen] = np.linalg.norm(moved, axis=0) / (after - before)
    return speed


def _weighted_quantile(values: Floats, share: float) -> float:
    """The value below which lies `share` of the sum of `values`. Those near zero do not move it."""
    if not len(values):
        return 0.0
    ordered = np.sort(values)
    total = np.cumsum(ordered)
    return float(ordered[np.searchsorted(total, share * total[-1])])
