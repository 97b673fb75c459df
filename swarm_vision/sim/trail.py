"""The robots' poses over the last few steps, from which late and sweeping sensors read.

A trail is an array (steps, N, columns), the newest first. Its first columns are x, y and yaw.
"""

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.geometry import shortest


@subroutine
def remember(trail: Floats, rows: Floats) -> None:
    """Put the new `rows` first, and forget the oldest."""
    for age in range(len(trail) - 1, -1, -1):
        for robot in range(len(rows)):
            for column in range(rows.shape[1]):
                newer = trail[age - 1, robot, column] if age else rows[robot, column]
                trail[age, robot, column] = newer


@subroutine
def pose_at(
    trail: Floats, robot: int, age: float, period: tuple[float, float]
) -> tuple[float, float, float]:
    """A robot's pose `age` steps ago. `period` is a torus's sides, or zeros."""
    later = min(int(age), len(trail) - 1)
    x, y, yaw = trail[later, robot, 0], trail[later, robot, 1], trail[later, robot, 2]
    if age == later or later == len(trail) - 1:
        return x, y, yaw
    share = age - later
    x += share * shortest(trail[later + 1, robot, 0] - x, period[0])
    y += share * shortest(trail[later + 1, robot, 1] - y, period[1])
    return x, y, yaw + share * wrapped(trail[later + 1, robot, 2] - yaw)


@subroutine
def stamp(time: float, age: float) -> float:
    """The stamp of a reading `age` seconds before `time`, exactly as a message would give it.

    Nothing is stamped before the start, when the robots stood still anyway.
    """
    seconds, nanoseconds = divmod(round(max(time - age, time / 2) * 1e9), 1_000_000_000)
    return seconds + nanoseconds * 1e-9
