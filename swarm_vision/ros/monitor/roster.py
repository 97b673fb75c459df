"""Each robot's stream of poses, joined into frames of the whole swarm. No ROS is imported here."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import cos, inf, isfinite, sin

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.ros.messages import Pose

_KEPT = 5000  # poses of one robot that can wait for the others'
_RESTART = 0.5  # a stamp this many seconds before the last one means that time began anew
_STILL = 0.02  # m/s and rad/s
_NAMES_SHOWN = 8


def listing(names: Sequence[str]) -> str:
    """The first few names, for a line of status."""
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


@dataclass
class _PoseHistory:
    heard: float
    """When its last pose came, or when the wait for its first began."""
    start: Sequence[float] | None
    origin: Pose | None = None
    poses: deque[Pose] = field(default_factory=lambda: deque(maxlen=_KEPT))

    @property
    def left_start(self) -> bool:
        """Whether it was moving already at its first pose."""
        return bool(self.origin and max(abs(self.origin.speed), abs(self.origin.turn)) > _STILL)

    def placed(self, pose: Pose) -> Pose:
        """Odometry moved so that its first pose falls on the start pose."""
        if self.start is None:
            return pose
        self.origin = origin = self.origin or pose
        x, y, yaw = self.start
        angle, dx, dy = yaw - origin.yaw, pose.x - origin.x, pose.y - origin.y
        c, s = cos(angle), sin(angle)
        return Pose(pose.stamp, x + c * dx - s * dy, y + s * dx + c * dy, pose.yaw + angle)

    def at(self, stamp: float) -> Pose | None:
        """The last pose up to `stamp`. Those before it are forgotten."""
        while len(self.poses) > 1 and self.poses[1].stamp <= stamp:
            self.poses.popleft()
        return self.poses[0] if self.poses and self.poses[0].stamp <= stamp else None


class Roster:
    """With a `shared_clock` frames are joined by stamp; without, from the newest poses."""

    def __init__(self, *, rate: float, timeout: float, shared_clock: bool) -> None:
        self._interval, self._timeout, self._shared_clock = 0.999 / rate, timeout, shared_clock
        self._tracks: dict[str, _PoseHistory] = {}
        self._stamp = -inf  # of the last frame that was joined by stamp
        self._joined = -inf  # when the newest poses were last joined
        self._skew = 0.0

    @property
    def names(self) -> list[str]:
        return list(self._tracks)

    def enrol(self, name: str, now: float, start: Sequence[float] | None = None) -> None:
        self._tracks.setdefault(name, _PoseHistory(now, start))

    def report(self, name: str, pose: Pose, now: float) -> None:
        """Take a pose. One that is not finite or not new is no sign of life."""
        track = self._tracks[name]
        step = pose.stamp - track.poses[-1].stamp if track.poses else inf
        if not isfinite(pose.x + pose.y + pose.yaw) or -_RESTART < step <= 0:
            return
        if step < 0:
            track.poses.clear()
            self._stamp = -inf
        track.heard = now
        track.poses.append(track.placed(pose))

    def start_of(self, name: str) -> Sequence[float] | None:
        """Where a robot was at its first pose, if that is known."""
        track = self._tracks[name]
        return None if track.left_start else track.start

    def excuse(self, now: float) -> None:
        """Count every robot's silence from `now`."""
        for track in self._tracks.values():
            track.heard = now

    def silent(self, now: float) -> list[str]:
        return [name for name, track in self._tracks.items() if now - track.heard > self._timeout]

    def warnings(self) -> list[str]:
        """Reasons to doubt the frames."""
        moving = [name for name, track in self._tracks.items() if track.left_start]
        found = [f"moving when first heard, so not at the start pose: {', '.join(moving)}"]
        found *= bool(moving)
        if self._shared_clock and self._skew > self._timeout:
            found.append(f"stamps differ by {self._skew:.1f} s, so poses are joined as they arrive")
        return found

    def frames(self, now: float) -> Iterator[tuple[float, Floats]]:
        """Each frame that is complete: its stamp, and (N, 3) poses with NaN for the absent."""
        live = {n: t for n, t in self._tracks.items() if now - t.heard <= self._timeout}
        if not live or not all(track.poses for track in live.values()):
            return
        newest = [track.poses[-1].stamp for track in live.values()]
        delays = [track.heard - track.poses[-1].stamp for track in live.values()]
        self._skew = min(max(newest) - min(newest), max(delays) - min(delays))
        if self._shared_clock and self._skew <= self._timeout:
            while (stamp := self._next_stamp(live)) <= min(newest):
                self._stamp = stamp
                yield stamp, self._frame(live, stamp)
        elif now - self._joined >= self._interval:
            self._joined = max(self._joined + self._interval, now - self._interval / 2)
            yield max(newest), self._frame(live, inf)

    def _next_stamp(self, live: dict[str, _PoseHistory]) -> float:
        """The first stamp that is due, and at which every live robot has a pose."""
        due = max(self._stamp + self._interval, *(t.poses[0].stamp for t in live.values()))
        return min(next((p.stamp for p in t.poses if p.stamp >= due), inf) for t in live.values())

    def _frame(self, live: dict[str, _PoseHistory], stamp: float) -> Floats:
        poses = [track.at(stamp) if name in live else None for name, track in self._tracks.items()]
        return np.array([pose[1:4] if pose else (np.nan,) * 3 for pose in poses])
