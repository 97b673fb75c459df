"""The measurements: what each robot logged, and the same on one time axis, with its noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.geometry import (
    TURN,
    YAW,
    Points,
    as_poses,
    displacements,
    positions,
)
from swarm_vision.common.arrays import Bools, Floats, Ints

STEP = 0.5
"""Seconds between the moments at which poses are estimated. Chosen: the work grows with their
number, and odometry is good enough in between."""

START_SIGMA = 0.1
"""σ of a start pose that the user gives, in metres and in radians. Chosen: a tape measure's."""

_LONGEST_SILENCE = 2.0  # seconds without odometry, after which a robot is absent. Chosen
# Seconds: of two views that are equally near to a step, the later is used. Chosen, to be more than
# the rounding of a stamp and less than any sensor's period.
_TIE_BREAK = 1e-4

# The noise of odometry is a random walk: σ after one metre, radian or second. Tuned.
_FORWARD_PER_METRE = 0.05
_LEFT_PER_METRE = 0.02
_SHIFT_PER_RADIAN = 0.01
_TURN_PER_RADIAN = 0.07
_TURN_PER_SECOND = 0.02  # while it moves
_MOVING = 0.01  # metres plus radians in a step, from which it counts as moving in full
_LEAST_SIGMA = 0.001  # of any component in a step

UNRECORDED_SIGMA = np.array([0.1, 0.1, 0.3])
"""σ of the motion in a step with no odometry. Tuned."""

# σ of a sighting, as poor as that of a camera that judges range by size. Tuned.
_POSITION_SIGMA = 0.02  # metres, along the line of sight and across it
_RANGE_SHARE = 0.04
_BEARING_SIGMA = 0.015  # radians
_STAMP_SIGMA = 0.04  # seconds, which a turn makes into an error of bearing


class View(NamedTuple):
    """The things that one robot took for other robots, at one moment. They have no identity."""

    stamp: float
    range: Floats
    """Metres between centres."""
    bearing: Floats
    """Radians to the left of straight ahead."""

    def shifted(self, seconds: float) -> View:
        return View(self.stamp + seconds, self.range, self.bearing)


@dataclass(frozen=True, eq=False)
class RobotLog:
    """What one robot knows by itself."""

    times: Floats
    """(T,) increasing stamps of the odometry, in seconds."""
    odometry: Floats
    """(T, 3) poses from any origin, with no reset."""
    views: Sequence[View]
    name: str = ""

    @cached_property
    def position(self) -> Points:
        """(T,) by odometry."""
        return positions(self.odometry)

    @cached_property
    def yaw(self) -> Floats:
        """(T,) by odometry, unwrapped."""
        return np.unwrap(self.odometry[:, YAW])

    def position_at(self, times: Floats) -> Points:
        return np.interp(times, self.times, self.position)

    def yaw_at(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.yaw)

    def shifted(self, seconds: float) -> RobotLog:
        """The same with `seconds` added to every stamp."""
        views = [view.shifted(seconds) for view in self.views]
        return replace(self, times=self.times + seconds, views=views)


class Sightings(NamedTuple):
    """M measurements of range and bearing, each assigned to its nearest step. Fields are (M,)."""

    step: Ints
    observer: Ints
    range: Floats
    bearing: Floats
    range_sigma: Floats
    bearing_sigma: Floats
    lag: Floats
    """Seconds from the step to the sighting."""
    advanced: Floats
    """Metres that the observer drove forward during the lag, by odometry."""
    turned: Floats
    """Radians that it turned during the lag."""
    turn_rate: Floats
    """Its turn rate just before the sighting, in rad/s."""

    @property
    def size(self) -> int:
        return len(self.step)

    def take(self, rows: Ints | Bools | slice) -> Sightings:
        return Sightings._make([field[rows] for field in self])

    def points(self) -> Points:
        """Where each lies, in its observer's frame at the step."""
        return np.asarray(self.advanced + self.range * np.exp(1j * (self.bearing + self.turned)))


def concatenated(parts: Sequence[Sightings]) -> Sightings:
    return Sightings._make([np.concatenate(field) for field in zip(*parts, strict=True)])


class Step(NamedTuple):
    """The measurements of N robots at one moment."""

    motion: Floats
    """(N, 3) odometry since the step before."""
    variance: Floats
    """(N, 3) of `motion`."""
    present: Bools
    """(N,) whose odometry is known at this moment."""
    sightings: Sightings


@dataclass(frozen=True, eq=False)
class Steps:
    """K steps. The fields of `Step` have a first axis of K; the sightings are in order of step."""

    times: Floats
    motion: Floats
    variance: Floats
    present: Bools
    sightings: Sightings

    def __len__(self) -> int:
        return len(self.times)

    @cached_property
    def forward(self) -> list[Step]:
        """Each step in turn."""
        return list(map(Step, self.motion, self.variance, self.present, self._by_step()))

    @cached_property
    def backward(self) -> list[Step]:
        """From the last step to the first, as if every robot retraced its path."""
        motion, variance = -np.roll(self.motion, -1, axis=0), np.roll(self.variance, -1, axis=0)
        sightings = self.sightings._replace(lag=-self.sightings.lag)
        return Steps(self.times, motion, variance, self.present, sightings).forward[::-1]

    def _by_step(self) -> list[Sightings]:
        edges = np.searchsorted(self.sightings.step, np.arange(len(self) + 1)).tolist()
        return [self.sightings.take(slice(first, end)) for first, end in pairwise(edges)]


