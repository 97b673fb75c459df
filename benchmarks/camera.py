"""The camera's accuracy and speed, and a swarm that has nothing else.

`python -m benchmarks.camera` measures accuracy and speed. `python -m benchmarks.camera SEEDS
[KEY=VALUE]...` runs that many seeds of a camera swarm instead.
"""

import json
import sys
from time import process_time
from types import SimpleNamespace

import cv2
import numpy as np

from swarm_vision import load_scenario, simulate
from swarm_vision.common.arrays import wrap
from swarm_vision.common.params import parse_settings
from swarm_vision.control.pilot import Pilot
from swarm_vision.perception.camera.image import decode_image
from swarm_vision.perception.camera.segmenter import CameraSegmenter
from swarm_vision.perception.percept import Odometry
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.sensors.camera.renderer import CameraRenderer

VGA = {"render.width": 640, "render.height": 480}
NEAR = 3.0


def scatter(random: np.random.Generator, robots: int = 12) -> np.ndarray:
    """Poses in a square of 4.4 m somewhere in the room, with no two nearer than 0.45 m."""
    middle, places = random.uniform(-2.5, 2.5, 2), []
    while len(places) < robots:
        place = middle + random.uniform(-2.2, 2.2, 2)
        if all(np.hypot(*(place - other)) > 0.45 for other in places):
            places.append(place)
    return np.column_stack([places, random.uniform(-np.pi, np.pi, robots)])


def accuracy(keys: dict, scenes: int, seed: int = 0) -> dict[str, float]:
    """For robots within 3 m that nothing hides. One is recalled if it is whole and within 1°.

    A blob is false if its bearing lies in no robot's outline, at any distance.
    """
    scenario, random = load_scenario(None, keys), np.random.default_rng(seed)
    radius, camera = scenario.body.radius, scenario.camera
    renderer = CameraRenderer(scenario, build_arena(scenario.arena))
    visible, false, errors, walls, render_time = 0, 0, [], [], []
    for _ in range(scenes):
        poses, began = scatter(random), process_time()
        images = renderer.render(poses)
        render_time.append((process_time() - began) / len(poses))
        blobs = CameraSegmenter(camera, radius)(images)
        for robot, (x, y, yaw) in enumerate(poses):
            others = (np.delete(poses[:, :2], robot, 0) - (x, y)) @ [1, 1j] * np.exp(-1j * yaw)
            bearing, distance = np.angle(others), np.abs(others)
            half = np.arcsin(radius / distance)
            overlap = np.abs(wrap(bearing[:, None] - bearing)) < half[:, None] + half
            hidden = (overlap & (distance < distance[:, None])).any(axis=1)
            hidden |= np.abs(wrap(bearing - camera.supports[0])) < half + camera.support_width
            apart = np.abs(wrap(blobs.bearing[blobs.owner == robot, None] - bearing))
            false += np.sum((apart > half).all(axis=1))
            whole = np.flatnonzero((blobs.owner == robot) & ~blobs.partial)
            for k in np.flatnonzero(~hidden & (distance < NEAR)):
                visible += 1
                off = wrap(blobs.bearing[whole] - bearing[k])
                for blob, error in zip(whole, off, strict=True):
                    if abs(error) < np.radians(1):
                        stretch = blobs.range[blob] / distance[k] - 1
                        errors.append((error, blobs.width[blob] - 2 * half[k], stretch))
            ray = np.exp(1j * (blobs.obstacles.bearing[robot] + yaw))
            wall = np.minimum(
                (5 * np.sign(ray.real) - x) / ray.real, (5 * np.sign(ray.imag) - y) / ray.imag
            )
            seen = np.isfinite(blobs.obstacles.distance[robot])
            walls += list(blobs.obstacles.distance[robot][seen] / wall[seen] - 1)
    bearing_error, width_error, range_error = np.sqrt(np.mean(np.square(errors), axis=0))
    return {
        "recall": len(errors) / visible,
        "false_blobs_per_image": false / (scenes * len(poses)),
        "bearing_rms_degrees": np.degrees(bearing_error),
        "width_rms_degrees": np.degrees(width_error),
        "range_rms": range_error,
        "wall_error_p99": np.percentile(np.abs(walls), 99),
        "render_ms": 1e3 * np.median(render_time),
    }


def latency(frames: int) -> dict[str, float]:
    """CPU time from a 640 x 480 message to its command, raw and as JPEG."""
    scenario = load_scenario(None, VGA)
    images = CameraRenderer(scenario, build_arena(scenario.arena)).render(
        scatter(np.random.default_rng(0))
    )
    layout = {"height": 480, "width": 640, "step": 1920, "is_bigendian": False}
    kinds = {
        "bgr8": [
            SimpleNamespace(encoding="bgr8", data=i[..., ::-1].tobytes(), **layout) for i in images
        ],
        "jpeg": [
            SimpleNamespace(
                format="jpeg", data=cv2.imencode(".jpg", i[..., ::-1].copy())[1].tobytes()
            )
            for i in images
        ],
    }
    figures = {}
    for kind, messages in kinds.items():
        segment, pilot = (
            CameraSegmenter(scenario.camera, scenario.body.radius),
            Pilot(scenario, [0]),
        )
        times = []
        for frame in range(frames + 1):
            began = process_time()
            blobs = segment([decode_image(messages[frame // 10 % len(messages)])])
            pilot.step(blobs, np.array([frame / 10]), Odometry(np.zeros(1), np.zeros(1)))
            times.append(1e3 * (process_time() - began))
        figures[f"{kind}_median_ms"], figures[f"{kind}_p99_ms"] = np.percentile(times[1:], (50, 99))
    return figures


def measure(quick: bool = False) -> dict[str, float]:
    figures = latency(200 if quick else 1000)
    for name, keys in (("default", {}), ("vga", VGA)):
        scored = accuracy(keys, 5 if quick else 40)
        figures |= {f"{name}_{key}": value for key, value in scored.items()}
    return {key: float(value) for key, value in figures.items()}


def flock(seeds: int, keys: dict) -> None:
    shown = ("polarization", "time_to_order", "largest_cluster", "contacts", "mean_speed")
    for seed in range(seeds):
        summary = simulate(load_scenario(None, keys, sensor="camera", seed=seed)).summary
        print(json.dumps({"seed": seed, **{key: summary[key] for key in shown}}), flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        flock(int(sys.argv[1]), parse_settings(sys.argv[2:]))
    else:
        print(json.dumps(measure(), indent=2))
