"""What the robots logged, and the same on one time axis of half-second steps.

Throughout this package a point in the plane is a complex number, x + iy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swarm_vision.arrays import Bools, Floats

Points = NDArray[np.complexfloating[Any, Any]]
Sightings = NDArray[np.void]

STEP = 0.5
"""Seconds between the moments at which poses are estimated."""

SIGHTING = np.dtype(
    [
        ("step", np.intp),
        ("observer", np.intp),
        ("range", float),  # metres between centres
        ("bearing", float),
        ("lag", float),  # seconds from the step to the sighting
        ("advanced", float),  # the observer's odometry over that lag: metres forward
        ("turned", float),  # and radians
        ("turn_rate", float),
        ("range_noise", float),  # σ
        ("bearing_noise", float),
    ]
)

_SILENCE = 2.0  # seconds without odometry that make a robot absent
_UNKNOWN_MOTION = np.array([0.1, 0.1, 0.3]) ** 2  # variance of a step that was not recorded


@dataclass(frozen=True, eq=False)
class RobotLog:
    """What one robot knows by itself."""

    times: Floats
    """(T,) increasing stamps of the odometry, in seconds."""
    odometry: Floats
    """(T, 3) x, y and yaw from any origin."""
    seen: Floats
    """(M, 3) stamp, range and bearing of each thing that it took for a robot, in order of time."""
    name: str = ""

    def shifted(self, seconds: float) -> RobotLog:
        """The same with `seconds` added to every stamp."""
        return replace(self, times=self.times + seconds, seen=self.seen + np.array([seconds, 0, 0]))


class Step(NamedTuple):
    """N robots at one moment."""

    motion: Floats
    """(N, 3) odometry since the step before: forward, to the left, and turned. The first two are
    along the heading half-way, so that the negative of a motion undoes it."""
    variance: Floats
    """(N, 3) of `motion`."""
    present: Bools
    """(N,) whose odometry is known at this moment."""
    sightings: Sightings


@dataclass(frozen=True, eq=False)
class Steps:
    """K steps: the fields of `Step`, with a first axis of K but for `sightings`."""

    times: Floats
    motion: Floats
    variance: Floats
    present: Bools
    sightings: Sightings

    def __len__(self) -> int:
        return len(self.times)

    def forward(self) -> list[Step]:
        """Each step in turn."""
        edges = np.searchsorted(self.sightings["step"], np.arange(1, len(self)))
        sightings = np.split(self.sightings, edges)
        return list(map(Step, self.motion, self.variance, self.present, sightings))

    def backward(self) -> list[Step]:
        """From the last step to the first, as if every robot retraced its path."""
        motion, variance = -np.roll(self.motion, -1, axis=0), np.roll(self.variance, -1, axis=0)
        steps = []
        for k, step in enumerate(self.forward()):
            sightings = step.sightings.copy()
            sightings["lag"] *= -1
            steps.append(Step(motion[k], variance[k], step.present, sightings))
        return steps[::-1]


def covering(logs: Sequence[RobotLog]) -> Floats:
    """The times of the steps from the first odometry to the last."""
    first, last = min(log.times[0] for log in logs), max(log.times[-1] for log in logs)
    return STEP * np.arange(np.floor(first / STEP), np.ceil(last / STEP) + 1)


def overlapping(logs: Sequence[RobotLog]) -> list[int]:
    """The largest set of logs that leave no time between them, by index."""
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
    motion, variance = np.zeros((2, len(times), len(logs), 3))
    present = np.zeros((len(times), len(logs)), bool)
    sightings = []
    for i, log in enumerate(logs):
        place, yaw = path_of(log)
        places, yaws = np.interp(times, log.times, place), np.interp(times, log.times, yaw)
        chord = np.diff(places) * np.exp(-0.5j * (yaws[1:] + yaws[:-1]))
        motion[1:, i] = np.column_stack([chord.real, chord.imag, np.diff(yaws)])
        present[:, i] = _heard(log.times, times)
        unknown = ~present[1:, i] & (times[1:] > log.times[0]) & (times[1:] < log.times[-1])
        variance[1:, i] = _motion_variance(motion[1:, i]) + unknown[:, None] * _UNKNOWN_MOTION
        own = _sightings(log, place, yaw, times)
        own["observer"] = i
        sightings.append(own[present[own["step"], i]])
    every = np.concatenate(sightings)
    return Steps(times, motion, variance, present, every[np.argsort(every["step"], kind="stable")])


def path_of(log: RobotLog) -> tuple[Points, Floats]:
    """Position and unwrapped yaw."""
    return points(log.odometry), np.unwrap(log.odometry[:, 2])


def points(poses: Floats) -> Points:
    """The positions of poses (..., 2 or more)."""
    return np.asarray(poses[..., 0] + 1j * poses[..., 1])


def seen_points(sightings: Sightings) -> Points:
    """Where each sighting lies, in its observer's frame at the step."""
    angle = sightings["bearing"] + sightings["turned"]
    return np.asarray(sightings["advanced"] + sightings["range"] * np.exp(1j * angle))


