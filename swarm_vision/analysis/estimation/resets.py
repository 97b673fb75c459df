"""Finds where one robot's odometry was reset, and joins its path across each reset.

A driver that restarts counts from zero again, and a service call may set any other pose. The robot
has not moved, so the later poses are turned and shifted as one body to continue the earlier ones.

A move is the change from one pose to the next. It has two sizes, a distance and a turn, and is a
reset if either is too large for the robot's own moves beside it:

    a jump      size > 2 · speed beside · (duration + 0.1 s) + (1 m/s, 8 rad/s) · (interval + 0.1 s)
    a restart   size > 2 · size beside + (0.05 m, 0.1 rad), and the move ends on zero

The interval is the time between the move's two messages. The duration is the time since the pose
last changed, which is longer if a driver stalled and then caught up. A pose that was held for over
2 s is taken for a halt instead, and the duration is then the interval.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.estimation.geometry import (
    YAW,
    as_poses,
    from_stream,
    positions,
    to_stream,
)
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Bools, Floats, Ints, wrap
from swarm_vision.perception.pose import Pose

# Chosen. Pairs are for distance (metres) and for turn (radians).
_SPEED_MARGIN = 2.0  # a move may be this many times as fast as those beside it
_SUDDEN_SPEED = np.array([1.0, 8.0])  # and faster by this, a second: beyond a Create's wheels
_STAMP_JITTER = 0.1  # seconds that a move may have lasted beyond what its stamps say
_LONGEST_STALL = 2.0  # seconds for which a driver may repeat its last pose, and then catch up
_AT_ZERO = np.array([0.02, 0.05])  # the first pose after a restart is this near to zero
_LEAST_DISTANCE, _LEAST_TURN = 0.05, 0.1  # a smaller move onto zero may be noise
_RARE_COUNT, _RARE_SHARE = 3, 0.02  # jumps that are more frequent than both are a way of moving
_SLOWEST_INTERVAL = 1.0  # seconds between poses; more is a silence, of which a speed says nothing
_LEAST_INTERVAL = 1e-3  # seconds; it keeps a speed finite
_RECENT = 400  # poses that hold a stall and the moves before it, at up to 100 Hz


def find_resets(times: Floats, poses: Floats) -> Ints:
    """The indices of the (T, 3) poses, of x, y and yaw, that are the first after a reset."""
    changed = np.flatnonzero(np.diff(poses, axis=0).any(axis=1)) + 1  # a repeated pose is no move
    size = _size(poses[changed] - poses[changed - 1])
    interval = np.abs(times[changed] - times[changed - 1])
    since_last_move = np.abs(np.diff(times[np.append(0, changed)]))
    duration = np.where(since_last_move <= _LONGEST_STALL, since_last_move, interval)
    jumps = _are_jumps(size, interval[:, None], duration[:, None])
    return np.asarray(changed[jumps | _are_restarts(size, poses[changed])])


def _are_jumps(size: Floats, interval: Floats, duration: Floats) -> Bools:
    """Which moves are too fast to have been driven. None is, if many are: the robot moves so."""
    speed_beside = _beside(size / np.maximum(duration, _LEAST_INTERVAL))
    by_driving_on = _SPEED_MARGIN * speed_beside * (duration + _STAMP_JITTER)
    by_speeding_up = _SUDDEN_SPEED * (interval + _STAMP_JITTER)
    jumps = (size > by_driving_on + by_speeding_up).any(axis=1)
    are_rare = jumps.sum() <= max(_RARE_COUNT, _RARE_SHARE * len(jumps))
    return np.asarray(jumps & are_rare)


def _are_restarts(size: Floats, ends: Floats) -> Bools:
    """Which moves are unusually large, and have their `ends` on zero.

    A restart brings a silence, in which a robot could get anywhere; but not onto zero by chance.
    """
    usual_size = _SPEED_MARGIN * _beside(size) + np.array([_LEAST_DISTANCE, _LEAST_TURN])
    return np.asarray(_is_zero(ends) & (size > usual_size).any(axis=1))


def joined_path(times: Floats, poses: Floats, resets: Ints) -> Floats:
    """The (T, 3) poses, continued across `resets`."""
    poses = poses.copy()
    for k in resets.tolist():
        earlier = slice(max(k - 2, 0), k)
        poses[k:] = _carried(
            poses[k:], poses[k], _next_pose(times[earlier], poses[earlier], times[k])
        )
    return poses


def without_resets(
    streams: Sequence[Stream], shared: Collection[str], options: AnalysisParams, warnings: list[str]
) -> list[Stream]:
    """The streams, with those that are odometry joined across their resets.

    A stream is left alone, since a jump in it means something else or is wanted, if

    - it is named in `shared`, and so is in a common frame;
    - it comes from motion capture;
    - `--no-estimate` declares that all odometry has one origin, and it has no start pose;
    - the arena is periodic; or
    - `--no-repair` is given.
    """
    mended, found = [], []
    for stream in streams:
        own_frame = stream.name not in shared and (
            options.estimate or stream.name in options.starts
        )
        if options.repair and own_frame and not stream.captured and not options.period:
            oriented = with_yaw(stream)
            times, path = oriented.times, from_stream(oriented.poses)
            if len(times) > 1 and len(resets := find_resets(times, path)):
                rows = to_stream(joined_path(times, path, resets), like=oriented.poses)
                stream = replace(oriented, poses=rows)
                found += [f"{stream.name} at {times[k] - times[0]:.1f} s" for k in resets]
        mended.append(stream)
    if found:
        warnings.append(
            f"odometry was reset ({some(found)}), as when a driver restarts; the path was "
            "continued from its last pose, so any motion during a silence is lost. To keep the "
            "jump, give --no-repair"
        )
    return mended


def with_yaw(stream: Stream) -> Stream:
    """Only those of its poses that have a yaw, as odometry must."""
    return stream.take(np.isfinite(from_stream(stream.poses)[:, YAW]))


class LiveOdometry:
    """Joins one robot's odometry across resets as it comes, judging by the past alone."""

    def __init__(self) -> None:
        self.resets = 0
        self._recorded: deque[Pose] = deque(maxlen=_RECENT)
        self._joined: deque[Pose] = deque(maxlen=2)
        self._changed = -math.inf  # the stamp at which the recorded pose last changed
        self._last_reset: tuple[Floats, Floats] | None = None  # the pose as recorded, and as joined

    def joined(self, pose: Pose) -> Pose:
        """The next pose, in the frame of the first. One that is not finite is passed through."""
        if not math.isfinite(pose.x + pose.y + pose.yaw):
            return pose
        self._recorded.append(pose)
        if self._was_reset():
            self.resets += 1
            self._last_reset = _as_array(pose), _next_pose(*_arrays(self._joined), pose.stamp)
        if self._last_reset:
            x, y, yaw = _carried(_as_array(pose)[None], *self._last_reset)[0].tolist()
            pose = pose._replace(x=x, y=y, yaw=yaw)
        self._joined.append(pose)
        return pose

    def begins_anew(self, pose: Pose) -> bool:
        """Whether time has gone back, so that `pose` is of another run."""
        return bool(self._joined) and pose.stamp < self._joined[-1].stamp - _SLOWEST_INTERVAL

    def _was_reset(self) -> bool:
        """Whether the pose that was recorded last is the first after a reset."""
        if len(self._recorded) < 2:
            return False
        last, pose = self._recorded[-2], self._recorded[-1]
        if (pose.x, pose.y, pose.yaw) == (last.x, last.y, last.yaw):
            return False
        since_last_move, self._changed = pose.stamp - self._changed, pose.stamp
        duration = min(abs(since_last_move), _SLOWEST_INTERVAL)
        distance = math.hypot(pose.x - last.x, pose.y - last.y)
        turn = abs(math.remainder(pose.yaw - last.yaw, math.tau))
        # Most moves are small, or borne out by the speeds in the message, and need no closer look.
        excess_distance = distance - _SPEED_MARGIN * duration * abs(pose.speed)
        excess_turn = turn - _SPEED_MARGIN * duration * abs(pose.turn)
        if excess_distance <= _LEAST_DISTANCE and excess_turn <= _LEAST_TURN:
            return False
        return len(self._recorded) - 1 in find_resets(*_arrays(self._recorded))


