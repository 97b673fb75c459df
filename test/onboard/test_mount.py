"""The mount from tf, against poses worked out by hand."""

import numpy as np
import pytest
from fixtures.room import transforms, turned
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from swarm_vision.onboard.mount import mount_moved, mount_sensors
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.frame_tree import FrameTree


def mounted(*links, own=(), frames=None, **keys):
    tree = FrameTree("ada")
    tree.add(transforms(*own), own=True)
    tree.add(transforms(*links), own=False)
    return mount_sensors(NodeParams(**keys), tree, frames or {"laser": "laser"})


def mount(result):
    laser = result.settings.laser
    return pytest.approx((laser.x, laser.y, laser.yaw, laser.upside_down), abs=1e-9)


@given(st.floats(-3, 3), st.sampled_from([(0, 0), (0, np.pi), (np.pi, 0)]), st.floats(-3, 3))
def test_a_beam_points_where_tf_turns_it(yaw, flip, angle):
    laser = mounted(("base_link", "laser", 0, 0, turned(yaw, *flip))).settings.laser
    x, y, _ = Rotation.from_quat(turned(yaw, *flip)).apply([np.cos(angle), np.sin(angle), 0])
    bearing = laser.yaw + angle * (-1 if laser.upside_down else 1)
    assert (np.cos(bearing), np.sin(bearing)) == pytest.approx((x, y), abs=1e-9)


@pytest.mark.parametrize("base", ["base_link", "/base_link", "ada/base_link", "base_footprint"])
def test_a_chain_of_links(base):
    links = [(base, "shell", 0.1, 0, turned(np.pi / 2)), ("shell", "/laser", 0.05, 0, turned(0.5))]
    world = ("map", base, 7, 7, turned(1))
    assert mount(mounted(*links, world)) == (0.1, 0.05, np.pi / 2 + 0.5, False)


def test_the_base_need_not_be_above_the_laser():
    result = mounted(("laser", "body", 0.1, 0, turned()), base_frame="body")
    assert mount(result) == (-0.1, 0, 0, False)


def test_the_own_namespace_wins_and_other_robots_do_not_count():
    theirs = ("base_link", "laser", 0.3, 0, turned())
    ours = ("base_link", "laser", 0.1, 0, turned())
    assert mount(mounted(theirs, own=[ours])) == (0.1, 0, 0, False)
    assert mount(mounted(("bob/base_link", "bob/laser", 0.3, 0, turned()))) == (0, 0, 0, False)


def test_tf_wins_over_a_preset_and_a_key_over_tf():
    link = ("base_link", "laser", 0.1, 0.02, turned(np.pi))
    assert mount(mounted(model="turtlebot4")) == (-0.04, 0, np.pi / 2, False)
    assert mount(mounted(link, model="turtlebot4")) == (0.1, 0.02, np.pi, False)
    result = mounted(link, laser={"x": 0.0, "yaw": -3.1416})
    assert mount(result) == (0, 0.02, -3.1416, False)
    assert result.warnings == ["laser.x is set to 0, which is used, but tf_static says 0.1"]


def test_a_mount_that_cannot_work_is_named():
    assert "tilted 90°" in mounted(("base_link", "laser", 0, 0, turned(0, np.pi / 2))).fault
    assert "4.00 m" in mounted(("base_link", "laser", 4, 0, turned())).fault
    assert "by 10°" in mounted(("base_link", "laser", 0, 0, turned(0, 0.175))).warnings[0]


def test_loops_and_nan_are_ignored():
    loop = [("a", "laser", 0.1, 0, turned()), ("laser", "a", 0.1, 0, turned())]
    assert mount(mounted(*loop, ("base_link", "laser", np.nan, 0, turned()))) == (0, 0, 0, False)


def test_a_camera_takes_its_position_only():
    link = ("base_link", "eye", 0.1, 0, turned(1, np.pi / 2))
    result = mounted(link, frames={"camera": "eye"}, sensor="camera")
    assert (result.settings.camera.x, result.settings.camera.yaw, result.fault) == (0.1, 0, None)


def heard_on_tf(*links, static=()):
    tree = FrameTree("ada")
    tree.add(transforms(*links), own=False, static=False)
    tree.add(transforms(*static), own=False)
    return tree


def test_a_mount_may_lie_partly_on_tf_and_the_robots_motion_is_no_part_of_it():
    plate, laser = (
        ("base_link", "plate", 0.1, 0, turned(np.pi)),
        ("plate", "laser", 0.05, 0, turned()),
    )
    tree = heard_on_tf(("odom", "base_link", 7, 3, turned(1)), plate, static=[laser])
    assert tree.pose("laser")[:2, 3] == pytest.approx([0.05, 0])
    assert tree.dynamic_links("laser") == ["plate"]


def test_a_static_mount_wins_over_tf():
    tree = heard_on_tf(
        ("base_link", "laser", 0.3, 0, turned()), static=[("base_link", "laser", 0.1, 0, turned())]
    )
    assert (tree.pose("laser")[0, 3], tree.dynamic_links("laser")) == (0.1, [])


def test_poses_in_the_room_are_no_mount():
    tree = heard_on_tf(("map", "laser", 2, 0, turned()), ("map", "base_link", 1, 0, turned()))
    assert tree.pose("laser") is None
    assert tree.pose("base_link") is None


@pytest.mark.parametrize(("x", "yaw"), [(0.06, 0), (0, 0.06), (0, -0.06)])
def test_a_mount_on_tf_that_truly_changes_is_followed(x, yaw):
    tree = heard_on_tf(("base_link", "laser", 0, 0, turned()))
    tree.add(transforms(("base_link", "laser", x, 0, turned(yaw))), own=False, static=False)
    assert tree.pose("laser")[:2, [0, 3]] == pytest.approx(
        np.array([[np.cos(yaw), x], [np.sin(yaw), 0]])
    )


@pytest.mark.parametrize("sign", [1, -1], ids=["q", "-q"])
def test_a_link_on_tf_that_only_jitters_keeps_its_value(sign):
    tree = heard_on_tf(("base_link", "laser", 0.1, 0, turned(2)))
    link = ("base_link", "laser", 0.13, 0.03, sign * turned(2.04))
    tree.add(transforms(link), own=False, static=False)
    assert tree.pose("laser")[:2, 3].tolist() == [0.1, 0]


@pytest.mark.parametrize(
    ("laser", "moved"),
    [
        ({"x": 0.105, "yaw": -3.14}, False),
        ({"x": 0.12}, True),
        ({"y": -0.02}, True),
        ({"yaw": 3.11}, True),
        ({"upside_down": True}, True),
    ],
)
def test_a_mount_has_moved_if_it_differs_by_more_than_rounding(laser, moved):
    old = {"x": 0.1, "yaw": 3.14}
    assert mount_moved(NodeParams(laser=old), NodeParams(laser=old | laser)) == moved
