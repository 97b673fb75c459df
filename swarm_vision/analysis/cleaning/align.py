"""Puts streams of any rates on one time axis, without bridging their gaps."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.metrics import Period, minimum_image
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common import limits
from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.common.errors import InputError

# A silence of more than this many usual intervals is a gap; in a table, so is one missing frame.
_GAP, _FRAME_GAP = 3.5, 1.6
_SAME_TIME = 1e-3  # of an interval


def align(
    streams: list[Stream],
    options: AnalysisParams,
    dimensions: int,
    period: Period,
    warnings: list[str],
) -> tuple[Floats, Floats, Floats]:
    """Times (T,), positions (T, N, D) and yaw (T, N)."""
    steps = [stream.step for stream in streams if len(stream.times) > 1]
    if not steps:
        raise InputError("no individual has poses at two different times")
    step = float(np.median(steps))
    times = _time_axis(streams, step, options)
    if len(times) * len(streams) > limits.MAX_TRACK_SAMPLES:
        raise InputError(
            f"{len(streams):,} individuals over {len(times):,} frames exceed the limit of "
            f"{limits.MAX_TRACK_SAMPLES:,} poses; choose a part with --start and --end, or --robot"
        )
    position = np.full((len(times), len(streams), dimensions), np.nan)
    yaw = np.full(position.shape[:2], np.nan)
    gapped, slack = [], _SAME_TIME * step
    for i, stream in enumerate(streams):
        own = slice(*np.searchsorted(times, stream.times[[0, -1]] + [-slack, slack]))
        poses = _sample(stream, times[own], options.max_gap, slack, period, dimensions)
        position[own, i], yaw[own, i] = poses[:, :dimensions], poses[:, 3]
        if np.isnan(poses[:, 0]).any():
            gapped.append(stream.name)
    if gapped:
        warnings.append(
            f"there are gaps in the poses of {some(gapped)}; an individual is left out while it is "
            "missing. To interpolate across short gaps, give --max-gap"
        )
    return times, position, yaw


def _time_axis(streams: list[Stream], step: float, options: AnalysisParams) -> Floats:
    """The stamps themselves if the streams share them; an even grid if not."""
    times = np.unique(np.concatenate([stream.times for stream in streams]))
    times = times[np.diff(times, prepend=-np.inf) > _SAME_TIME * step]
    longest = [_longest_step(stream) for stream in streams if len(stream.times) > 1]
    first, silent = times[0], options.max_gap or np.median(longest)
    if len(times) > 1.02 * max(len(stream.times) for stream in streams) and (
        np.quantile(np.diff(times), 0.1) < 0.6 * step
    ):
        ticks = np.unique(np.round((times - first) / step))
        times = first + step * np.unique([ticks[1:] - 1, ticks[1:], ticks[:-1]])
    # A frame inside each silence of the whole group keeps curves and velocities from crossing it.
    quiet = np.flatnonzero(np.diff(times) > silent)
    times = np.insert(times, quiet + 1, times[quiet] + np.minimum(step, np.diff(times)[quiet] / 2))
    slack = _SAME_TIME * step
    kept = (times >= first + options.start - slack) & (
        times <= first + (options.end or np.inf) + slack
    )
    if kept.sum() < 2:
        raise InputError(
            f"--start and --end leave under two frames of a duration of {times[-1] - first:.6g}"
        )
    return np.asarray(times[kept])


def _sample(
    stream: Stream, at: Floats, max_gap: float | None, slack: float, period: Period, dimensions: int
) -> Floats:
    times, poses = stream.times, stream.poses
    before = np.clip(np.searchsorted(times, at + slack, side="right") - 1, 0, len(times) - 1)
    after = np.minimum(before + 1, len(times) - 1)
    result = poses[before]
    between = np.flatnonzero((at - times[before] > slack) & (after > before))
    if len(between):
        before, after = before[between], after[between]
        span = times[after] - times[before]
        change = poses[after] - poses[before]
        change[:, :dimensions] = minimum_image(change[:, :dimensions], period)
        change[:, 3] = wrap(change[:, 3])
        share = (at[between] - times[before]) / span
        bridged = span <= (max_gap + slack if max_gap else _longest_step(stream))
        result[between] += change * np.where(bridged, share, np.nan)[:, None]
    return np.asarray(result)


def _longest_step(stream: Stream) -> float:
    steps = np.diff(stream.times)
    frame, usual = np.quantile(steps, [0.5, 0.75], method="lower")  # Wi-Fi delivers in bursts
    in_frames = np.mean(np.abs(steps / frame - np.round(steps / frame)) < 0.05) > 0.9
    return float(_FRAME_GAP * frame if in_frames and stream.received is None else _GAP * usual)
