"""Each individual's direction: its recorded yaw if it has one, and its motion if not."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning import cautions
from swarm_vision.analysis.cleaning.paths import in_half_laps
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.cleaning.yaw import Traveller, checked_yaw, strides
from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Floats

_TRAVEL = 10.0  # times the distance that counts as standing still


def directions(
    streams: list[Stream],
    times: Floats,
    position: Floats,
    yaw: Floats,
    period: Period,
    still: float,
    repairs: Repairs,
) -> Floats:
    """Unit vectors (T, N, D), with the warnings about rests and noise that bear on them.

    Whoever stays within the distance ``still`` is standing. It has no direction of motion if that
    would be noise, or if others travel: a group that creeps as a whole may just be slow.
    """
    lag = max(1, round((repairs.options.window or 0.0) / float(np.median(np.diff(times)))))
    standing = cautions.who_stands(times, position, period, still)
    late = times >= times[-1] - (times[-1] - times[0]) / 4
    stopped = cautions.who_stands(times[late], position[late], period, still)
    repairs.warnings.extend(cautions.rest_warnings([s.name for s in streams], standing, stopped))

    direction = np.full(position.shape, np.nan)
    recorded = np.isfinite(yaw).sum(axis=0) > 0
    travellers, noisy = [], []
    some_travel = max(np.ptp(s.position, axis=0).max() for s in streams) > _TRAVEL * still
    for i, stream in enumerate(streams):
        if not len(here := np.flatnonzero(metrics.present(position[:, i]))):
            continue
        own = slice(here[0], here[-1] + 1)
        zigzags = cautions.is_noisy(times[own][::lag], position[own, i][::lag], period)
        if standing[i] and (zigzags or some_travel):
            continue
        direction[own, i] = motion(position[own, i], lag, period)
        noisy += [i] * zigzags
        sure_path = np.where(in_half_laps(stream, times, period)[:, None], np.nan, position[:, i])
        if recorded[i] and (travel := strides(sure_path, yaw[:, i], period, still)):
            has_marker = stream.captured or stream.received is None
            travellers.append(Traveller(i, stream.name, travel, has_marker))
    if recorded.any():
        moved = np.arctan2(direction[..., 1], direction[..., 0])
        yaw = checked_yaw(yaw, moved, travellers, repairs)
        direction[:, recorded] = metrics.unit_vectors(yaw[:, recorded])
    if noisy:
        from_yaw = bool(recorded[noisy].all())
        repairs.warnings.append(cautions.noise_warning([streams[i] for i in noisy], from_yaw))
    return direction


def motion(path: Floats, lag: int, period: Period) -> Floats:
    """The direction of one path (T, D) over the last ``lag`` frames; after a gap, over the next."""
    lag = min(lag, max(1, len(path) - 1))
    missing = np.cumsum(~metrics.present(path))
    step = metrics.minimum_image(path[lag:] - path[:-lag], period)
    step[missing[lag:] != missing[:-lag]] = np.nan
    moved = np.full(path.shape, np.nan)
    moved[lag:] = step
    moved[:-lag] = np.where(np.isnan(moved[:-lag]), step, moved[:-lag])
    distance = metrics.length(moved)
    return np.asarray(moved / np.where(distance > 0, distance, np.nan)[:, None])
