"""Turns a PointCloud2 into a laser scan: the nearest point of a horizontal slice, in each beam.

A `cloud` is the message as rclpy or a bag's reader gives it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.errors import InputError
from swarm_vision.perception.laser.params import CloudParams
from swarm_vision.perception.laser.scan import ScanGeometry

try:
    from sensor_msgs_py import point_cloud2
except ImportError:  # It comes with a ROS installation and has no wheel.
    point_cloud2 = None

_DATATYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), start=1))
"""NumPy's type for each `datatype` of a PointField."""


def read_points(cloud: Any) -> NDArray[np.void]:
    """The x, y, z and, if there is one, intensity of each point, as a structured array.

    `sensor_msgs_py` reads the cloud where it is installed and can: it takes neither a bag reader's
    messages nor padded rows, and it swaps a big-endian cloud's bytes in place.
    """
    layout = _layout(cloud)
    row = cloud.width * cloud.point_step
    row_step = cloud.row_step if cloud.height > 1 else row
    if row_step < row or len(cloud.data) < (cloud.height - 1) * row_step + row:
        raise InputError(
            f"a cloud of {cloud.width} x {cloud.height} points of {cloud.point_step} bytes has "
            f"row_step {cloud.row_step} and {len(cloud.data)} bytes; check the sensor's driver"
        )
    if not cloud.width * cloud.height:
        return np.empty(0, layout)
    plain = row_step == row and not cloud.is_bigendian
    if point_cloud2 and plain and isinstance(cloud, point_cloud2.PointCloud2):
        return np.asarray(point_cloud2.read_points(cloud, field_names=list(layout.names or ())))
    shape, strides = (cloud.height, cloud.width), (row_step, cloud.point_step)
    return np.ndarray(shape, layout, cloud.data, strides=strides).reshape(-1)


def _layout(cloud: Any) -> np.dtype[np.void]:
    """The dtype that picks x, y, z and any intensity out of the bytes of one point."""
    fields = {field.name: field for field in cloud.fields}
    if not {"x", "y", "z"} <= fields.keys():
        raise InputError(f"a cloud needs the fields x, y and z, but has {list(fields)}")
    names = [name for name in ("x", "y", "z", "intensity") if name in fields]
    order = ">" if cloud.is_bigendian else "<"
    try:
        formats = [order + _DATATYPES[fields[name].datatype] for name in names]
        offsets = [fields[name].offset for name in names]
        return np.dtype(
            {"names": names, "formats": formats, "offsets": offsets, "itemsize": cloud.point_step}
        )
    except (KeyError, ValueError):
        raise InputError(
            f"a cloud's fields {names} have an unknown datatype or do not fit its point_step "
            f"{cloud.point_step}; check the sensor's driver"
        ) from None


class CloudSlicer:
    """Keeps the nearest point in each beam, in the cloud's own frame (x forward, z up)."""

    def __init__(self, params: CloudParams) -> None:
        self._params = params
        step = min(params.field_of_view, TAU) / params.beams
        self.geometry = ScanGeometry(
            -step * (params.beams // 2), step, params.beams, params.min_range, params.max_range
        )

    def __call__(self, cloud: Any) -> tuple[Floats, Floats | None]:
        """Ranges (B,), infinite where a beam has no point, and intensities if the cloud has any."""
        params, geometry = self._params, self.geometry
        points = read_points(cloud)
        points = points[(points["z"] >= params.min_height) & (points["z"] <= params.max_height)]
        x, y = points["x"].astype(np.float64), points["y"].astype(np.float64)
        distance = np.hypot(x, y)
        near = np.flatnonzero((distance >= params.min_range) & (distance < params.max_range))
        near = near[np.argsort(distance[near])]
        angle = np.arctan2(y[near], x[near]) - geometry.angle_min
        beam = np.rint(angle / geometry.angle_increment).astype(np.intp)
        if geometry.full_circle:
            beam %= geometry.beams
        inside = (beam >= 0) & (beam < geometry.beams)
        beam, first = np.unique(beam[inside], return_index=True)
        nearest = near[inside][first]

        ranges = np.full(geometry.beams, np.inf, np.float32)
        ranges[beam] = distance[nearest]
        if "intensity" not in (points.dtype.names or ()):
            return ranges, None
        intensities = np.zeros(geometry.beams, np.float32)
        intensities[beam] = points["intensity"][nearest]
        return ranges, intensities
