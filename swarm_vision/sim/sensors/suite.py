"""What the robots' sensors read in one step; and the cameras or ideal sensors of them all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.perception.percept import Blobs
from swarm_vision.sim.arena import Arena
from swarm_vision.sim.scenario import Scenario


@dataclass
class Reading:
    """What some robots' sensors gave in one step; None for a sensor that they lack."""

    ranges: Floats | None = None
    intensities: Floats | None = None
    images: np.ndarray | None = None
    ideal: Blobs | None = None
    ideal_view: Callable[[slice], Blobs] | None = None
    """In the reading of a whole swarm, what gives each batch its `ideal`."""

    def of(self, rows: slice) -> Reading:
        """The images or ideal blobs of some of the robots."""
        images = None if self.images is None else self.images[rows]
        return Reading(images=images, ideal=self.ideal_view and self.ideal_view(rows))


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
        return Reading(ideal_view=self._ideal.view(poses)) if self._sensor == "ideal" else Reading()
