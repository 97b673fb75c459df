"""The built-in simulator behind the interface that the Gazebos share."""

import numpy as np

from swarm_vision.control.base import Command
from swarm_vision.sim.plant import Snapshot
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.sensors.suite import Eyes, Reading
from swarm_vision.sim.worlds.robots.bodies import Bodies


def snapshot(bodies: Bodies, reading: Reading) -> Snapshot:
    odometry = bodies.odometry()
    return Snapshot(
        time=bodies.time,
        poses=bodies.poses,
        odometry=odometry[:, [4, 5, 1]],
        speed=odometry[:, 2],
        turn=odometry[:, 3],
        contacts=bodies.contacts,
        people=bodies.people,
        geometry=bodies.scenario.lidar.geometry,
        ranges=reading.ranges,
        intensities=reading.intensities,
        images=reading.images,
        odometry_stamps=odometry[:, 0],
        scan_stamps=bodies.scan_stamps,
        time_increment=bodies.scenario.time_increment,
    )


class BuiltinPlant:
    self_paced = False

    def __init__(self, scenario: Scenario) -> None:
        # Compiling in the first real step would look like a dead laser to robots in real time.
        for rehearsal in (True, False):
            self._bodies = Bodies(scenario)
            self._eyes = Eyes(scenario, self._bodies.arena)
            self._lidar = Lidar(scenario, self._bodies.arena) if scenario.has_laser else None
            if rehearsal:
                self.sense()
                self.step(Command(*np.zeros((2, scenario.robots))))

    def sense(self) -> Snapshot:
        reading = self._eyes.read(self._bodies.poses)
        if self._lidar:
            reading.ranges, reading.intensities = self._lidar.scan(self._bodies.crowd)
        return snapshot(self._bodies, reading)

    def step(self, command: Command) -> None:
        self._bodies.step(command)
