"""What a run of Creates keeps of each step, and the result that it makes of that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from swarm_vision.analysis.measures.steering import steering_shares
from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.control.base import mean_series
from swarm_vision.control.terms import TURN_TERMS, Terms
from swarm_vision.sim.result import Result, robots_result
from swarm_vision.sim.worlds.robots.bodies import Bodies

MOST_TERMS = 1_000_000
"""Robots times frames for which a result keeps the terms of every turn, in 72 MB."""

_NAMES = (*TURN_TERMS, "user")  # the last is a command given in place of a robot's own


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
        self._keeps_terms = frames * rows <= MOST_TERMS
        self._terms = np.zeros((frames if self._keeps_terms else 1, rows, len(_NAMES)))
        self._steering = np.zeros((rows, len(_NAMES)))  # the sum of each term's size, as driven
        self._frame = 0

    def keep_poses(self) -> None:
        """Begin the frame that the swarms have reached."""
        self._frame = frame = self._swarms[0].steps
        self._times[frame] = self._swarms[0].time
        for run, swarm in enumerate(self._swarms):
            self._poses[run, frame] = swarm.poses
            if (people := swarm.people) is not None:
                self._people[run, frame] = people

    def keep_decision(self, terms: Terms, series: list[Mapping[str, Floats]]) -> None:
        """Add the command's `terms`, and the means of what each batch's laws report."""
        now = self._terms[self._frame * self._keeps_terms]
        now[:, :-1], now[:, -1] = terms.turn_table(), 0.0
        for name, means in mean_series(series, len(self._swarms)).items():
            self._series[name][:, self._frame] = means

    def replace_turns(self, replaced: Bools, turn: Floats) -> None:
        """Note that some rows drive a user's `turn`, and none of their own terms."""
        now = self._terms[self._frame * self._keeps_terms]
        now[replaced, :-1], now[replaced, -1] = 0.0, turn[replaced]

    def count_steering(self) -> None:
        """Note that this frame's turns are driven."""
        self._steering += np.abs(self._terms[self._frame * self._keeps_terms])

    def result(self, run: int, frames: int) -> Result:
        """That of one swarm's first `frames`."""
        swarm, rows = self._swarms[run], slice(run * self._robots, (run + 1) * self._robots)
        times, poses = self._times[:frames], self._poses[run, :frames]
        result = robots_result(swarm.scenario, times, poses, swarm.contacts, np.nan)
        result.people = self._people[run, :frames] if swarm.scenario.arena.people else None
        result.extra = {name: values[run, :frames] for name, values in self._series.items()}
        names = _NAMES if self._steering[rows, -1].any() else TURN_TERMS
        steering = {name: self._steering[rows, i] for i, name in enumerate(names)}
        result.summary["steering"] = steering_shares(steering)
        if self._keeps_terms:
            result.turn_terms = {
                n: self._terms[:frames, rows, i].copy() for i, n in enumerate(names)
            }
        return result
