"""Brings positions into metres, with z up."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from swarm_vision.analysis.io.poses import is_private
from swarm_vision.analysis.io.streams import Stream, poses_from
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

# For each up axis: the axes that become x, y and z, and their signs. Both are rotations.
_TURNS = {"y": ([0, 2, 1], [1, -1, 1]), "x": ([1, 2, 0], [1, 1, 1])}
_SAMPLES = 200  # of each stream, to judge its extent
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3  # WGS 84


def upright(
    streams: list[Stream], up: str, usual: str, provenance: Provenance, *, infer: bool = True
) -> list[Stream]:
    """Streams turned so that z is up. Odometry already is, by the conventions of ROS.

    Args:
        streams: as recorded.
        up: the axis that is up in them, or "auto".
        usual: the axis that is up in their format.
        provenance: told which axis was taken, and why.
        infer: whether to take another axis than ``usual`` if the paths plainly lie flat across it.
    """
    why = "as given"
    if up == "auto":
        other = "y" if usual == "z" else "z"
        up, why = usual, "as usual in this format"
        if infer and _lies_flat([s for s in streams if not is_private(s)], other, usual):
            up, why = other, "from the plane that the paths lie in"
            provenance.warnings.append(
                f"{other} hardly varies while {usual} does, so {other} was taken to point up; "
                f"if it does not, give --up {usual}"
            )
    provenance.used["up axis"] = f"{up}, {why}"
    return [
        replace(s, orientation=None) if up == "z" or is_private(s) else _turned(s, up)
        for s in streams
    ]


def _lies_flat(streams: list[Stream], flat: str, wide: str) -> bool:
    """Whether those that move keep to one level along ``flat``, and spread along ``wide``."""
    paths = [s.poses[:: len(s.times) // _SAMPLES + 1, :3] for s in streams]
    paths = [np.nan_to_num(path) for path in paths if len(path) > 2]
    if not paths:
        return False
    extents = np.array([_extent(path) for path in paths])
    moving = np.flatnonzero(extents.max(axis=1) > 0.1 * extents.max())
    if not len(moving):
        return False
    own, whole = np.median(extents[moving], axis=0), _extent(np.vstack([paths[i] for i in moving]))
    level, across = "xyz".index(flat), "xyz".index(wide)
    return bool(
        own[level] <= 0.05 * own.max()
        and whole[level] < 0.3 * whole[across]
        and whole[across] > 0.02 * whole.max()
    )


def _extent(points: Floats) -> Floats:
    return np.asarray(np.ptp(np.quantile(points, [0.02, 0.98], axis=0), axis=0))


def _turned(stream: Stream, up: str) -> Stream:
    """The body's own axes are renamed with the world's, so a level body stays level."""
    axes, signs = _TURNS[up]
    turns = stream.orientation
    turns = None if turns is None else turns[:, [*axes, 3]] * [*signs, 1]
    poses = poses_from(stream.poses[:, axes] * signs, turns)
    if turns is None:
        poses[:, 3] = stream.poses[:, 3]
    return replace(stream, poses=poses, orientation=None)


def scaled(streams: list[Stream], scale: float) -> list[Stream]:
    """With every length multiplied by ``scale``."""
    if scale == 1:
        return streams
    return [replace(s, poses=s.poses * [scale, scale, scale, 1]) for s in streams]


def projected(streams: list[Stream], provenance: Provenance) -> list[Stream]:
    """Longitude and latitude as metres east and north, on the plane that touches their middle."""
    points = np.concatenate([stream.poses[:, :2] for stream in streams])
    if (np.abs(points) > [360, 90]).any():
        raise InputError(
            "the longitudes and latitudes are not degrees; if they are lengths, name them x and y"
        )
    longitude, latitude = np.quantile(points, 0.5, axis=0, method="lower")
    squash = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2
    east = np.cos(np.radians(latitude)) * _EQUATOR / squash**0.5
    north = _EQUATOR * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
    provenance.used["projection"] = f"metres east and north of {latitude:.6f}°, {longitude:.6f}°"
    flat = []
    for stream in streams:
        poses = stream.poses.copy()
        offset = (poses[:, :2] - [longitude, latitude] + 180) % 360 - 180
        poses[:, :2] = np.radians(offset) * [east, north]
        flat.append(replace(stream, poses=poses))
    return flat
