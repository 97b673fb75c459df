"""What a replay keeps of each scan, and its result."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.control.config import RobotParams
from swarm_vision.control.terms import SPEED_TERMS, TURN_TERMS
from swarm_vision.onboard.checks.stream import Observation
from swarm_vision.onboard.robot import Onboard
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.percept import Blobs, Percept

SCAN_COLUMNS = (
    *("time", "neighbours", "nearest_obstacle", "speed", "turn"),
    *(f"turn_{name}" for name in TURN_TERMS),
    *(f"speed_{name}" for name in SPEED_TERMS),
)
BLOB_COLUMNS = (
    "time",
    "track",
    "bearing",
    "width",
    "range",
    "partial",
    "bearing_rate",
    "width_rate",
    "furniture",
)

BEARING_BINS = 360
_SNAPSHOTS, _PROFILES = 100, 1000
_PANORAMA_WIDTH = 720


@dataclass
class Still:
    """One scan, kept for drawing."""

    index: int
    points: np.ndarray
    percept: Percept
    furniture: Percept
    panorama: np.ndarray | None


@dataclass
class Replay:
    """`scans` and `blobs` are columns by name; `summary` is what `--json` prints."""

    config: RobotParams
    summary: dict[str, Any]
    scans: dict[str, Floats]
    blobs: dict[str, Floats]
    snapshots: list[Still]
    profiles: dict[float, Floats]
    """For a sample of times, the nearest surface in each degree of bearing."""


@dataclass
class ReplayLog:
    """Gathers the numbers of `expected` scans, and a bounded sample of what the sensor saw."""

    expected: int
    held: int = 0
    """Scans on which a fault held the robot."""
    scans: list[tuple[float, ...]] = field(default_factory=list)
    blobs: list[Floats] = field(default_factory=list)
    snapshots: list[Still] = field(default_factory=list)
    profiles: dict[float, Floats] = field(default_factory=dict)

    def add(self, time: float, seen: Observation, onboard: Onboard) -> None:
        """Keep what `onboard` perceives and commands at `time` seconds, after the frame `seen`."""
        percept, furniture, config = (
            onboard.pilot.percept,
            onboard.pilot.furniture,
            onboard.settings,
        )
        assert percept is not None and furniture is not None
        self.held += onboard.halt is not None
        index, count = len(self.scans), len(percept.owner)
        terms = *onboard.turn_terms.values(), *onboard.speed_terms.values()
        self.scans.append((time, count, percept.obstacles.distance.min(), *onboard.command, *terms))
        for still, things in enumerate((percept, furniture)):
            columns = [getattr(things, name) for name in BLOB_COLUMNS[1:-1]]
            self.blobs.append(np.column_stack(np.broadcast_arrays(time, *columns, still)))
        points = _surfaces(seen, config.laser)
        if index % -(-self.expected // _PROFILES) == 0:
            profile = np.full(BEARING_BINS, np.nan)
            bins = ((np.angle(points) / TAU + 0.5) * BEARING_BINS).astype(np.intp)
            for spread in (0,) if seen.image is None else (-1, 0, 1):  # the floor's sectors are 3°
                np.fmin.at(profile, (bins + spread) % BEARING_BINS, np.abs(points))
            self.profiles[time] = profile
        if index % -(-self.expected // _SNAPSHOTS) == 0:
            panorama = None
            if seen.image is not None:
                from swarm_vision.perception.camera.preview import unwrap

                panorama = unwrap(seen.image, config.camera, _PANORAMA_WIDTH)[0]
            self.snapshots.append(Still(index, points, percept, furniture, panorama))


def turn_terms(scans: dict[str, Floats]) -> dict[str, Floats]:
    """The columns of a replay's `scans` that add up to its `turn`, by the name of their term."""
    return {name: scans[f"turn_{name}"] for name in TURN_TERMS}


def _surfaces(seen: Observation, laser: LaserParams) -> np.ndarray:
    """Where the sensor met a surface, as x + iy from the robot's centre."""
    if seen.scan is None:
        return obstacle_points(seen.blobs)
    geometry, ranges = seen.scan.geometry, seen.scan.ranges
    returns = geometry.returns(ranges)
    angles = laser.yaw + geometry.angles[returns] * (-1 if laser.upside_down else 1)
    return complex(laser.x, laser.y) + ranges[returns] * np.exp(1j * angles)


def obstacle_points(blobs: Blobs) -> np.ndarray:
    """The first observer's obstacles as x + iy."""
    distance = blobs.obstacles.distance[0]
    there = np.isfinite(distance)
    return distance[there] * np.exp(1j * blobs.obstacles.bearing[0][there])
