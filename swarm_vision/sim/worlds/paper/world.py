"""`world: paper`, the papers' plane: the ideal eye, the bare law, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swarm_vision import limits
from swarm_vision.analysis import metrics
from swarm_vision.analysis.summary import summarize
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.arrays import Floats
from swarm_vision.control.base import Context, Controller, RobotRandom, command_fault, mean_series
from swarm_vision.errors import InputError, RunError
from swarm_vision.sim.result import Result, scenario_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.ideal.eye import IdealEye
from swarm_vision.sim.sensors.ideal.geometry import DISC, PLATE, POINT, RECTANGLE, Body
from swarm_vision.sim.worlds.paper.params import PaperParams
from swarm_vision.sim.worlds.paper.plane import Plane, advance, start_poses


def _body(paper: PaperParams) -> tuple[Body, float]:
    """The shape, and the radius that laws are told: half the diagonal of a rectangle."""
    if paper.body == "rectangle":
        sides = paper.length / 2, paper.length / paper.elongation / 2
        return Body(RECTANGLE, *sides), math.hypot(*sides)
    shape = {"point": POINT, "disc": DISC, "plate": PLATE}[paper.body]
    return Body(shape, paper.radius, paper.radius), paper.radius


class PaperWorld:
    """Agents that all look, and then all move. Each group has its own law and its own eye."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, paper = scenario, scenario.paper
        self.marks: Sequence[int] = _recorded_steps(scenario)
        self._kept: list[tuple[Floats, float, dict[str, float]]] = []
        self.plane = Plane.of(scenario.arena)
        self.poses = start_poses(scenario, self.plane)
        self.speed = np.full(scenario.robots, paper.speed)
        self._turn = np.zeros(scenario.robots)
        self._dt, self._limits = paper.dt, tuple(self.plane)
        body, radius = _body(paper)
        self._groups: list[tuple[slice, IdealEye, Controller]] = []
        for ids, config in scenario.robot_groups():
            law, params = config.law(), config.law_params()
            eye = IdealEye(
                scenario.ideal,
                body,
                view=law.ideal_view(params),
                observers=np.array(ids),
                agents=scenario.robots,
                period=self.plane.period,
                dt=paper.dt,
            )
            context = Context(len(ids), radius, paper.speed, RobotRandom(scenario.seed, ids))
            self._groups.append((slice(ids.start, ids.stop), eye, law(params, context)))

    @staticmethod
    def keys_read(scenario: Scenario) -> set[str]:
        return {"paper", "ideal", "arena", "start.poses", "start.heading"}

    def step(self) -> None:
        for rows, eye, law in self._groups:
            speed = self.speed[rows].copy()
            command = law.step(eye.see(self.poses, speed))
            if fault := command_fault(command, len(speed)):
                raise RunError(f"controller {type(law).__name__} {fault}")
            self.speed[rows], self._turn[rows] = command.speed, command.turn
        advance(self.poses, self.speed, self._turn, self._dt, self._limits)

    def keep(self) -> None:
        report = mean_series(law for _, _, law in self._groups) if self._kept else {}
        self._kept.append((self.poses.copy(), np.abs(self.speed).mean(), report))

    def result(self, frames: int) -> Result:
        """The series `order` is the polarization, or in the ring the mean tangential heading.

        Bodies pass through each other, so `contacts` counts overlaps in the recorded frames.
        """
        scenario = self._scenario
        poses, speeds, reports = zip(*self._kept[:frames], strict=True)
        tracks = _tracks(scenario, self.plane, np.array(self.marks[:frames]), np.array(poses))
        names = sorted({name for report in reports for name in report})
        extra = {name: np.array([report.get(name, np.nan) for report in reports]) for name in names}
        # Frames may lie far apart, and the chord between two is shorter than the path.
        extra["speed"] = np.array(speeds)
        summary: dict[str, Any] = {**summarize(tracks), "mean_speed": float(np.mean(speeds[1:]))}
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
        return scenario_result(scenario, tracks, summary, extra)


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
