"""`world: paper`, the papers' plane: the ideal eye, the bare law, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.summary import summarize
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common import limits
from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.errors import InputError
from swarm_vision.control.base import Command, RobotRandom, mean_series
from swarm_vision.control.config import RobotParams
from swarm_vision.control.mixture import LawChoice, LawMixture
from swarm_vision.control.terms import Terms
from swarm_vision.sim.result import Result, scenario_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.ideal.eye import IdealEye
from swarm_vision.sim.sensors.ideal.geometry import DISC, PLATE, POINT, RECTANGLE, Body
from swarm_vision.sim.worlds.base import Decision
from swarm_vision.sim.worlds.paper.params import PaperParams
from swarm_vision.sim.worlds.paper.plane import Plane, advance, start_poses


def _body(paper: PaperParams) -> tuple[Body, float]:
    """The shape, and the radius that laws are told: half the diagonal of a rectangle."""
    if paper.body == "rectangle":
        sides = paper.length / 2, paper.length / paper.elongation / 2
        return Body(RECTANGLE, *sides), math.hypot(*sides)
    shape = {"point": POINT, "disc": DISC, "plate": PLATE}[paper.body]
    return Body(shape, paper.radius, paper.radius), paper.radius


class Group(NamedTuple):
    """Agents that start with one law, and so see in one way."""

    rows: slice
    view: str
    eye: IdealEye
    laws: LawMixture


class PaperWorld:
    """Agents that all look, and then all move. Each group has its own law and its own eye."""

    def __init__(self, *scenarios: Scenario) -> None:
        (scenario,) = scenarios
        self._scenario, paper = scenario, scenario.paper
        self.marks: Sequence[int] = _recorded_steps(scenario)
        self._kept: list[tuple[Floats, float, dict[str, Floats]]] = []
        self.plane = Plane.of(scenario.arena)
        self.poses = start_poses(scenario, self.plane)
        self.speed = np.full(scenario.robots, paper.speed)
        self._steps, self._limits = 0, tuple(self.plane)
        self._groups = [self._group(ids, config) for ids, config in scenario.robot_groups()]

    def _group(self, ids: range, config: RobotParams) -> Group:
        scenario, choice = self._scenario, self._law_of(config)
        view = choice.law.ideal_view(choice.params)
        eye = IdealEye(
            scenario.ideal,
            _body(scenario.paper)[0],
            view=view,
            observers=np.array(ids),
            agents=scenario.robots,
            period=self.plane.period,
            dt=scenario.paper.dt,
        )
        laws = LawMixture(choice, RobotRandom(scenario.seed, ids))
        return Group(slice(ids.start, ids.stop), view, eye, laws)

    def _law_of(self, config: RobotParams) -> LawChoice:
        paper = self._scenario.paper
        radius = _body(paper)[1]
        return LawChoice(config.controller, config.law(), config.law_params(), radius, paper.speed)

    @staticmethod
    def keys_read(scenario: Scenario) -> set[str]:
        return {"paper", "ideal", "arena", "start.poses", "start.heading"}

    @property
    def time(self) -> float:
        return self._steps * self._scenario.paper.dt

    def keep(self) -> None:
        report = mean_series([group.laws.series() for group in self._groups]) if self._kept else {}
        self._kept.append((self.poses.copy(), np.abs(self.speed).mean(), report))

    def look(self) -> None:
        self._percepts, commands = [], []
        for group in self._groups:
            self._percepts.append(group.eye.see(self.poses, self.speed[group.rows]))
            commands.append(group.laws.step(self._percepts[-1]))
        self._command = Command.joined(commands)

    def decision(self) -> Decision:
        terms = Terms.zeros(len(self.poses))
        terms.speed["law"][:], terms.turn["law"][:] = self._command.speed, self._command.turn
        return Decision(self._percepts, self._command, terms)

    def move(self, command: Command | None = None) -> None:
        command = command or self._command
        self.speed, self._steps = command.speed, self._steps + 1
        advance(self.poses, self.speed, command.turn, self._scenario.paper.dt, self._limits)

    def reconfigure(self, changes: Sequence[tuple[RobotParams, Ints]]) -> None:
        chosen = []
        for config, agents in changes:
            choice = self._law_of(config)
            for group in self._groups:
                own = agents[(agents >= group.rows.start) & (agents < group.rows.stop)]
                view = choice.law.ideal_view(choice.params)
                if len(own) and view != group.view and self._scenario.ideal.view == "auto":
                    raise InputError(
                        f"agent {own[0]} has the view {group.view!r}, which cannot change in "
                        f"mid-run to the {view!r} of these keys; give all one `ideal.view`"
                    )
                chosen.append((group.laws, choice, own - group.rows.start))
        for laws, choice, rows in chosen:
            laws.choose(choice, rows)

    def results(self, frames: int) -> list[Result]:
        """The series `order` is the polarization, or in the ring the mean tangential heading.

        Bodies pass through each other, so `contacts` counts overlaps in the recorded frames.
        """
        scenario = self._scenario
        poses, speeds, reports = zip(*self._kept[:frames], strict=True)
        tracks = _tracks(scenario, self.plane, np.array(self.marks[:frames]), np.array(poses))
        names = sorted({name for report in reports for name in report})
        extra = {
            name: np.hstack([report.get(name, np.nan) for report in reports]) for name in names
        }
        # Frames may lie far apart, and the chord between two is shorter than the path.
        extra["speed"] = np.array(speeds)
        summary: dict[str, Any] = {
            **summarize(tracks),
            "mean_speed": float(np.mean(speeds[1:] or speeds)),
        }
        extra["order"] = (
            metrics.ring_order(tracks.position, tracks.direction)
            if scenario.arena.name == "ring"
            else metrics.polarization(tracks.direction)
        )
        summary["final_order"] = float(extra["order"][-1])
        reach = 2 * (tracks.radius or 0.0)
        summary["contacts"] = (
            metrics.contacts(tracks.position, reach, tracks.period) if reach else None
        )
        return [scenario_result(scenario, tracks, summary, extra)]


def _recorded_steps(scenario: Scenario) -> list[int]:
    """The steps after which a frame is kept, from 0 to the last."""
    paper = scenario.paper
    steps = max(round(scenario.duration / paper.dt), 1)
    frames = min(paper.frames, steps)
    if (frames + 1) * scenario.robots > limits.MAX_TRACK_SAMPLES:
        raise InputError(
            f"{scenario.robots} agents in {frames:,} frames is more than the limit of "
            f"{limits.MAX_TRACK_SAMPLES:,} poses; lower paper.frames"
        )
    return [frame * steps // frames for frame in range(frames + 1)]


def _tracks(scenario: Scenario, plane: Plane, steps: Floats, poses: Floats) -> Tracks:
    paper = scenario.paper
    return Tracks(
        steps * paper.dt,
        poses[..., :2],
        metrics.unit_vectors(poses[..., 2]),
        period=(plane.period_x, plane.period_y) if plane.period.any() else None,
        radius=paper.radius if paper.body in ("disc", "plate") else None,
        link=paper.link,
        time_unit="time units",
        length_unit="length units",
    )
