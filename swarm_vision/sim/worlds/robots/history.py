"""What a run of Creates keeps of each step, and the result that it makes of that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.control.base import mean_series
from swarm_vision.sim.result import Result, robots_result
from swarm_vision.sim.worlds.robots.bodies import Bodies
from swarm_vision.sim.worlds.robots.steering import SteeringLog


class History:
    """The frames of some `swarms` of one size. Its rows are their robots, swarm after swarm."""

    def __init__(self, swarms: list[Bodies]) -> None:
        scenario, runs = swarms[0].scenario, len(swarms)
        frames, rows = scenario.steps + 1, runs * scenario.robots
        self._swarms, self._robots = swarms, scenario.robots
        self._times = np.empty(frames)
        self._poses = np.empty((runs, frames, scenario.robots, 3))
        self._people = np.empty((runs, frames, scenario.arena.people, 2))
        self._series: dict[str, Floats] = defaultdict(lambda: np.full((runs, frames), np.nan))
        self.steering = SteeringLog(frames, rows)
        self._frame = 0

    def keep_poses(self) -> None:
        """Begin the frame that the swarms have reached."""
        self._frame = frame = self._swarms[0].steps
        self._times[frame] = self._swarms[0].time
        for run, swarm in enumerate(self._swarms):
            self._poses[run, frame] = swarm.poses
            if (people := swarm.people) is not None:
                self._people[run, frame] = people

    def keep_series(self, series: list[Mapping[str, Floats]]) -> None:
        """Add the means of what each batch's laws report."""
        for name, means in mean_series(series, len(self._swarms)).items():
            self._series[name][:, self._frame] = means

    def result(self, run: int, frames: int) -> Result:
        """That of one swarm's first `frames`."""
        swarm, rows = self._swarms[run], slice(run * self._robots, (run + 1) * self._robots)
        times, poses = self._times[:frames], self._poses[run, :frames]
        result = robots_result(swarm.scenario, times, poses, swarm.contacts, np.nan)
        result.people = self._people[run, :frames] if swarm.scenario.arena.people else None
        result.extra = {name: values[run, :frames] for name, values in self._series.items()}
        result.summary["steering"], result.turn_terms = self.steering.summary(rows, frames)
        return result
