import numpy as np
import pytest

from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate
from swarm_vision.ros.messages import Pose
from swarm_vision.ros.monitor.params import MonitorParams
from swarm_vision.ros.monitor.roster import Roster


def roster_of(*names, shared_clock=True, starts=None):
    roster = Roster(rate=10, timeout=1.0, shared_clock=shared_clock)
    for name in names:
        roster.enrol(name, 0.0, starts and starts[name])
    return roster


def stamped(stamp):
    """A pose whose x tells its stamp."""
    return Pose(stamp, stamp, 0.0, 0.0)


def test_a_frame_waits_for_the_last_robot_and_holds_one_instant():
    roster = roster_of("a", "b")
    for stamp in (0.0, 0.1, 0.2):
        roster.report("a", stamped(stamp), 0.0)
    assert list(roster.frames(0.0)) == []
    for stamp in (0.0, 0.1):
        roster.report("b", stamped(stamp), 0.1)
    frames = [(stamp, poses[:, 0].tolist()) for stamp, poses in roster.frames(0.1)]
    assert frames == [(0.0, [0.0, 0.0]), (0.1, [0.1, 0.1])]
    assert list(roster.frames(0.2)) == []


def test_fast_streams_are_thinned_to_the_rate():
    roster = roster_of("a", "b")
    for tick in range(120):
        roster.report("a", stamped(tick / 120), 0.0)
        roster.report("b", stamped(tick / 120 + 0.003), 0.0)
    frames = list(roster.frames(0.0))
    assert len(frames) == 10
    assert all(np.abs(poses[:, 0] - stamp).max() < 1 / 120 for stamp, poses in frames)


def test_a_silent_robot_is_named_left_out_and_taken_back():
    roster, present = roster_of("a", "b", "c"), []
    for tick in range(50):
        now = tick / 10
        for name in "abc" if not 10 <= tick < 40 else "ab":
            roster.report(name, stamped(now), now)
        present += [int(np.isfinite(poses[:, 0]).sum()) for _, poses in roster.frames(now)]
        if tick == 30:
            assert roster.silent(now) == ["c"]
    assert roster.silent(5.0) == []
    assert present == [3] * 10 + [2] * 30 + [3] * 10


@pytest.mark.parametrize("stuck", [lambda now: stamped(0.0), lambda now: Pose(now, np.nan, 0, 0)])
def test_a_frozen_or_lost_pose_is_no_sign_of_life(stuck):
    roster = roster_of("a")
    for now in (0.0, 1.0, 2.0):
        roster.report("a", stuck(now), now)
    assert roster.silent(2.0) == ["a"]


def test_a_replayed_bag_may_start_again():
    roster, stamps = roster_of("a"), []
    for stamp in (5.0, 5.1, 0.0, 0.1):
        roster.report("a", stamped(stamp), 0.0)
        stamps += [stamp for stamp, _ in roster.frames(0.0)]
    assert stamps == [5.0, 5.1, 0.0, 0.1]


def test_clocks_that_disagree_are_reported_and_do_not_stop_the_frames():
    roster = roster_of("a", "b")
    roster.report("a", stamped(1.0), 0.0)
    roster.report("b", stamped(1000.0), 0.0)
    ((_, poses),) = roster.frames(0.0)
    assert poses[:, 0].tolist() == [1.0, 1000.0]
    assert "stamps differ by 999.0 s" in roster.warnings()[0]


def test_odometry_is_moved_onto_the_start_pose():
    roster = roster_of("a", shared_clock=False, starts={"a": (1.0, 2.0, np.pi / 2)})
    roster.report("a", Pose(0.0, 7.0, 7.0, np.pi), 0.0)
    roster.report("a", Pose(0.1, 6.0, 7.0, np.pi + 0.5), 0.1)  # a metre ahead, then a left turn
    ((_, poses),) = roster.frames(0.1)
    assert poses[0] == pytest.approx((1.0, 3.0, np.pi / 2 + 0.5))
    assert roster.warnings() == []


def test_a_robot_that_was_already_driving_is_not_at_its_start_pose():
    roster = roster_of("a", shared_clock=False, starts={"a": (0.0, 0.0, 0.0)})
    roster.report("a", Pose(0.0, 0.0, 0.0, 0.0, speed=0.2), 0.0)
    assert roster.warnings() == ["moving when first heard, so not at the start pose: a"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sourse": "odom"}, "did you mean 'source'"),
        ({"topic": "/mocap/pose"}, "with {robot} in it"),
        ({"robots": ["a b"]}, "cannot name a robot"),
        ({"robots": ["a", "/a"]}, "given twice"),
        ({"robots": ["a"], "source": "odom", "start_poses": [0, 0]}, "x, y and yaw for each"),
        ({"robots": ["a"], "source": "ground_truth", "start_poses": [0, 0, 0]}, "odometry only"),
    ],
)
def test_bad_parameters(given, message):
    with pytest.raises(InputError, match=message):
        validate(MonitorParams, given)


def test_names_are_read_from_topics():
    params = MonitorParams(topic="/vicon/{robot}/{robot}")
    found = [params.robot_of(t) for t in ("/vicon/ada/ada", "/vicon/ada/bob", "/ada/odom")]
    assert found == ["ada", None, None]


def test_a_fleet_file_gives_robots_and_start_poses(tmp_path):
    file = tmp_path / "fleet.yaml"
    file.write_text("robots:\n  ada: {start: [1, 2, 3]}\n  bo: {start: [4, 5, 0]}\n  cy: {}\n")
    assert MonitorParams(fleet=str(file)).completed(None).robots == ["ada", "bo", "cy"]
    chosen = MonitorParams(fleet=str(file), source="odom", robots=["bo", "ada"])
    assert chosen.completed(None).start_poses == [4, 5, 0, 1, 2, 3]
    everyone = MonitorParams(fleet=str(file), source="odom").completed(None)
    assert [everyone.start_of(name) for name in everyone.robots] == [[1, 2, 3], [4, 5, 0], None]
