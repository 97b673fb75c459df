"""IR-SIM (`ir-sim` on PyPI) with our 50 robots, room and laser: motion and noisy scans only."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import irsim
import numpy as np
import yaml

from swarm_vision import load_scenario
from swarm_vision.common.hardware import HOKUYO
from swarm_vision.sim.worlds.robots.bodies import Bodies

ROBOTS = 50


def _world() -> dict:
    ours = Bodies(load_scenario(robots=ROBOTS))
    lidar = {
        "name": "lidar2d",
        "range_min": HOKUYO.range_min,
        "range_max": HOKUYO.range_max,
        "angle_range": HOKUYO.angle_increment * (HOKUYO.beams - 1),
        "number": HOKUYO.beams,
        "noise": True,
        "std": 0.01,
    }
    body = {"name": "circle", "radius": ours.scenario.body.radius}
    corners = [[0, 0], [10, 0], [10, 10], [0, 10], [0, 0]]
    return {
        "world": {"height": 10, "width": 10, "step_time": 0.1, "collision_mode": "stop"},
        "robot": [
            {"kinematics": {"name": "diff"}, "shape": body, "state": pose, "sensors": [lidar]}
            for pose in (ours.poses + np.array((5, 5, 0))).tolist()
        ],
        "obstacle": [{"shape": {"name": "linestring", "vertices": corners}, "state": [0, 0, 0]}],
    }


def measure(quick: bool = False) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "world.yaml")
        file.write_text(yaml.safe_dump(_world()))
        env = irsim.make(str(file), headless=True, log_level="ERROR", seed=0)
    actions, ids = [np.array([[0.05], [0.5]])] * ROBOTS, list(range(ROBOTS))
    env.step(actions, ids)
    steps, began = 0, perf_counter()
    while perf_counter() - began < (3 if quick else 20):
        env.step(actions, ids)
        steps += 1
    rate = steps * ROBOTS / (perf_counter() - began)
    ranges = np.asarray(env.get_lidar_scan(0)["ranges"])
    if len(ranges) != HOKUYO.beams or ranges.min() > 2:
        raise RuntimeError("IR-SIM's scans do not show the neighbours")
    return {"rate": rate}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
