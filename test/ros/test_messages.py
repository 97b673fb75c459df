"""Our conversions against ROS's own serialiser."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transforms3d.euler import euler2quat

from swarm_vision.common.errors import InputError
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.percept import Obstacles, Percept
from swarm_vision.ros import messages

pytest.importorskip("rclpy", reason="rclpy is not installed")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, JointState, LaserScan, PointCloud2
from std_msgs.msg import Float64

frames = st.text("abc_/é", max_size=12)  # every length, so every padding
GEOMETRY = ScanGeometry(-2.0, 0.5, 5, 0.25, 5.5)
RANGES = np.array([1.0, np.nan, np.inf, -np.inf, 0.007], np.float32)


@given(frames, st.dictionaries(frames, st.floats(-9, 9), min_size=1), st.booleans())
def test_terms_both_ways(frame, turn, positions):
    data = messages.encode_terms(12.5, frame, turn=turn, speed={"law": 0.2})
    message = deserialize_message(data, JointState)
    assert (message.header.frame_id, messages.seconds(message.header.stamp)) == (frame, 12.5)
    assert list(message.name) == [*(f"turn/{name}" for name in turn), "speed/law"]
    assert list(message.velocity) == [*turn.values(), 0.2]
    assert (len(message.position), len(message.effort)) == (0, 0)
    message.position = [1.0] * positions
    assert messages.decode_turn_terms(serialize_message(message)) == turn


@given(frames, frames, st.floats(-3.1, 3.1))
def test_odometry_both_ways(frame, child, yaw):
    pose = messages.Pose(12.5, 1.0, -2.0, yaw, 0.3, -0.4)
    message = deserialize_message(messages.encode_odometry(pose, frame, child), Odometry)
    assert (message.header.frame_id, message.child_frame_id) == (frame, child)
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (12, 500_000_000)
    place, turned = message.pose.pose.position, message.pose.pose.orientation
    assert (place.x, place.y, place.z) == (1.0, -2.0, 0.0)
    assert (turned.w, turned.x, turned.y, turned.z) == pytest.approx(euler2quat(0, 0, yaw))
    assert (message.twist.twist.linear.x, message.twist.twist.angular.z) == (0.3, -0.4)
    assert messages.decode_odometry(serialize_message(message)) == pytest.approx(pose)


@given(frames, st.floats(-3.1, 3.1), st.sampled_from([PoseStamped, PoseWithCovarianceStamped]))
def test_yaw_of_a_tilted_pose(frame, yaw, kind):
    message = kind()
    message.header.frame_id, message.header.stamp.sec = frame, 7
    pose = message.pose if kind is PoseStamped else message.pose.pose
    pose.position.x, pose.position.y = 3.0, 4.0
    turned = pose.orientation
    turned.w, turned.x, turned.y, turned.z = euler2quat(0.2, -0.3, yaw).tolist()
    assert messages.decode_pose(serialize_message(message))[:4] == pytest.approx((7, 3, 4, yaw))


@given(frames, st.booleans())
def test_scan_both_ways(frame, bright):
    intensities = np.arange(5, dtype=np.float32) if bright else None
    data = messages.encode_scan(messages.Scan(3.25, GEOMETRY, RANGES, intensities), frame, 0.125)
    message = deserialize_message(data, LaserScan)
    assert (message.angle_min, message.angle_max, message.scan_time) == (-2.0, 0.0, 0.125)
    np.testing.assert_array_equal(message.ranges, RANGES)
    scan = messages.decode_scan(serialize_message(message))
    assert scan[:2] == (3.25, GEOMETRY)
    np.testing.assert_array_equal(scan.ranges, RANGES)
    np.testing.assert_array_equal(scan.intensities, intensities)


def test_bad_scans_are_refused():
    with pytest.raises(InputError, match="0 beams"):
        messages.decode_scan(serialize_message(LaserScan()))
    data = messages.encode_scan(messages.Scan(0.0, GEOMETRY, RANGES, None), "laser", 0.1)
    with pytest.raises(InputError, match="cut short"):
        messages.decode_scan(data[:-10])


@given(frames)
def test_commands(frame):
    plain = deserialize_message(messages.encode_twist(0.2, -1.5), Twist)
    assert (plain.linear.x, plain.angular.z) == (0.2, -1.5)
    assert messages.decode_twist(serialize_message(plain)) == (0.2, -1.5)
    data = messages.encode_twist_stamped(1.5, frame, 0.2, -1.5)
    stamped = deserialize_message(data, TwistStamped)
    assert (stamped.twist, stamped.header.frame_id) == (plain, frame)
    assert messages.seconds(stamped.header.stamp) == messages.decode_stamp(data) == 1.5


@given(frames, frames, st.dictionaries(frames, frames, max_size=3))
def test_status(name, text, values):
    data = messages.encode_status(2.5, DiagnosticStatus.WARN, name, text, "robot_1", values)
    report = deserialize_message(data, DiagnosticArray)
    (status,) = report.status
    assert (messages.seconds(report.header.stamp), status.level) == (2.5, DiagnosticStatus.WARN)
    assert (status.name, status.message, status.hardware_id) == (name, text, "robot_1")
    assert {pair.key: pair.value for pair in status.values} == values


def test_a_big_endian_sender():
    assert messages.decode_twist(bytes(4) + struct.pack(">6d", 1, 0, 0, 0, 0, 2)) == (1, 2)


def test_clock_and_float():
    clock = deserialize_message(messages.encode_clock(0.1 * 3), Clock).clock
    assert (clock.sec, clock.nanosec) == (0, 300_000_000)
    assert deserialize_message(messages.encode_float(0.1), Float64).data == 0.1


@given(frames)
def test_image(frame):
    pixels = np.arange(30, dtype=np.uint8).reshape(2, 5, 3)
    image = deserialize_message(messages.encode_image(1.0, frame, pixels), Image)
    assert (image.height, image.width, image.step, image.encoding) == (2, 5, 15, "rgb8")
    assert bytes(image.data) == pixels.tobytes()


@pytest.mark.parametrize(("owner", "tracks"), [(0, [5]), (1, []), (2, [6, 7])])
def test_neighbours_of_one_observer(owner, tracks):
    same = np.ones(3)
    percept = Percept(
        robots=3,
        owner=np.array([0, 2, 2]),
        bearing=same * np.pi / 2,
        width=same * 0.25,
        partial=same > 0,
        range=same * 2,
        obstacles=Obstacles.none(3),
        bearing_rate=same * 0.5,
        width_rate=same * -0.5,
        tracked=same > 0,
        track=np.array([5, 6, 7]),
        dt=same,
        speed=same,
        turn=same,
    )
    data = messages.encode_neighbours(1.0, "base", percept, owner, furniture=percept)
    cloud = deserialize_message(data, PointCloud2)
    layout = {f.name: ("<i4" if f.datatype == f.INT32 else "<f4", f.offset) for f in cloud.fields}
    points = np.frombuffer(cloud.data, np.dtype(layout))
    assert (cloud.width, cloud.row_step) == (2 * len(tracks), 2 * len(tracks) * cloud.point_step)
    assert points.dtype.names == messages.NEIGHBOUR_FIELDS
    ends = [(track, furniture) for furniture in (0, 1) for track in tracks]
    for point, end in zip(points.tolist(), ends, strict=True):
        assert point == pytest.approx((0, 2, 0, np.pi / 2, 0.25, 0.5, -0.5, 1, *end), abs=1e-6)
