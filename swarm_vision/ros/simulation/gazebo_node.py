"""Gazebo 11 or Gazebo Sim as a ROS node, with the same topics as the built-in simulator."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from swarm_vision.common.errors import InputError
from swarm_vision.control.base import Command
from swarm_vision.gazebo.classic import open_classic
from swarm_vision.gazebo.plant import GazeboPlant
from swarm_vision.ros.simulation import node as sim_node
from swarm_vision.ros.simulation.gazebo_sim import open_gz
from swarm_vision.ros.simulation.pause import PauseReporter
from swarm_vision.sim.scenario import Scenario


@contextmanager
def open_plant(scenario: Scenario, pause: PauseReporter) -> Iterator[GazeboPlant]:
    if scenario.sim == "builtin":
        raise InputError("the scenario has sim = 'builtin'; set it to 'classic' or 'gz'")
    with open_gz(scenario, pause) if scenario.sim == "gz" else open_classic(scenario) as link:
        # A step with the robots at rest compiles what would otherwise cost the run its beginning.
        rehearsal = GazeboPlant(scenario, link)
        rehearsal.sense()
        rehearsal.step(Command(*np.zeros((2, scenario.robots))))
        rehearsal.sense()
        yield GazeboPlant(scenario, link)


if __name__ == "__main__":
    sim_node.main(open_plant)
