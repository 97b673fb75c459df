from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.common.errors import InputError
from swarm_vision.perception.laser.cloud import CloudSlicer, read_points
from swarm_vision.perception.laser.params import CloudParams, LaserParams
from swarm_vision.perception.laser.segmenter import LaserSegmenter

RADIUS = 0.1651


def cloud(points, *, rows=1, padding=0, order="<", size=4):
    """Points (x, y, z, intensity), stored in another order and with a ring number between."""
    names, kind = ["z", "x", "ring", "y", "intensity"], f"{order}f{size}"
    table = np.zeros(len(points), [(n, f"{order}u2" if n == "ring" else kind) for n in names])
    for column, name in enumerate(("x", "y", "z", "intensity")):
        table[name] = np.reshape(points, (-1, 4))[:, column]
    data = np.pad(table.view(np.uint8).reshape(rows, -1), ((0, 0), (0, padding)))
    fields = [
        SimpleNamespace(
            name=n,
            offset=table.dtype.fields[n][1],
            count=1,
            datatype=4 if n == "ring" else 6 + size // 4,
        )
        for n in names
    ]
    shape = {"height": rows, "width": len(points) // rows, "row_step": data.shape[1]}
    return SimpleNamespace(
        fields=fields,
        point_step=table.itemsize,
        is_bigendian=order == ">",
        data=data.tobytes(),
        **shape,
    )


POINTS = [
    (2, 0, 0.01, 1),
    (1, 0, -0.02, 2),  # hides the first
    (0.5, 0, -0.16, 3),  # the floor
    (0, 3, 0, 4),
    (-4, -1e-4, 0, 5),
    (np.nan, np.nan, np.nan, 6),
    (0, 0, 0, 7),  # how some drivers say "no return"
    (0, -40, 0, 8),
]


@given(
    st.sampled_from([1, 2, 4]), st.integers(0, 5), st.sampled_from("<>"), st.sampled_from([4, 8])
)
def test_each_beam_keeps_its_nearest_point_in_the_slice(rows, padding, order, size):
    slicer = CloudSlicer(CloudParams(beams=8))
    ranges, intensities = slicer(cloud(POINTS, rows=rows, padding=padding, order=order, size=size))
    hit = np.isfinite(ranges)
    assert np.degrees(slicer.geometry.angles[hit]) == pytest.approx([-180, 0, 90])
    assert ranges[hit] == pytest.approx([4, 1, 3])
    assert intensities[hit].tolist() == [5, 2, 4]


def test_a_narrow_view_and_an_empty_cloud():
    slicer = CloudSlicer(CloudParams(beams=9, field_of_view=1.5))
    assert slicer(cloud(POINTS))[0].tolist() == [np.inf] * 4 + [1] + [np.inf] * 4
    assert np.isinf(slicer(cloud([]))[0]).all()


def test_robots_are_found_in_a_sixteen_ring_lidars_cloud():
    bearing, elevation = np.meshgrid(
        np.linspace(-np.pi, np.pi, 1800), np.radians(range(-15, 16, 2))
    )
    reach = np.where(elevation < 0, -0.16 / np.tan(elevation), 50.0)
    for direction, distance in ((0.5, 1.0), (3.1, 2.0)):
        inside = RADIUS**2 - (distance * np.sin(bearing - direction)) ** 2
        surface = distance * np.cos(bearing - direction) - np.sqrt(np.abs(inside))
        reach = np.where((inside > 0) & (surface > 0), np.minimum(surface, reach), reach)
    axes = np.cos(bearing), np.sin(bearing), np.tan(elevation), 0
    points = np.stack([reach * axis for axis in axes], axis=-1).reshape(-1, 4)
    slicer = CloudSlicer(CloudParams())
    ranges, _ = slicer(cloud(points, rows=16))
    blobs = LaserSegmenter(LaserParams(), slicer.geometry, RADIUS)(ranges[None])
    assert sorted(blobs.bearing) == pytest.approx([0.5, 3.1], abs=0.01)
    assert sorted(blobs.range) == pytest.approx([1, 2], abs=0.03)
    assert np.isinf(blobs.obstacles.distance).all()


def test_sensor_msgs_py_reads_what_numpy_reads():
    pytest.importorskip("sensor_msgs_py", reason="sensor_msgs_py needs a ROS installation")
    from sensor_msgs.msg import PointCloud2, PointField

    plain = cloud(POINTS, rows=2)
    real = PointCloud2(**{**vars(plain), "fields": [PointField(**vars(f)) for f in plain.fields]})
    for name in ("x", "y", "z", "intensity"):
        assert np.array_equal(read_points(real)[name], read_points(plain)[name], equal_nan=True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"fields": []}, "x, y and z"), ({"width": 9}, "9 x 1"), ({"point_step": 8}, "point_step 8")],
)
def test_a_malformed_cloud_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        read_points(SimpleNamespace(**{**vars(cloud(POINTS)), **change}))
