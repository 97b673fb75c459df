"""Whether the robots' poses are in one frame, and what can be done if they are not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.resets import without_resets
from swarm_vision.analysis.io.bag import Bag
from swarm_vision.analysis.io.poses import is_private
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.hardware import MODELS

_SAME_SPOT = 0.05  # metres: no two robots fit this close
_REMEDY = (
    "record ground truth, poses in one map, or each robot's neighbours or scan; or give each "
    "robot's start pose with --starts"
)


class Framed(NamedTuple):
    """Robots in one frame and on one clock."""

    streams: list[Stream]
    shifts: dict[str, float]
    """By robot, the seconds that were added to its stamps."""
    placed: bool = True
    """If not, the streams are as recorded, and say nothing about the robots as a group."""


def in_one_frame(
    streams: list[Stream],
    shifts: Mapping[str, float],
    bags: Mapping[Bag, str],
    radius: float | None,
    options: AnalysisParams,
    provenance: Provenance,
) -> Framed:
    """Estimate the poses if they need it and the bags allow; else use start poses, or warn.

    Args:
        streams: one for each robot, with its stamps as recorded.
        shifts: by robot, the seconds to add to its stamps.
        bags: each with the name of its robot that has no namespace.
        radius: the robots', in metres, if known.
        options: the user's.
        provenance: is told what was done.
    """
    names, starts, warnings = [s.name for s in streams], options.starts, provenance.warnings
    for name in starts.keys() - names:
        raise unknown("robot in --starts", name, names)
    loose = [stream for stream in streams if stream.name not in starts]
    spots = np.round(np.array([stream.poses[0, :3] for stream in loose]) / _SAME_SPOT) + 0.0
    coincide = len(np.unique(spots, axis=0)) < len(spots)
    private = [stream.name for stream in loose if is_private(stream)]
    shared = [] if coincide and not private else [s.name for s in loose if s.name not in private]
    shifted = [replace(s, times=s.times + shifts.get(s.name, 0.0)) for s in streams]
    shifted = without_resets(shifted, shared, options, warnings)
    if straight := [s.name for s in streams if is_private(s) and _never_turns(s)]:
        warnings.append(
            f"the odometry of {some(straight)} never turns; if the robot did, its yaw is frozen "
            "and polarization is false: use another source of poses"
        )

    if options.estimate and bags and len(streams) > max(len(shared), 1):
        # These load SciPy's solvers and Numba, which most recordings do not need.
        from swarm_vision.analysis.estimation.bags import find_sources, read_sightings
        from swarm_vision.analysis.estimation.streams import estimated_streams

        sources = find_sources(bags, names)
        radius = radius or MODELS["create1"].radius
        seen = read_sightings(sources, streams, options.laser, radius, provenance)
        if sources and (loose or any(map(len, seen.values()))):
            provenance.used["sightings"] = some(source.topic for source in sources.values())
            for name, views in seen.items():
                views[:] = [view.shifted(shifts.get(name, 0.0)) for view in views]
            placed, more = estimated_streams(shifted, seen, shared, options, provenance)
            total = {name: shifts.get(name, 0.0) + more.get(name, 0.0) for name in names}
            return Framed(placed or shifted, total, bool(placed))

    meaningless = bool(private) and coincide
    if private and len(streams) > 1:
        verdict = "hold only if those origins coincide"
        if meaningless:
            verdict = "are not given" if options.estimate else "are meaningless"
        warnings.append(
            f"no common frame: the odometry of {some(private)} counts from each "
            f"robot's own origin and heading, so the metrics {verdict}; {_REMEDY}"
        )
    elif coincide:
        warnings.append(
            "several robots start on the same spot, so they have no common frame or one robot is "
            f"counted twice; choose topics with --topic, or {_REMEDY}"
        )
    if len(frames := sorted({s.frame for s in loose if s.frame and not is_private(s)})) > 1:
        warnings.append(
            f"poses are in different frames ({some(frames)}), which were taken to coincide; "
            f"if they do not, {_REMEDY}"
        )
    if starts and len(streams) > 1:
        warnings.append(
            f"the poses of {some(starts)} are odometry alone, which drifts: a turn that is 10% off "
            "ruins polarization within minutes. Record each robot's neighbours or scan as well"
        )
    moved = [_moved(s, starts[s.name]) if s.name in starts else s for s in shifted]
    return Framed(moved, dict(shifts), not (meaningless and options.estimate))


def _never_turns(stream: Stream) -> bool:
    """Odometry integrates its own yaw, so a frozen one also draws a perfectly straight path."""
    offset = stream.poses[:, :2] - stream.poses[0, :2]
    yaw = stream.poses[:, 3]
    sideways = offset @ [-np.sin(yaw[0]), np.cos(yaw[0])]
    return bool(np.ptp(yaw) < 1e-9 and np.ptp(offset) > _SAME_SPOT and np.ptp(sideways) < 1e-3)


def _moved(stream: Stream, start: tuple[float, float, float]) -> Stream:
    poses = stream.poses.copy()
    if not len(yaws := poses[np.isfinite(poses[:, 3]), 3]):
        raise InputError(f"--starts needs each robot's heading, and {stream.source} has none")
    turn = start[2] - yaws[0]
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    poses[:, :2] = (poses[:, :2] - poses[0, :2]) @ rotation + start[:2]
    poses[:, 3] += turn
    return replace(stream, poses=poses)
