"""The laser segmenter's accuracy against the simulator's truth, in closed loop.

python -m benchmarks.perception [KEY=VALUE]...
"""

import sys

import numpy as np

from swarm_vision.common.arrays import wrap
from swarm_vision.common.params import parse_settings
from swarm_vision.sim.scenario import load_scenario
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.worlds.robots.world import RobotsWorld

NEAR = 3.0


def score(scenario, every: int = 10) -> dict[str, float]:
    """Recall and bearing error for wholly visible robots within 3 m, and the false blobs.

    These are of single scans. `counted` is the share of those robots that the law is given.
    """
    swarm = RobotsWorld(scenario)
    ideal = {"noise": 0, "dropout": 0, "intensities": True}
    exact = scenario.model_copy(update={"lidar": scenario.lidar.model_copy(update=ideal)})
    lidar, radius = Lidar(exact, swarm.bodies.arena), scenario.body.radius
    angles = lidar.geometry.angles
    visible, errors, blobs, false, counted = 0, [], 0, 0, 0
    for step in range(scenario.steps):
        swarm.look()
        if step % every == 0:
            poses, found = swarm.bodies.poses, swarm.pilots[0][1].blobs
            neighbours = swarm.pilots[0][1].percept
            places = neighbours.range * np.exp(1j * neighbours.bearing)
            ranges, levels = lidar.scan(poses)
            for robot, (x, y, yaw) in enumerate(poses):
                seen = found.owner == robot
                bearing, distance = found.bearing[seen], found.range[seen]
                beams = np.abs(wrap(bearing[:, None] - angles)).argmin(1)
                blobs += len(beams)
                false += int((levels[robot, beams] < levels.max()).sum())
                for dx, dy in np.delete(poses[:, :2], robot, 0) - (x, y):
                    true_range, true_bearing = np.hypot(dx, dy), wrap(np.arctan2(dy, dx) - yaw)
                    half = np.arcsin(radius / true_range)
                    in_view = angles[0] < true_bearing - half and true_bearing + half < angles[-1]
                    if true_range > NEAR or not in_view:
                        continue
                    off = angles[np.abs(angles - true_bearing) < half] - true_bearing
                    chord = np.sqrt(radius**2 - (true_range * np.sin(off)) ** 2)
                    measured = ranges[robot, np.abs(angles - true_bearing) < half]
                    if np.allclose(measured, true_range * np.cos(off) - chord, atol=1e-3):
                        visible += 1
                        apart = np.abs(places - true_range * np.exp(1j * true_bearing))
                        counted += bool((apart[neighbours.owner == robot] < radius).any())
                        error = np.abs(bearing - true_bearing)
                        error = error[(error < half) & (np.abs(distance - true_range) < radius)]
                        errors += [error.min()] if len(error) else []
        swarm.move()
    degrees = np.degrees(errors)
    return {
        "visible": visible,
        "recall": len(errors) / visible,
        "counted": counted / visible,
        "mean_bearing_error": float(degrees.mean()),
        "p99_bearing_error": float(np.percentile(degrees, 99)),
        "blobs": blobs,
        "false_blobs": false / blobs,
    }


if __name__ == "__main__":
    for arena in ("room", "obstacles", "corridor", "ring"):
        for controller in ("visual_vicsek", "random_walk"):
            settings = parse_settings(sys.argv[1:])
            figures = score(load_scenario(None, settings, arena=arena, controller=controller))
            print(arena, controller, {name: round(value, 4) for name, value in figures.items()})
