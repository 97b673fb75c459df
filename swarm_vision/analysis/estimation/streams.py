"""Estimation as `analyze` uses it: from streams of odometry to streams in one frame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.estimation.clocks import clock_offsets
from swarm_vision.analysis.estimation.steps import STEP, RobotLog, overlapping, points
from swarm_vision.analysis.estimation.trust import DOUBTFUL_ERROR, MAX_ROBOTS
from swarm_vision.analysis.estimation.whole import EstimatedPoses, estimate
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.arrays import Floats, wrap
from swarm_vision.errors import InputError

MAX_WORK = 4_000_000
"""Steps times robots squared, to which the memory is proportional: 3.8 hours of 12 robots."""

_MARGIN = 60.0  # seconds that are used beyond --end
_BRIEFLY = 0.02  # of a robot's poses: a loss that needs no warning
_MISPLACED = 0.5  # metres or radians


def estimated_streams(
    streams: Sequence[Stream],
    seen: Mapping[str, Floats],
    shared: Sequence[str],
    options: AnalysisParams,
    provenance: Provenance,
) -> tuple[list[Stream], dict[str, float]]:
    """The robots that can be placed, in one frame, and the seconds added to each one's stamps.

    Args:
        streams: each robot's odometry, with the clocks aligned as far as the bags allow.
        seen: by robot, `RobotLog.seen`.
        shared: the robots whose streams are in one true frame already, and stay as they are.
        options: for the start poses, and the part of the recording that is wanted.
        provenance: is told what was done, and how well.
    """
    streams = [stream.take(np.isfinite(stream.poses[:, 3])) for stream in streams]
    by_name = {stream.name: stream for stream in streams}
    logs = [
        RobotLog(s.times, s.poses[:, [0, 1, 3]], seen.get(s.name, np.zeros((0, 3))), s.name)
        for s in streams
        if len(s.times) > 1
    ]
    given = {log.name: log.odometry[0] for log in logs if log.name in shared} | options.starts
    shifts, placed, found = {}, [], None
    _check_size(len(logs), 0.0)
    if len(logs) > 1 and len({stream.recording for stream in streams}) > 1:
        offsets = clock_offsets(logs, _starts(logs, given)).tolist()
        shifts = {log.name: offset for log, offset in zip(logs, offsets, strict=True) if offset}
        logs = [log.shifted(offset) for log, offset in zip(logs, offsets, strict=True)]
    logs = _wanted([logs[i] for i in overlapping(logs)], options) if logs else []
    if len(logs) > 1:
        _check_size(len(logs), float(np.ptp([log.times[[0, -1]] for log in logs])))
        found = estimate(logs, _starts(logs, given))
        found = _onto_shared(found, logs, shared)
        for i, log in enumerate(logs):
            poses = log.odometry if log.name in shared else found.poses_of(i, log)
            stream = by_name[log.name]
            stream = replace(stream, times=stream.times + shifts.get(log.name, 0.0))
            stream = stream.take(np.isin(stream.times, log.times))
            stream = replace(stream, poses=np.insert(poses, 2, 0.0, axis=1))
            if np.isfinite(poses[:, 0]).sum() > _BRIEFLY * len(poses) + 1:
                placed.append(stream.take(np.isfinite(poses[:, 0])))
        _check_starts(found, logs, options.starts, provenance.warnings)
    placed = placed if len(placed) > 1 else []
    for name in set(options.robot) & by_name.keys() - {s.name for s in placed} if placed else ():
        raise InputError(f"{name} cannot be placed relative to the others; leave it out of --robot")
    _describe(found, logs, placed, list(by_name), shifts, provenance)
    return placed, shifts


def _starts(logs: Sequence[RobotLog], given: Mapping[str, Sequence[float] | Floats]) -> Floats:
    return np.array([given.get(log.name, (np.nan,) * 3) for log in logs], float)


def _wanted(logs: list[RobotLog], options: AnalysisParams) -> list[RobotLog]:
    """The logs without what lies far beyond --end."""
    end = min(log.times[0] for log in logs) + (options.end or np.inf) + _MARGIN
    cut = [(log, log.times <= end) for log in logs]
    return [replace(x, times=x.times[k], odometry=x.odometry[k]) for x, k in cut if k.sum() > 1]


def _check_size(robots: int, seconds: float) -> None:
    if robots > MAX_ROBOTS:
        raise InputError(
            f"the poses of {robots} robots would have to be estimated, and the limit is "
            f"{MAX_ROBOTS}; record a shared frame, choose fewer with --topic, or give --no-estimate"
        )
    if seconds / STEP * robots**2 > MAX_WORK:
        longest = MAX_WORK * STEP / robots**2 - 2 * _MARGIN
        raise InputError(
            f"{seconds:,.0f} s of {robots} robots is too long to estimate their poses at once; "
            f"give --end {longest:.0f} or less, or --no-estimate"
        )


def _onto_shared(
    found: EstimatedPoses, logs: Sequence[RobotLog], shared: Sequence[str]
) -> EstimatedPoses:
    """The estimate moved, step by step, onto the robots whose poses are known."""
    known = [i for i, log in enumerate(logs) if log.name in shared]
    if not known:
        return found
    turns, places = [], []
    for i in known:
        times, poses = logs[i].times, logs[i].odometry
        turns.append(np.interp(found.times, times, np.unwrap(poses[:, 2])) - found.poses[:, i, 2])
        places.append(np.interp(found.times, times, points(poses)))
    weight = found.placed[:, known].T + 1e-9
    weight = weight / weight.sum(axis=0)
    turn = np.unwrap(np.angle((weight * np.exp(1j * np.array(turns))).sum(axis=0)))[:, None]
    moved = points(found.poses) * np.exp(1j * turn)
    moved += (weight * (np.array(places) - moved[:, known].T)).sum(axis=0)[:, None]
    poses = np.stack([moved.real, moved.imag, found.poses[..., 2] + turn], axis=-1)
    placed = found.placed & found.placed[:, known].any(axis=1, keepdims=True)
    return replace(found, poses=poses, placed=placed)


def _check_starts(
    found: EstimatedPoses,
    logs: Sequence[RobotLog],
    starts: Mapping[str, Sequence[float]],
    warnings: list[str],
) -> None:
    miss = np.nan_to_num(_starts(logs, starts) - found.poses[0])
    wrong = (np.abs(points(miss)) > _MISPLACED) | (np.abs(wrap(miss[:, 2])) > _MISPLACED)
    if names := [logs[i].name for i in np.flatnonzero(wrong & found.placed[0]).tolist()]:
        warnings.append(
            f"the sightings contradict --starts for {some(names)}, and were believed; check the "
            "names, and that yaw is in radians"
        )


def _describe(
    found: EstimatedPoses | None,
    logs: Sequence[RobotLog],
    placed: Sequence[Stream],
    names: Sequence[str],
    shifts: Mapping[str, float],
    provenance: Provenance,
) -> None:
    """Say that poses were estimated, how well, and who was left out."""
    warnings, samples = provenance.warnings, {log.name: len(log.times) for log in logs}
    share = dict.fromkeys(names, 0.0) | {s.name: len(s.times) / samples[s.name] for s in placed}
    left_out = [name for name in names if not share[name]]
    good = found if placed else None
    provenance.figures["estimation"] = {
        "heading_error": good and good.heading_error,
        "polarization_error": good and good.polarization_error,
        "sightings": found.sightings if found else 0,
        "matched_sightings": found.matched if found else 0,
        "placed": share,
        "left_out": left_out,
        "clock_shifts": dict(shifts),
    }
    if not good:
        warnings.append(
            f"no common frame: {some(names)} cannot be placed relative to each other, because most "
            "of them never meet or are not recognised, so no figures are given; record a shared "
            "frame or give --starts. If the odometry shares one origin already, give --no-estimate"
        )
        return
    provenance.used["poses"] = (
        f"estimated from odometry and {good.matched:,} of {good.sightings:,} sightings; expect "
        f"errors of {good.heading_error:.2g} rad in heading and {good.polarization_error:.1g} in "
        "polarization"
    )
    if shifts:
        ahead = some(f"{name} {-shift:+.1f} s" for name, shift in shifts.items())
        warnings.append(
            f"clocks are skewed ({ahead}) and were corrected from what the robots saw of each "
            "other; synchronise the robots, for instance with chrony"
        )
    for name in left_out:
        provenance.passed_over[name] = "cannot be placed relative to the other robots"
    if left_out:
        warnings.append(
            f"{some(left_out)} cannot be placed relative to the others and was left out; check "
            "that it met them, and its clock and odometry, or give --starts"
        )
    if partly := [f"{n} ({1 - part:.0%})" for n, part in share.items() if 0 < part < 1 - _BRIEFLY]:
        warnings.append(
            f"{some(partly)} cannot be placed for that much of the time, and is left out "
            "meanwhile: no sightings bear out its odometry, as when it is out of sight, or stuck "
            "while its wheels turn"
        )
    if good.polarization_error > DOUBTFUL_ERROR:
        warnings.append(
            "the robots see little of each other, so the estimated poses drift, and polarization "
            f"is uncertain by about {good.polarization_error:.2f}"
        )
