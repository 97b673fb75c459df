"""With healthy sensors, the onboard code gives a direct run's commands to the last bit."""

import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.common.params import validate
from swarm_vision.onboard.params import NodeParams, robot_parameters
from swarm_vision.onboard.robot import Onboard
from swarm_vision.ros import messages
from swarm_vision.ros.topics import SnapshotEncoder
from swarm_vision.sim.worlds.robots.plant import snapshot

SCENARIOS = {
    "room": (None, {}),
    "lab": ("lab", {}),
    "lab with TurtleBots": ("lab", {"model": "turtlebot4"}),
    "open, and free of noise": (None, {"arena": "open", "lidar.noise": 0, "lidar.dropout": 0}),
    "open, with flaws": (None, {"arena": "open", "realism": "lab", "lidar": "ld06"}),
    "lab in sunlight": ("lab", {"realism.false_returns": 0.005}),
    "corridor": (None, {"arena": "corridor", "realism": "lab"}),
    "obstacles, at 2 Hz": (None, {"arena": "obstacles", "rate": 2, "start.formation": "scattered"}),
    "a narrow view": (None, {"lidar.field_of_view": 30, "lidar.beams": 16, "latency": 0.3}),
}


def compare_with_onboard(scenario):
    """Feed each robot's messages to onboard code, as lockstep does. Return the warnings."""
    keys = robot_parameters(scenario, seed=scenario.seed, armed=True, lockstep=True)
    robots = [Onboard(validate(NodeParams, keys), f"robot_{i}") for i in range(scenario.robots)]
    encode, warnings = SnapshotEncoder(scenario, None), set()

    def compare(frame):
        sent = dict(encode(snapshot(frame.world, frame.reading)))
        for i, onboard in enumerate(robots):
            odometry = messages.decode_odometry(sent[f"/robot_{i}/odom"])
            scan = messages.decode_scan(sent[f"/robot_{i}/scan"])
            now = max(odometry.stamp, scan.stamp)
            onboard.take_odometry(odometry, now)
            onboard.take_frame(onboard.steering, scan, now)
            direct = frame.command.speed[i], frame.command.turn[i]
            assert onboard.command == direct, (now, i, onboard.steering.stream.complaint)
            warnings.add(onboard.warning(now))

    simulate(scenario, observer=compare)
    return warnings - {None}


@pytest.mark.parametrize("name", SCENARIOS)
def test_no_check_alters_a_command_or_warns(name):
    assert not compare_with_onboard(load_scenario(*SCENARIOS[name], robots=6, duration=25))