def _heard(stamps: Floats, times: Floats) -> Bools:
    after = np.clip(np.searchsorted(stamps, times), 1, len(stamps) - 1)
    near = np.minimum(np.abs(stamps[after] - times), np.abs(stamps[after - 1] - times)) <= STEP / 2
    between = (times >= stamps[0]) & (times <= stamps[-1])
    return np.asarray(near | (between & (stamps[after] - stamps[after - 1] <= _SILENCE)))


def _motion_variance(motion: Floats) -> Floats:
    """Errors that add up like a random walk, as large as those of a Create 1 on a hard floor."""
    distance, turn = np.hypot(motion[:, 0], motion[:, 1]), np.abs(motion[:, 2])
    moving = np.minimum((distance + turn) / 0.01, 1.0) * STEP
    forward = 0.05**2 * distance + 0.01**2 * turn
    sideways = 0.02**2 * distance + 0.01**2 * turn
    return np.column_stack([forward, sideways, 0.02**2 * moving + 0.07**2 * turn]) + 0.001**2


def _sightings(log: RobotLog, place: Points, yaw: Floats, times: Floats) -> Sightings:
    """For each step, the sightings of the one message that is nearest to it."""
    step = np.rint((log.seen[:, 0] - times[0]) / STEP).astype(np.intp)
    inside = (step >= 0) & (step < len(times))
    seen, step = log.seen[inside], step[inside]
    apart = np.abs(seen[:, 0] - times[step] - 1e-4)  # of two that are equally near, the later
    nearest = np.full(len(times), np.inf)
    np.minimum.at(nearest, step, apart)
    seen, step = seen[apart == nearest[step]], step[apart == nearest[step]]

    def change(values: Any, begin: Floats, end: Floats) -> Any:
        return np.interp(end, log.times, values) - np.interp(begin, log.times, values)

    stamp, at = seen[:, 0], times[step]
    rows = np.zeros(len(seen), SIGHTING)
    rows["step"], rows["lag"] = step, stamp - at
    rows["range"], rows["bearing"] = seen[:, 1], seen[:, 2]
    rows["advanced"] = (change(place, at, stamp) * np.exp(-1j * np.interp(at, log.times, yaw))).real
    rows["turned"] = change(yaw, at, stamp)
    rows["turn_rate"] = change(yaw, stamp - STEP / 2, stamp) / (STEP / 2)
    # As poor as a camera that judges range by size, and whose stamps are 40 ms off.
    rows["range_noise"] = 0.02 + 0.04 * rows["range"]
    rows["bearing_noise"] = np.sqrt(
        0.015**2 + (0.02 / rows["range"]) ** 2 + (0.04 * rows["turn_rate"]) ** 2
    )
    return rows
