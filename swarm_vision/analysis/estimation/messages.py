"""Views from the messages that hold them: `neighbours` clouds, or laser scans."""

from __future__ import annotations

from collections.abc import Sequence
from math import atan2, floor, inf
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from swarm_vision.analysis.estimation.steps import STEP, View
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate
from swarm_vision.perception.frame_tree import FrameTree
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry

if TYPE_CHECKING:
    from swarm_vision.perception.laser.segmenter import LaserSegmenter

_FIELD_TYPES = {7: "f4", 8: "f8"}  # PointField.FLOAT32 and FLOAT64

# Chosen.
_NEAREST, _FARTHEST = 0.05, 30.0  # metres: no robot is seen outside these
_MOST_SIGHTINGS = 30  # in one view, the nearest first
_EARLY = 0.05  # seconds before a step from which a message serves for it


# The fields that are read from ROS messages, be they rclpy's or those of a bag.
class _Header(Protocol):
    frame_id: str


class _PointField(Protocol):
    name: str
    offset: int
    datatype: int


class PointCloud2(Protocol):
    width: int
    height: int
    fields: Sequence[_PointField]
    is_bigendian: bool
    point_step: int
    data: NDArray[np.uint8]


class LaserScan(Protocol):
    header: _Header
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float]
    intensities: Sequence[float]


class Thinning:
    """Lets one message a step through, so that the others need not be decoded."""

    def __init__(self) -> None:
        self._last_step = -inf

    def wants(self, stamp: float) -> bool:
        """Whether the message with this stamp is the first of its step."""
        before, self._last_step = self._last_step, floor((stamp + _EARLY) / STEP)
        return self._last_step != before


def in_cloud(cloud: PointCloud2, stamp: float) -> View:
    """The plausible points of a cloud in the frame of the base, whose `furniture` is 0 if given."""
    count = cloud.width * cloud.height
    if not count:
        return View(stamp, np.zeros(0), np.zeros(0))
    fields = {field.name: field for field in cloud.fields if field.datatype in _FIELD_TYPES}
    order = ">" if cloud.is_bigendian else "<"

    def column(name: str) -> Floats:
        kind, offset = order + _FIELD_TYPES[fields[name].datatype], fields[name].offset
        return np.ndarray(count, kind, cloud.data, offset, cloud.point_step).astype(float)

    try:
        x, y = column("x"), column("y")
        moving = column("furniture") == 0 if "furniture" in fields else slice(None)
    except (KeyError, TypeError, ValueError):
        raise InputError("its points have no x and y") from None
    return _plausible(stamp, np.hypot(x, y)[moving], np.arctan2(y, x)[moving])


class ScanReader:
    """Finds robots of `radius` metres in the scans of one laser.

    The laser is mounted as `tree` says, if it knows, and else as in `params`.
    """

    def __init__(self, params: LaserParams, radius: float, tree: FrameTree | None = None) -> None:
        self._params, self._radius, self._tree = params, radius, tree
        self._segmenter: LaserSegmenter | None = None

    def __call__(self, scan: LaserScan, stamp: float) -> View:
        """The range and bearing of each robot's centre in a scan, from the observer's centre."""
        from swarm_vision.perception.laser.segmenter import LaserSegmenter  # it loads Numba

        ranges = np.array(scan.ranges, np.float32)
        geometry = ScanGeometry(
            scan.angle_min, scan.angle_increment, len(ranges), scan.range_min, scan.range_max
        )
        if self._segmenter is None or self._segmenter.geometry != geometry:
            mounted = self._mounted(scan.header.frame_id)
            self._segmenter = LaserSegmenter(mounted, geometry, self._radius)
        levels = np.array(scan.intensities, np.float32)
        blobs = self._segmenter(ranges[None], levels[None] if len(levels) == len(ranges) else None)
        # A partly hidden robot's centre is in the middle of its whole outline, not of what shows.
        bearings, _widths = blobs.completed()  # see `Percept`, in perception/percept.py
        return _plausible(stamp, blobs.range, bearings)

    def _mounted(self, frame: str) -> LaserParams:
        """The laser's parameters, with its mount from the tree if that has its `frame`."""
        transform = self._tree.pose(frame) if self._tree else None
        if transform is None:
            return self._params
        x_axis, _, (_, _, upright), (x, y, _) = transform[:3].T  # the columns of a 4 × 4 matrix
        yaw = atan2(x_axis[1], x_axis[0])
        mount = {"x": x, "y": y, "yaw": yaw, "upside_down": bool(upright < 0)}
        return validate(LaserParams, self._params.model_dump() | mount)


def _plausible(stamp: float, ranges: Floats, bearings: Floats) -> View:
    """A view of the sightings whose range can be a robot's; of too many, the nearest."""
    rows = np.flatnonzero((ranges > _NEAREST) & (ranges < _FARTHEST) & np.isfinite(bearings))
    if len(rows) > _MOST_SIGHTINGS:
        rows = rows[np.argsort(ranges[rows])[:_MOST_SIGHTINGS]]
    return View(stamp, ranges[rows].astype(float), bearings[rows].astype(float))
