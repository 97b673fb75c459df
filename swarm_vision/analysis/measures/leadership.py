"""Who turns first: the directional correlation delay of Nagy et al. (2010)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.measures.activity import takes_part, travelling
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Bools, Floats, Ints

MAX_INDIVIDUALS = 100
"""The cost is quadratic, and a larger group gets no delays."""

_LONGEST = {"s": 10.0, "frames": 100.0}
_LAGS, _FRAMES, _LEAST_SHARED = 40, 1000, 20
_CORRELATED = 0.5


class Delays(NamedTuple):
    """(N, N) by leader and follower; NaN for a pair of which neither follows the other."""

    delay: Floats
    """How long after i the individual j takes the same heading; negative if it does so before."""
    correlation: Floats
    """The mean of eᵢ(t) · eⱼ(t + delay)."""
    left_out: Bools
    """(N,) the individuals that hardly moved or were hardly seen."""

    @property
    def lead(self) -> Floats:
        """(N,) each individual's mean delay over its pairs: how far it is ahead of the others."""
        return metrics.mean_of_known(self.delay)


def directional_delays(tracks: Tracks, longest: float | None = None) -> Delays | None:
    """For each pair, the τ at which Cᵢⱼ(τ) = ⟨eᵢ(t) · eⱼ(t + τ)⟩ is greatest.

    Frames at rest are left out, and so are individuals that hardly moved or were hardly seen.
    A pair counts if that peak lies within the range searched and is at least 0.5, and if the
    headings' changes about their means are as strongly correlated there: two that go straight on
    are aligned at any delay. None for a group that is too large, or a run that is too short.

    Args:
        tracks: the run.
        longest: the longest delay to look for, in its unit of time; by default 10 s or 100
            frames. It is at most a quarter of the run.
    """
    if not 1 < tracks.agents <= MAX_INDIVIDUALS or len(tracks.times) < 2 * _LEAST_SHARED:
        return None
    step = float(np.median(np.diff(tracks.times)))
    longest = longest or _LONGEST.get(tracks.time_unit, np.inf)
    most = round(max(2, min(longest / step, len(tracks.times) // 4)))
    lags = np.unique(np.round(most * np.linspace(0, 1, _LAGS + 1) ** 2).astype(int))
    rows = np.arange(0, len(tracks.times) - most, len(tracks.times) // _FRAMES + 1)
    travels = travelling(tracks, most * step / 2)
    left_out = ~takes_part(travels)
    counted = travels & ~left_out
    later = np.array([_correlations(tracks, counted, rows, lag, step) for lag in lags])
    both = np.concatenate([later[:0:-1].swapaxes(2, 3), later])  # Cᵢⱼ(−τ) is Cⱼᵢ(τ)
    curve, connected = np.nan_to_num(both, nan=-1.0).swapaxes(0, 1)
    delays = np.concatenate([-lags[:0:-1], lags]) * step

    peak = curve.argmax(axis=0)
    inner = np.clip(peak, 1, len(delays) - 2)
    i, j = np.indices(peak.shape)
    around = inner + np.arange(-1, 2)[:, None, None]
    heights = curve[around, i, j]
    counts = (peak == inner) & (i != j) & (heights.min(axis=0) > -1)
    counts &= (heights[1] >= _CORRELATED) & (connected[inner, i, j] >= _CORRELATED)
    delay = _vertex(delays[around], heights)
    return Delays(np.where(counts, delay, np.nan), np.where(counts, heights[1], np.nan), left_out)


def leader(tracks: Tracks, delays: Delays | None) -> str | None:
    """The individual that is furthest ahead, if it is so by more than half a frame."""
    if delays is None or not (delays.lead > np.median(np.diff(tracks.times)) / 2).any():
        return None
    return tracks.names[int(np.nanargmax(delays.lead))]


def _correlations(
    tracks: Tracks, counted: Bools, rows: Ints, lag: int, step: float
) -> tuple[Floats, Floats]:
    """(N, N) of eᵢ(t) · eⱼ(t + lag): its mean, and Pearson's coefficient of the two headings.

    Both are over the frames that are `counted` (T, N) for the two of a pair.
    """
    elapsed = tracks.times[rows + lag] - tracks.times[rows]
    rows = rows[np.abs(elapsed - lag * step) <= (1 + lag / 10) * step]  # not across a silence
    now, then = (
        np.where(counted[r, :, None], tracks.direction[r], 0.0) for r in (rows, rows + lag)
    )
    has_now, has_then = counted[rows].astype(float), counted[rows + lag].astype(float)
    shared = has_now.T @ has_then
    shared[shared < _LEAST_SHARED] = np.nan
    mean = np.tensordot(now, then, ([0, 2], [0, 2])) / shared
    # (N, N, D): the mean heading of the first of each pair, and of the second.
    first = np.tensordot(now, has_then, (0, 0)).swapaxes(1, 2) / shared[..., None]
    second = np.tensordot(has_now, then, (0, 0)) / shared[..., None]
    variances = [np.maximum(1 - metrics.length(e) ** 2, 1e-6) for e in (first, second)]
    return mean, (mean - (first * second).sum(axis=2)) / np.sqrt(variances[0] * variances[1])


def _vertex(x: Floats, y: Floats) -> Floats:
    """The top of the parabola through three points, of which the middle one is highest."""
    rise, fall = (y[1] - y[0]) / (x[1] - x[0]), (y[1] - y[2]) / (x[2] - x[1])
    share = rise / np.where(rise + fall > 0, rise + fall, np.inf)
    return np.asarray((x[0] + x[1]) / 2 + share * (x[2] - x[0]) / 2)