def _size(changes: Floats) -> Floats:
    """(M, 2) distance and absolute turn, of (M, 3) changes of pose."""
    x, y, yaw = changes.T
    return np.column_stack([np.hypot(x, y), np.abs(wrap(yaw))])


def _is_zero(poses: Floats) -> Bools:
    """Which poses are where odometry begins."""
    return np.asarray((_size(poses) < _AT_ZERO).all(axis=1))


def _beside(values: Floats) -> Floats:
    """For each row, what both rows before it reach, or both after it, whichever is more.

    Two are needed, so that a jump away and the jump back do not explain each other.
    """
    padded = np.pad(values, ((2, 2), (0, 0)))
    pairs = np.minimum(padded[:-1], padded[1:])
    return np.asarray(np.maximum(pairs[:-3], pairs[3:]))


def _next_pose(times: Floats, poses: Floats, time: float) -> Floats:
    """The pose at `time` after one or two `poses`: their move again, or the part that is due."""
    move = poses[-1] - poses[0]
    move[YAW] = wrap(move[YAW])
    share = np.clip((time - times[-1]) / max(times[-1] - times[0], _LEAST_INTERVAL), 0.0, 1.0)
    return np.asarray(poses[-1] + share * move)


def _carried(poses: Floats, source: Floats, target: Floats) -> Floats:
    """(T, 3) poses, moved as one body so that the pose `source` falls on `target`."""
    turn = target[YAW] - source[YAW]
    position = (positions(poses) - positions(source)) * np.exp(1j * turn) + positions(target)
    return as_poses(position, wrap(poses[:, YAW] + turn))


def _as_array(pose: Pose) -> Floats:
    return np.array([pose.x, pose.y, pose.yaw])


def _arrays(poses: Sequence[Pose]) -> tuple[Floats, Floats]:
    """Their stamps, and (T, 3) poses."""
    return np.array([p.stamp for p in poses]), np.array([(p.x, p.y, p.yaw) for p in poses])
