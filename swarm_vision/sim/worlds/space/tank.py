"""The thesis's world: spheres of radius one in a cubic tank, among fixed spherical obstacles."""

import math

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats, Ints, wrap
from swarm_vision.common.errors import InputError
from swarm_vision.control.base import RobotRandom
from swarm_vision.control.laws import behaviour_selection as law
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.space.placement import lattice, scatter
from swarm_vision.sim.worlds.space.tank_geometry import (
    GAP,
    NEIGHBOUR,
    OWNER,
    X,
    move,
    see_neighbours,
    see_obstacles,
)

VOXELS = 10
"""Voxels along the tank's side."""

MAX_OBSTACLES = 200_000
_START_SPREAD = math.radians(5)
_SIDE, _AGENTS = 335.0, 200  # the thesis's tank and its agents; other numbers get the same density
_LATE = 0.8  # the share of a run after which it counts as late


class Tank:
    """Agents that choose a heading together, and then move one after another."""

    KEYS = frozenset({"space"})

    radius = 1.0
    length_unit = "radii"

    def __init__(self, scenario: Scenario) -> None:
        self._options = options = scenario.space
        agents, self._dt = scenario.robots, 1 / scenario.rate
        self.side = options.tank or _SIDE * (agents / _AGENTS) ** (1 / 3)
        self._period = self.side if options.walls == "wrap" else 0.0
        self.period = (self.side,) * 3 if options.walls == "wrap" else None
        self._least_cos = math.cos(math.radians(options.field_of_view / 2)) - 1e-12
        self._groups = [
            (slice(ids.start, ids.stop), config.law_params(), RobotRandom(scenario.seed, ids))
            for ids, config in scenario.robot_groups()
        ]
        self.link = 2 + max(params.attract_zone for _, params, _ in self._groups)

        generator = np.random.default_rng((scenario.seed, 0))
        start = options.start_side or self.side / VOXELS
        if start > self.side - 2:
            raise InputError(
                f"space.start_side = {start:g} does not fit a tank of side {self.side:g}; "
                f"use at most {self.side - 2:g}"
            )
        place = lattice if options.formation == "lattice" else scatter
        self.position = self.side / 2 + place(generator, agents, start, self.radius)
        common = [[generator.uniform(-np.pi, np.pi)], [np.arcsin(generator.uniform(-1, 1))]]
        self._angles = common + generator.uniform(-_START_SPREAD, _START_SPREAD, (2, agents))
        self._face()
        self.obstacles = self._place_obstacles(generator, start)
        self._neighbours, self._solids = _room_for(agents * agents), _room_for(agents)
        self._behaviour = np.full(agents, -1)
        self._refused = np.zeros(agents, dtype=bool)
        self._contacts = self._refusals = self._moves = 0

    def step(self) -> None:
        turn = np.empty_like(self._angles)
        for rows, params, random in self._groups:
            behaviour, (x, y, z) = law.select(self._view(rows, params), params, random)
            level = np.hypot(x, y)
            error = np.array([np.arctan2(y, x), np.arctan2(z, level)]) - self._angles[:, rows]
            # Straight up has no azimuth, and pulls that cancel have no direction at all.
            error = wrap(error) * np.array([level > 0, level + np.abs(z) > 0])
            for axis, rate in enumerate((params.turn_rate, params.pitch_rate)):
                turn[axis, rows] = law.turn_within(rate * self._dt, error[axis], behaviour, random)
            self._behaviour[rows] = behaviour
        self._angles += turn
        self._face()
        stride = self._options.speed * self._dt
        if self._options.walls == "reflect":
            self._reflect(stride)
        refused = move(
            self.position,
            stride * self.direction,
            self.obstacles,
            self._options.obstacle_radius,
            self.side,
            self._period,
        )
        self._contacts += int(np.count_nonzero(refused & ~self._refused))
        self._refusals += int(np.count_nonzero(refused))
        self._moves += len(refused)
        self._refused = refused

    def series(self) -> dict[str, float]:
        """The mean speed, and the share of agents in each behaviour, at the last step."""
        shares = metrics.behaviour_distribution(self._behaviour, law.BEHAVIOURS)
        return {"speed": self._options.speed * float(1 - self._refused.mean()), **shares}

    def summary(self, tracks: Tracks) -> dict[str, float]:
        """Coverage in voxels, over the run and over its last fifth (the thesis's two minutes)."""
        late = tracks.position[tracks.times >= _LATE * tracks.times[-1]]
        return {
            "coverage": metrics.coverage(tracks.position, self.side / VOXELS),
            "late_coverage": metrics.coverage(late, self.side / VOXELS),
            "contacts": self._contacts,
            "refused_moves": self._refusals / max(self._moves, 1),
        }

    def _face(self) -> None:
        self._angles[1] = self._angles[1].clip(-np.pi / 2, np.pi / 2)
        (cos, level), (sin, up) = np.cos(self._angles), np.sin(self._angles)
        self.direction = np.array([level * cos, level * sin, up])

    def _reflect(self, stride: float) -> None:
        outside = (
            np.abs(self.position + stride * self.direction - self.side / 2) > self.side / 2 - 1
        )
        if outside.any():
            azimuth, elevation = self._angles
            azimuth[outside[0]] = np.pi - azimuth[outside[0]]
            azimuth[outside[1]] *= -1
            elevation[outside[2]] *= -1
            self._face()

    def _view(self, rows: slice, params: law.BehaviourSelectionParams) -> law.Surroundings:
        eyes = self.position, self.direction, (rows.start, rows.stop)
        # The law ignores the outer zones of an agent that must avoid; not listing them is faster.
        reaches = params.avoid_zone, params.attract_zone
        found = see_neighbours(*eyes, reaches, self._least_cos, self._period, *self._neighbours)
        walls = self.side if self._options.walls == "repel" else 0.0
        solids = self.obstacles, self._options.obstacle_radius, walls
        near = -1
        while near < 0:
            near = see_obstacles(*eyes, params.avoid_zone, self._least_cos, *solids, *self._solids)
            if near < 0:
                self._solids = _room_for(2 * self._solids[0].shape[1])
        return law.Surroundings(
            agents=rows.stop - rows.start,
            neighbours=_seen(*self._neighbours, found),
            obstacles=_seen(*self._solids, near),
            headings=self.direction,
            heading_of=self._neighbours[0][NEIGHBOUR, :found],
        )

    def _place_obstacles(self, generator: np.random.Generator, start: float) -> Floats:
        """(3, K) centres, sorted by x, inside the tank and clear of the starting cube."""
        radius, density = self._options.obstacle_radius, self._options.obstacle_density
        count = round(density * self.side**3 / (4 / 3 * np.pi * radius**3))
        if count > MAX_OBSTACLES:
            raise InputError(
                f"space.obstacle_density = {density:g} needs {count:,} obstacles, above the limit "
                f"of {MAX_OBSTACLES:,}; lower it or raise space.obstacle_radius"
            )
        spread, clear = self.side / 2 - radius, start / 2 + radius + 1
        if count and clear > 0.95 * spread:
            raise InputError(
                f"space.obstacle_radius = {radius:g} leaves no room between the start and the "
                "walls; lower it or space.start_side, or raise space.tank"
            )
        centres = np.empty((3, 0))
        while centres.shape[1] < count:
            tried = generator.uniform(-spread, spread, (3, count))
            centres = np.hstack([centres, tried[:, np.abs(tried).max(axis=0) > clear]])
        centres = centres[:, :count] + self.side / 2
        return np.ascontiguousarray(centres[:, centres[0].argsort()])


def _room_for(columns: int) -> tuple[Ints, Floats]:
    """Room for the labels and the table of what is seen."""
    return np.empty((2, columns), np.intp), np.empty((4, columns))


def _seen(labels: Ints, table: Floats, count: int) -> law.Seen:
    return law.Seen(labels[OWNER, :count], table[GAP, :count], table[X:, :count])
