"""The built-in simulator behind the interface that the Gazebos share."""

import numpy as np

from swarm_vision.control.base import Command
from swarm_vision.sim.plant import Snapshot
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.sensors.suite import Eyes, Reading
from swarm_vision.sim.worlds.robots.bodies import Bodies
from swarm_vision.sim.worlds.robots.odometer import poses_of


def snapshot(bodies: Bodies, reading: Reading) -> Snapshot:
    """The truth and the odometry of `bodies` now, with what their sensors read."""
    odometry = bodies.odometry()
    return Snapshot(
        time=bodies.time,
        poses=bodies.poses,
        odometry=poses_of(odometry),
        speed=odometry["speed"],
        turn=odometry["turn"],
        contacts=bodies.contacts,
        people=bodies.people,
        geometry=bodies.scenario.lidar.geometry,
        ranges=reading.ranges,
        intensities=reading.intensities,
        images=reading.images,
        odometry_stamps=odometry["stamp"],
        scan_stamps=bodies.scan_stamps,
        time_increment=bodies.scenario.time_increment,
    )


class BuiltinPlant:
    """A `Plant`: it senses and moves the robots, and leaves the deciding to their nodes."""

    self_paced = False

    def __init__(self, scenario: Scenario) -> None:
        # A rehearsal: compiling in the first real step would look like a dead laser to the robots.
        self._start(scenario)
        self.sense()
        self.step(Command(np.zeros(scenario.robots), np.zeros(scenario.robots)))
        self._start(scenario)

    def _start(self, scenario: Scenario) -> None:
        self._bodies = Bodies(scenario)
        self._eyes = Eyes(scenario, self._bodies.arena)
        self._lidar = Lidar(scenario, self._bodies.arena) if scenario.has_laser else None

    def sense(self) -> Snapshot:
        reading = self._eyes.read(self._bodies.poses)
        if self._lidar:
            reading.ranges, reading.intensities = self._lidar.scan(self._bodies.crowd)
        return snapshot(self._bodies, reading)

    def step(self, command: Command) -> None:
        self._bodies.step(command)
