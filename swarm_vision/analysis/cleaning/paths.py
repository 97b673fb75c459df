"""What the repairs measure on a path before they judge it: its steps, its noise and its scale."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Bools, Floats

NOISE_REACH = 10.0
"""Standard deviations. Gaussian noise never carries a point this far from another of its own."""

_SPACING_FRAMES = 50
_SURE_STEP = 0.25  # of a periodic arena's side; the long way round is then three times as far


def in_space(period: Period) -> Period:
    """A plane's period, for positions with a height."""
    return None if period is None else (*period, 0.0, 0.0)[:3]


def steps(path: Floats, period: Period) -> Floats:
    """The vectors from each position (T, D) to the next, the short way round a periodic arena."""
    return metrics.minimum_image(np.diff(path, axis=0), period)


def step_lengths(stream: Stream, period: Period) -> Floats:
    """How far it moves from each sample to the next; across a gap, in one usual interval."""
    intervals = np.maximum(np.diff(stream.times) / (stream.step or np.inf), 1)
    return np.asarray(metrics.length(steps(stream.position, in_space(period))) / intervals)


def ground_covered(streams: list[Stream]) -> Floats:
    """The size of the box round all positions, along x, y and z."""
    corners = [reach(stream.position, axis=0) for stream in streams for reach in (np.min, np.max)]
    return np.asarray(np.ptp(corners, axis=0))


def may_wrap(stream: Stream, step: int, ground: Floats, near: float) -> bool:
    """Whether a step could cross the seam of a periodic arena that the user did not declare.

    Then along each axis it is ``near`` to nothing, or to all the ``ground`` that anybody covers.
    """
    move = np.abs(np.diff(stream.take(slice(step, step + 2)).position, axis=0)[0])
    return bool((np.minimum(move, ground - move) <= near).all())


def in_half_laps(stream: Stream, times: Floats, period: Period) -> Bools:
    """Which `times` lie in steps so long that they may have gone the long way round the arena."""
    if (size := in_space(period)) is None or len(stream.times) < 2:
        return np.zeros(len(times), bool)
    sides = np.array([side or np.inf for side in size])
    long = (np.abs(steps(stream.position, size)) > _SURE_STEP * sides).any(axis=1)
    return long[np.searchsorted(stream.times[1:-1], times)]


def noise(path: Floats, period: Period) -> float:
    """The most white noise that a path (T, D) can hold, as a standard deviation on each axis.

    Second differences of white noise have a variance of 6 σ². Sharp turns and leaps add to them.
    """
    bends = np.diff(steps(path, period), axis=0).ravel()
    return float(np.sqrt(np.nan_to_num(metrics.mean_of_known(bends**2)) / 6))


def noise_share(moves: Floats) -> float:
    """The share of the mean square of successive ``moves`` (T, D) that is surely white noise.

    Noise in one position lengthens a step by what it takes from the next. So steps one apart agree
    less than steps further apart do, by half of that share. In true motion they agree no less.
    """
    square, adjacent, *further = (
        metrics.mean_of_known((moves[lag:] * moves[: len(moves) - lag]).sum(axis=1))
        for lag in range(5)
    )
    if not square > 0:
        return 0.0
    persistent = np.mean(further)
    three_standard_errors = 5 * (square - persistent) / np.sqrt(metrics.present(moves).sum())
    return float((2 * (persistent - adjacent) - three_standard_errors) / square)


def spacing(streams: list[Stream], period: Period) -> float | None:
    """The usual distance between nearest neighbours; None if no two are ever apart."""
    first, last = min(s.times[0] for s in streams), max(s.times[-1] for s in streams)
    times = np.linspace(first, last, _SPACING_FRAMES)
    position = np.full((len(times), len(streams), 3), np.nan)
    for i, stream in enumerate(streams):
        here = (times >= stream.times[0]) & (times <= stream.times[-1])
        position[here, i] = stream.take(np.searchsorted(stream.times, times[here])).position
    nearest = metrics.nearest_distances(position, in_space(period))
    return float(np.median(nearest[nearest > 0])) if (nearest > 0).any() else None
