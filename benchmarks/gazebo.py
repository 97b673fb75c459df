"""Gazebo 11 with our 50 robots, room and laser: physics and 682-beam scans only.

`rate` is robot-steps per second of gzserver's CPU time, which is what one core would give.
Gazebo is stepped, so that every scan is made. Left to run freely it skips over half of them.
"""

import json
from time import perf_counter

import numpy as np
import psutil

from swarm_vision import load_scenario
from swarm_vision.gazebo.classic import open_classic

ROBOTS = 50


def measure(quick: bool = False) -> dict[str, float]:
    steps = 30 if quick else 100
    with open_classic(load_scenario(sim="classic", robots=ROBOTS)) as link:
        server = next(p for p in psutil.Process().children() if p.name().startswith("gzserver"))
        link.drive(np.tile((0.05, 0.5), (ROBOTS, 1)))
        link.next_frame()
        began, used = perf_counter(), sum(server.cpu_times()[:2])
        for _ in range(steps):
            frame = link.next_frame()
        wall, cpu = perf_counter() - began, sum(server.cpu_times()[:2]) - used
    if frame.ranges is None or frame.ranges.min() > 2:
        raise RuntimeError("Gazebo's scans do not show the neighbours")
    return {"rate": steps * ROBOTS / cpu, "wall_rate": steps * ROBOTS / wall}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
