"""Laser perception on real recordings that hold no robot: untouched, and with robots drawn in.

`python -m benchmarks.real_scans [KEY=VALUE]...`, with SWARM_VISION_TEST_DATA naming the folder of
recordings.
"""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarm_vision.analysis.io.bag import Bag, seconds
from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.common.hardware import HOKUYO, MODELS
from swarm_vision.common.params import parse_settings, validate
from swarm_vision.control.base import Command
from swarm_vision.control.config import RobotParams
from swarm_vision.onboard.odometry_log import readings_of
from swarm_vision.onboard.own_motion import OwnMotion
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.perception.laser.strays import StrayFilter
from swarm_vision.perception.percept import Percept
from swarm_vision.perception.pose import Pose
from swarm_vision.perception.tracker import Tracker

STREAMS = (
    ("rooms-with-furniture/moving_urg.mcap", "/scan"),
    ("rooms-with-furniture/positive_5.bag", "right_scan"),
    ("rooms-with-furniture/positive_7.bag", "/rear_scan"),
    ("urg04lx-errorcodes-ros1/scans_demo.bag", "/front_scan"),
    ("urg04lx-errorcodes-ros1/scans_demo.bag", "/rear_scan"),
)
RADIUS = MODELS["create1"].radius
NEAREST, FARTHEST = 0.4, 3.0
SPEEDS = (0.1, 0.3)
GRACE, LIFE = 0.5, 3.0
"""Seconds after a disc appears from which it must be found, and for which it drives."""


@dataclass
class Stream:
    geometry: ScanGeometry
    sweep: float
    stamps: Floats
    ranges: Floats
    odometry: list[Pose]
    """At each scan. Without odometry it stands still."""


def read_stream(path: Path, topic: str) -> Stream:
    with Bag(path) as bag:
        scans = [scan for _, _, scan in bag.messages([topic])]
        poses = [m for _, _, m in bag.messages(["/odom"])] if "/odom" in bag.topics else []
    one, stamps = scans[0], np.array([seconds(scan.header.stamp) for scan in scans])
    odometry = [Pose(stamp, 0.0, 0.0, 0.0) for stamp in stamps]
    for k, message in enumerate(poses[: len(scans)]):  # one for each scan, if any
        pose, twist = message.pose.pose, message.twist.twist
        yaw = 2 * np.arctan2(pose.orientation.z, pose.orientation.w)
        place = pose.position
        odometry[k] = Pose(stamps[k], place.x, place.y, yaw, twist.linear.x, twist.angular.z)
    layout = (one.angle_min, one.angle_increment, len(one.ranges), one.range_min, one.range_max)
    sweep = one.time_increment * (len(one.ranges) - 1)
    ranges = np.array([scan.ranges for scan in scans])
    return Stream(ScanGeometry(*layout), sweep, stamps, ranges, odometry)


def perceive(stream: Stream, ranges: Floats, config: RobotParams) -> list[Percept]:
    """The neighbours in each scan."""
    motion, tracker = OwnMotion(), Tracker(config.tracker, 1, RADIUS)
    segment, percepts = LaserSegmenter(config.laser, stream.geometry, RADIUS), []
    without_strays = StrayFilter()
    for k, now in enumerate(stream.stamps):
        stamp, reading = stream.stamps[k : k + 1], readings_of([stream.odometry[k]])
        motion.report(reading, now)
        own = motion.advance(
            stamp,
            stamp,
            Command(reading["speed"].copy(), reading["turn"].copy()),
            now,
            stream.sweep,
        )
        scan = without_strays(ranges[k : k + 1], stream.geometry, config.laser, stamp, own.yaw)
        percepts.append(tracker.update(segment(scan, None, own.swept), stamp, own))
    return percepts


def add_discs(
    stream: Stream, random: np.random.Generator
) -> tuple[Floats, list[tuple[int, complex]]]:
    """Scans into which one disc at a time is cast; and the scans and places at which it is due.

    A disc drives straight over the floor for as long as it is wholly in view, and may touch the
    furniture. Its returns carry the Hokuyo's noise, and 1% of them are lost.
    """
    geometry, ranges, due = stream.geometry, stream.ranges.copy(), []
    angles = geometry.angles
    live = angles[geometry.returns(ranges).any(axis=0)]  # some beams only ever hold a code
    place, velocity, born = 0j, 0j, -np.inf
    for k, (now, x, y, yaw, _, _) in enumerate(stream.odometry):
        depth = np.where(geometry.returns(ranges[k]), ranges[k], geometry.range_max)
        for _ in range(20):
            centre = (
                (place + velocity * (now - born) - complex(x, y)) * np.exp(-1j * yaw)
                if now - born <= LIFE
                else 0j
            )
            distance, bearing = abs(centre), np.angle(centre)
            if NEAREST <= distance <= FARTHEST:
                half = np.arcsin(RADIUS / distance)
                hit = np.abs(angles - bearing) < half
                off = angles[hit] - bearing
                surface = distance * np.cos(off) - np.sqrt(
                    RADIUS**2 - (distance * np.sin(off)) ** 2
                )
                clear = np.abs(depth * np.exp(1j * angles) - centre).min() > RADIUS
                if (
                    live[0] + half < bearing < live[-1] - half
                    and clear
                    and (surface < depth[hit]).all()
                ):
                    noise = random.normal(0, HOKUYO.accuracy / 3 * np.maximum(surface, 1))
                    ranges[k, hit] = np.where(
                        random.random(len(off)) < 0.01, np.nan, surface + noise
                    )
                    due += [(k, centre)] * int(now - born >= GRACE)
                    break
            reach, direction = random.uniform(NEAREST, FARTHEST), random.uniform(live[0], live[-1])
            place, born = complex(x, y) + reach * np.exp(1j * (yaw + direction)), now
            velocity = random.uniform(*SPEEDS) * np.exp(2j * np.pi * random.random())
        else:
            born = -np.inf
    return ranges, due


def score(
    path: Path, topic: str, seeds=range(5), config: RobotParams | None = None
) -> dict[str, float]:
    """A disc is recalled by a neighbour within 2° and 15 cm of it."""
    stream, config, found = read_stream(path, topic), config or RobotParams(), []
    for seed in seeds:
        ranges, due = add_discs(stream, np.random.default_rng(seed))
        percepts = perceive(stream, ranges, config)
        for k, centre in due:
            near = np.abs(wrap(percepts[k].bearing - np.angle(centre))) < np.radians(2)
            found.append((near & (np.abs(percepts[k].range - abs(centre)) < 0.15)).any())
    false = [len(percept.owner) for percept in perceive(stream, stream.ranges, config)]
    return {
        "due": len(found),
        "recall": float(np.mean(found)),
        "false_per_scan": float(np.mean(false)),
    }


def measure(quick: bool = False, config: RobotParams | None = None) -> dict[str, float]:
    """Empty without the recordings."""
    folder = Path(os.environ.get("SWARM_VISION_TEST_DATA", ""))
    return {
        f"{Path(file).stem}_{topic.strip('/')}_{name}": value
        for file, topic in STREAMS[: 1 if quick else None]
        if (folder / file).is_file()
        for name, value in score(folder / file, topic, config=config).items()
    }


if __name__ == "__main__":
    for name, value in measure(config=validate(RobotParams, parse_settings(sys.argv[1:]))).items():
        print(f"{name}: {value:.4g}")
