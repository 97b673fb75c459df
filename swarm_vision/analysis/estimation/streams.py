"""Estimation as `analyze` uses it: from streams of odometry to streams in one frame."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.estimation import notes
from swarm_vision.analysis.estimation.clocks import clock_offsets
from swarm_vision.analysis.estimation.geometry import (
    POSE_SIZE,
    YAW,
    X,
    as_poses,
    from_stream,
    positions,
    to_stream,
)
from swarm_vision.analysis.estimation.resets import with_yaw
from swarm_vision.analysis.estimation.steps import STEP, RobotLog, View, overlapping
from swarm_vision.analysis.estimation.trust import MAX_ROBOTS
from swarm_vision.analysis.estimation.whole import EstimatedPoses, estimate
from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

MAX_WORK = 4_000_000
"""Steps times robots squared, which is what memory grows with. Chosen: 3.8 hours of 12 robots."""

_MARGIN = 60.0  # seconds beyond --end whose sightings are still used. Chosen

_Starts = Mapping[str, Sequence[float] | Floats]


def estimated_streams(
    streams: Sequence[Stream],
    views: Mapping[str, Sequence[View]],
    shared: Collection[str],
    options: AnalysisParams,
    provenance: Provenance,
) -> tuple[list[Stream], dict[str, float]]:
    """The robots that can be placed, in one frame, and the seconds added to each one's stamps.

    Args:
        streams: each robot's odometry, with the clocks aligned as far as the bags allow.
        views: by robot, on those clocks.
        shared: the robots whose streams are in one true frame already, and stay as they are.
        options: for the start poses, and the part of the recording that is wanted.
        provenance: is told what was done, and how well.
    """
    by_name = {stream.name: with_yaw(stream) for stream in streams}
    logs = _logs(by_name, views)
    _check_count(len(logs))
    starts = {log.name: log.odometry[0] for log in logs if log.name in shared} | options.starts
    several_bags = len({stream.recording for stream in streams}) > 1
    shifts = _clock_shifts(logs, starts) if several_bags else {}
    logs = _wanted([log.shifted(shifts.get(log.name, 0.0)) for log in logs], options.end)

    found, placed = None, []
    if len(logs) > 1:
        _check_length(logs)
        found = _onto_shared(estimate(logs, _in_order(starts, logs)), logs, shared)
        placed = _placed_streams(found, logs, by_name, shared)
        names = [log.name for log in logs]
        notes.check_starts(found, names, _in_order(options.starts, logs), provenance.warnings)
    shares = dict.fromkeys(by_name, 0.0) | _placed_shares(placed, logs)
    _check_chosen(options.robot, shares)
    notes.describe(found, shares, shifts, provenance)
    return placed, shifts


def _logs(streams: Mapping[str, Stream], views: Mapping[str, Sequence[View]]) -> list[RobotLog]:
    """A log for each robot that has more than one pose."""
    return [
        RobotLog(stream.times, from_stream(stream.poses), views.get(name, []), name)
        for name, stream in streams.items()
        if len(stream.times) > 1
    ]


def _placed_shares(placed: Sequence[Stream], logs: Sequence[RobotLog]) -> dict[str, float]:
    """By robot, the share of its log's poses that its `placed` stream has kept."""
    pose_counts = {log.name: len(log.times) for log in logs}
    return {stream.name: len(stream.times) / pose_counts[stream.name] for stream in placed}


def _check_chosen(chosen: Sequence[str], shares: Mapping[str, float]) -> None:
    """Refuse a robot `chosen` by --robot that is left out while others are placed."""
    if any(shares.values()) and (unplaced := [name for name in chosen if shares.get(name) == 0]):
        raise InputError(
            f"{unplaced[0]} cannot be placed relative to the others; leave it out of --robot"
        )


def _in_order(starts: _Starts, logs: Sequence[RobotLog]) -> Floats:
    """(N, 3) the start pose of each log; NaN where there is none."""
    return np.array([starts.get(log.name, (np.nan,) * POSE_SIZE) for log in logs], float)