def step_times(logs: Sequence[RobotLog]) -> Floats:
    """The multiples of `STEP` that cover the logs, from the first odometry to the last."""
    first, last = min(log.times[0] for log in logs), max(log.times[-1] for log in logs)
    return STEP * np.arange(np.floor(first / STEP), np.ceil(last / STEP) + 1)


def overlapping(logs: Sequence[RobotLog]) -> list[int]:
    """The indices of the largest set of logs that leave no time between them."""
    sets: list[list[int]] = []
    end = -np.inf
    for i in sorted(range(len(logs)), key=lambda i: logs[i].times[0]):
        if logs[i].times[0] > end:
            sets.append([])
        sets[-1].append(i)
        end = max(end, logs[i].times[-1])
    largest = max(sets, key=len)
    return sorted(largest)


def to_steps(logs: Sequence[RobotLog], times: Floats) -> Steps:
    """The logs at `times`, which are `STEP` apart. The first step has no motion."""
    motion = np.stack([_motion(log, times) for log in logs], axis=1)
    present = np.column_stack([_is_present(log, times) for log in logs])
    within = np.column_stack([(times > log.times[0]) & (times < log.times[-1]) for log in logs])
    variance = _motion_variance(motion) + (within & ~present)[..., None] * UNRECORDED_SIGMA**2
    variance[0] = 0.0
    sightings = concatenated([_sightings(log, robot, times) for robot, log in enumerate(logs)])
    sightings = sightings.take(present[sightings.step, sightings.observer])
    in_order = sightings.take(np.argsort(sightings.step, kind="stable"))
    return Steps(times, motion, variance, present, in_order)


def _motion(log: RobotLog, times: Floats) -> Floats:
    """(K, 3) one robot's motion up to each of `times`, from the one before."""
    position, yaw = log.position_at(times), log.yaw_at(times)
    chord = np.diff(position) * np.exp(-0.5j * (yaw[1:] + yaw[:-1]))
    return np.vstack([np.zeros(3), as_poses(chord, np.diff(yaw))])


def _is_present(log: RobotLog, times: Floats) -> Bools:
    """At which of `times` a robot has odometry close by, or on both sides of a short silence."""
    following = np.clip(np.searchsorted(log.times, times), 1, len(log.times) - 1)
    before, after = log.times[following - 1], log.times[following]
    close_by = np.minimum(np.abs(after - times), np.abs(before - times)) <= STEP / 2
    bridged = (before <= times) & (times <= after) & (after - before <= _LONGEST_SILENCE)
    return np.asarray(close_by | bridged)


def _motion_variance(motion: Floats) -> Floats:
    """The variance of each component of `motion`: the diagonal of the process noise Q."""
    distance, turn = np.abs(displacements(motion)), np.abs(motion[..., TURN])
    seconds_moving = np.minimum((distance + turn) / _MOVING, 1.0) * STEP
    forward = _FORWARD_PER_METRE**2 * distance + _SHIFT_PER_RADIAN**2 * turn
    left = _LEFT_PER_METRE**2 * distance + _SHIFT_PER_RADIAN**2 * turn
    turning = _TURN_PER_SECOND**2 * seconds_moving + _TURN_PER_RADIAN**2 * turn
    return np.stack([forward, left, turning], axis=-1) + _LEAST_SIGMA**2


def _sightings(log: RobotLog, observer: int, times: Floats) -> Sightings:
    """One robot's sightings, from one view for each step."""
    nearest = _nearest_views(log.views, times)
    counts = [len(view.range) for view in nearest.values()]
    step = np.repeat(np.array(list(nearest), np.intp), counts)
    stamp = np.repeat(np.array([view.stamp for view in nearest.values()]), counts)
    distance = np.concatenate([np.zeros(0), *(view.range for view in nearest.values())])
    bearing = np.concatenate([np.zeros(0), *(view.bearing for view in nearest.values())])

    yaw_at_step, yaw = log.yaw_at(times[step]), log.yaw_at(stamp)
    moved = (log.position_at(stamp) - log.position_at(times[step])) * np.exp(-1j * yaw_at_step)
    turn_rate = (yaw - log.yaw_at(stamp - STEP / 2)) / (STEP / 2)
    across, by_delay = _POSITION_SIGMA / distance, _STAMP_SIGMA * turn_rate
    return Sightings(
        step=step,
        observer=np.full(len(step), observer, np.intp),
        range=distance,
        bearing=bearing,
        range_sigma=_POSITION_SIGMA + _RANGE_SHARE * distance,
        bearing_sigma=np.sqrt(_BEARING_SIGMA**2 + across**2 + by_delay**2),
        lag=stamp - times[step],
        advanced=moved.real,
        turned=yaw - yaw_at_step,
        turn_rate=turn_rate,
    )


def _nearest_views(views: Sequence[View], times: Floats) -> dict[int, View]:
    """By step, the view that is nearest to it in time, of those that show anything."""
    moments = times.tolist()
    nearest: dict[int, View] = {}
    for view in views:
        step = round((view.stamp - moments[0]) / STEP)
        if 0 <= step < len(moments) and len(view.range):
            rival, moment = nearest.get(step), moments[step] + _TIE_BREAK
            if rival is None or abs(view.stamp - moment) < abs(rival.stamp - moment):
                nearest[step] = view
    return nearest
