"""Gazebo 11 with our 50 robots, room and laser: physics and 682-beam scans only.

`rate` is robot-steps per second of gzserver's CPU time, which is what one core would give.
Gazebo is stepped, so that every scan is made. Left to run freely it skips most of them: `free_rate`
counts the steps of its clock then, and `free_scans` the scans that came.
"""

import json
from time import perf_counter

import numpy as np
import psutil

from swarm_vision import load_scenario
from swarm_vision.gazebo.classic import CONTROL, ClassicLink, open_classic
from swarm_vision.gazebo.messages import message_class

ROBOTS = 50


def _run_freely(link: ClassicLink, seconds: float) -> dict[str, float]:
    link._transport.publish(CONTROL, message_class("WorldControl")(pause=False))
    began, tick, scans = perf_counter(), link._reported, 0
    while (wall := perf_counter() - began) < seconds:
        link._readings.clear()
        link._transport.poll(0.01)
        scans += len(link._readings)
    steps = (link._reported - tick) / link._period
    return {"free_rate": steps * ROBOTS / wall, "free_scans": scans / wall}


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
        free = _run_freely(link, steps / 5)
    if frame.ranges is None or frame.ranges.min() > 2:
        raise RuntimeError("Gazebo's scans do not show the neighbours")
    return {"rate": steps * ROBOTS / cpu, "wall_rate": steps * ROBOTS / wall, **free}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
