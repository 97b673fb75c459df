"""What the robots' sensors read in one step; and the cameras or ideal sensors of them all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.perception.percept import Blobs, Obstacles
from swarm_vision.sim.arena import Arena
from swarm_vision.sim.scenario import Scenario


@dataclass
class Reading:
    """What some robots' sensors gave in one step; None for a sensor that they lack."""

    ranges: Floats | None = None
    intensities: Floats | None = None
    images: np.ndarray | None = None
    ideal: Blobs | None = None

    def of(self, rows: slice) -> Reading:
        """The images or ideal blobs of some of the robots."""
        images = None if self.images is None else self.images[rows]
        return Reading(images=images, ideal=self.ideal and _select(self.ideal, rows))


class Eyes:
    """The cameras or the ideal sensors of all robots, if they have such."""

    def __init__(self, scenario: Scenario, arena: Arena) -> None:
        self._sensor = scenario.sensor
        if scenario.sensor == "camera":
            from swarm_vision.sim.sensors.camera.renderer import CameraRenderer

            self._renderer = CameraRenderer(scenario, arena)
        elif scenario.sensor == "ideal":
            from swarm_vision.sim.sensors.ideal.sensor import IdealSensor

            self._ideal = IdealSensor(scenario, arena)

    def read(self, poses: Floats) -> Reading:
        if self._sensor == "camera":
            return Reading(images=self._renderer.render(poses))
        return Reading(ideal=self._ideal.see(poses)) if self._sensor == "ideal" else Reading()


def _select(blobs: Blobs, rows: slice) -> Blobs:
    if rows.stop - rows.start == blobs.robots:
        return blobs
    everyone = blobs.obstacles
    obstacles = Obstacles(everyone.bearing[rows], everyone.distance[rows])
    obstacles.cos, obstacles.sin = everyone.cos[rows], everyone.sin[rows]
    own = slice(*blobs.owner.searchsorted((rows.start, rows.stop)))
    return Blobs(
        rows.stop - rows.start,
        blobs.owner[own] - rows.start,
        blobs.bearing[own],
        blobs.width[own],
        blobs.partial[own],
        blobs.range[own],
        obstacles,
        hidden=None if blobs.hidden is None else blobs.hidden[own],
    )
