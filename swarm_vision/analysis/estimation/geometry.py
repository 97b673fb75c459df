"""Poses and motions in the plane. A point is a complex number, x + iy.

Multiplying a point by exp(iθ) turns it by θ about the origin.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import Floats

Points = NDArray[np.complex128]

X, Y, YAW = range(3)
"""The components of a pose, along an array's last axis."""

FORWARD, LEFT, TURN = range(3)
"""The components of a motion from one pose to the next. The first two are measured along the
heading half-way through the turn, so that the negative of a motion undoes it."""

POSE_SIZE = 3

_STREAM_Z = 2  # a `Stream`'s rows have a height between y and yaw


def positions(poses: Floats) -> Points:
    """x + iy of each pose."""
    return np.asarray(poses[..., X] + 1j * poses[..., Y])


def displacements(motion: Floats) -> Points:
    """forward + i left of each motion."""
    return np.asarray(motion[..., FORWARD] + 1j * motion[..., LEFT])


def as_poses(position: Points, yaw: Floats) -> Floats:
    """Poses, from positions and yaws of the same shape."""
    return np.stack([position.real, position.imag, yaw], axis=-1)


def from_stream(rows: Floats) -> Floats:
    """Poses, from a `Stream`'s rows."""
    return np.delete(rows, _STREAM_Z, axis=1)


def to_stream(poses: Floats, like: Floats | None = None) -> Floats:
    """A `Stream`'s rows, from poses: on the floor, or at the heights of the rows `like`."""
    return np.insert(poses, _STREAM_Z, 0.0 if like is None else like[:, _STREAM_Z], axis=1)
