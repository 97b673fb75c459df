"""Bastien and Romanczuk's three dimensions: level spheres that climb and sink in open space."""

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import RunError
from swarm_vision.control.laws import projection as law
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.space.placement import scatter
from swarm_vision.sim.worlds.space.sky_geometry import shades

_FARTHEST = 1e12
_START_SIDE = 30.0
_BATCH = 64  # observers at a time, which bounds the memory


class Sky:
    """Agents one body across, that prefer one body per unit of time. Nothing stops a collision."""

    KEYS = frozenset({"space.start_side", "start.heading", "start.poses"})

    radius = 0.5
    length_unit = "bodies"
    link = 25.0
    period = None

    def __init__(self, scenario: Scenario) -> None:
        agents, self._dt = scenario.robots, 1 / scenario.rate
        generator = np.random.default_rng((scenario.seed, 0))
        if scenario.start.poses:  # all at one height
            x, y, self.yaw = np.array(scenario.start.poses, dtype=float).T.copy()
            self.position = np.array([x, y, np.zeros(agents)])
        else:
            side = scenario.space.start_side or _START_SIDE
            self.position = scatter(generator, agents, side, self.radius)
            self.yaw = generator.uniform(-np.pi, np.pi, agents)
            if scenario.start.heading is not None:
                self.yaw[:] = scenario.start.heading
        self._speed, self._climb = np.ones(agents), np.zeros(agents)
        self._batches = [
            (slice(first, min(first + _BATCH, ids.stop)), config.law_params())
            for ids, config in scenario.robot_groups()
            for first in ids[::_BATCH]
        ]

    @property
    def direction(self) -> Floats:
        """Level headings, so that polarization is the paper's: that in the plane."""
        return np.array([np.cos(self.yaw), np.sin(self.yaw), np.zeros_like(self.yaw)])

    def step(self) -> None:
        rates = np.empty((3, len(self.yaw)))
        for rows, params in self._batches:
            field, lift = see(self.position, self.yaw, rows, self.radius)
            rates[:2, rows] = law.respond(field, self._speed[rows], params)
            rates[2, rows] = law.respond_vertically(field, lift, self._climb[rows], params)
        for state, rate in zip((self._speed, self.yaw, self._climb), self._dt * rates, strict=True):
            state += rate
        stride = self._dt * self._speed
        self.position += (
            stride * np.cos(self.yaw),
            stride * np.sin(self.yaw),
            self._dt * self._climb,
        )
        if not np.abs(self.position).max() < _FARTHEST:
            raise RunError(
                f"the agents' speeds grow without bound at steps of {self._dt:g}: "
                "raise `rate`, or lower projection.gamma"
            )

    def series(self) -> dict[str, float]:
        """Mean speed, and the farthest from the centre, across and up or down (S48, S49)."""
        x, y, z = self.position - self.position.mean(axis=1, keepdims=True)
        return {
            "speed": float(np.hypot(self._speed, self._climb).mean()),
            "horizontal_extent": float(np.hypot(x, y).max()),
            "vertical_extent": float(np.abs(z).max()),
        }

    def summary(self, tracks: Tracks) -> dict[str, float]:
        return {"contacts": metrics.contacts(tracks.position, 2 * self.radius)}


def see(position: Floats, yaw: Floats, rows: slice, radius: float) -> tuple[law.Field, Floats]:
    """The visual field of the agents in `rows`, and each interval's vertical weight."""
    begins, (bearing, half, level, lift) = shades(position, yaw, rows.start, rows.stop, radius)
    seeing = np.flatnonzero(begins[1:] > begins[:-1])

    def total(values: Floats) -> Floats:
        sums = np.zeros(len(begins) - 1)
        sums[seeing] = np.add.reduceat(values, begins[seeing])
        return sums

    return law.Field(total, np.cos(bearing), np.sin(bearing), half, level), lift