def _clock_shifts(logs: Sequence[RobotLog], starts: _Starts) -> dict[str, float]:
    """By robot, the seconds to add to its stamps, where that is not zero."""
    if len(logs) < 2:
        return {}
    offsets = clock_offsets(logs, _in_order(starts, logs)).tolist()
    return {log.name: offset for log, offset in zip(logs, offsets, strict=True) if offset}


def _wanted(logs: list[RobotLog], duration: float | None) -> list[RobotLog]:
    """The logs that overlap in time, without what lies far beyond `duration` from their start."""
    if not logs:
        return []
    logs = [logs[i] for i in overlapping(logs)]
    end = min(log.times[0] for log in logs) + (duration or np.inf) + _MARGIN
    cut = [
        replace(x, times=x.times[x.times <= end], odometry=x.odometry[x.times <= end]) for x in logs
    ]
    return [log for log in cut if len(log.times) > 1]


def _check_count(robots: int) -> None:
    if robots > MAX_ROBOTS:
        raise InputError(
            f"the poses of {robots} robots would have to be estimated, and the limit is "
            f"{MAX_ROBOTS}; record a shared frame, choose fewer with --topic, or give --no-estimate"
        )


def _check_length(logs: Sequence[RobotLog]) -> None:
    seconds = max(log.times[-1] for log in logs) - min(log.times[0] for log in logs)
    longest = MAX_WORK * STEP / len(logs) ** 2
    if seconds > longest:
        raise InputError(
            f"{seconds:,.0f} s of {len(logs)} robots is too long to estimate their poses at once; "
            f"give --end {longest - 2 * _MARGIN:.0f} or less, or --no-estimate"
        )


def _onto_shared(
    found: EstimatedPoses, logs: Sequence[RobotLog], shared: Collection[str]
) -> EstimatedPoses:
    """The estimate, moved as one body at each step to fit the robots whose true poses are known."""
    known = [i for i, log in enumerate(logs) if log.name in shared]
    if not known:
        return found
    true_yaw = np.column_stack([logs[i].yaw_at(found.times) for i in known])
    true_position = np.column_stack([logs[i].position_at(found.times) for i in known])
    any_placed = found.placed[:, known].any(axis=1, keepdims=True)
    counted = found.placed[:, known] | ~any_placed

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.mean(values, axis=1, where=counted, keepdims=True))

    yaw = found.poses[..., YAW]
    turn = np.unwrap(np.angle(mean(np.exp(1j * (true_yaw - yaw[:, known])))), axis=0)
    position = positions(found.poses) * np.exp(1j * turn)
    position += mean(true_position - position[:, known])
    found = replace(found, poses=as_poses(position, yaw + turn), placed=found.placed & any_placed)
    if not found.placed.any():  # only true poses are left, and they have no error
        return replace(found, heading_error=0.0, polarization_error=0.0)
    return found


def _placed_streams(
    found: EstimatedPoses,
    logs: Sequence[RobotLog],
    recorded: Mapping[str, Stream],
    shared: Collection[str],
) -> list[Stream]:
    """Each robot's `recorded` stream with its estimated poses, where it is placed; or none.

    `shared` robots keep their true poses. They too count only while they and the placed robots are
    most of those present, since the order of a few is not the swarm's.
    """
    counted = (found.placed | [log.name in shared for log in logs]) & found.present
    are_most = counted.sum(axis=1) > found.present.sum(axis=1) / 2
    streams = []
    for i, log in enumerate(logs):
        poses = log.odometry if log.name in shared else found.poses_of(i, log)
        known = np.isfinite(poses[:, X])
        if log.name in shared:
            known &= np.interp(log.times, found.times, are_most) >= 0.5  # as at the nearest step
        if known.sum() > notes.BRIEFLY * len(poses) + 1:
            stream = recorded[log.name].take(slice(len(log.times)))  # a log is cut only at its end
            streams.append(replace(stream, times=log.times, poses=to_stream(poses)).take(known))
    return streams if len(streams) > 1 else []
