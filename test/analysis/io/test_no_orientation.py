"""A pose whose quaternion is NaN or zero keeps its position."""

import numpy as np
import pytest

from swarm_vision.analysis.recording import load_tracks

TIMES = np.arange(50) / 10
YAW = np.array([0.0, np.pi / 2, 0.0])
XY = (np.arange(3) + 1j + 0.2 * TIMES[:, None] * np.exp(1j * YAW))[..., None].view(float)


def blank_out(recorder, value, wanted=lambda k, topic, frame: True):
    """Overwrite the quaternions of the messages that are `wanted`."""
    for k, (_, topic, message) in enumerate(recorder.messages):
        inner = message.transforms[0] if hasattr(message, "transforms") else message
        frame = getattr(inner, "child_frame_id", "")
        while not hasattr(inner, "rotation") and not hasattr(inner, "orientation"):
            inner = getattr(inner, "transform", None) or inner.pose
        if wanted(k, topic, frame):
            turn = getattr(inner, "rotation", None) or inner.orientation
            turn.x = turn.y = turn.z = turn.w = value


def three_robots(recorder, kind, parent="world"):
    for i in range(3):
        topic, child = ("/tf", f"r{i}") if kind == "tf" else (f"/r{i}/pose", "base_link")
        poses = np.column_stack([XY[:, i], np.full(len(TIMES), YAW[i])])
        recorder.add(topic, TIMES, poses, kind, parent, child)
    return recorder


@pytest.mark.parametrize("kind", ["tf", "odom", "pose", "covariance"])
@pytest.mark.parametrize("value", [np.nan, 0.0])
@pytest.mark.parametrize("robots", [("r1",), ("r0", "r1", "r2")])
def test_heading_is_taken_from_motion(Recorder, tmp_path, kind, value, robots):
    recorder = three_robots(Recorder(), kind)
    blank_out(recorder, value, lambda _, topic, frame: frame in robots or topic[1:3] in robots)
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    assert tracks.position == pytest.approx(XY)
    assert tracks.heading == pytest.approx(np.tile(YAW, (len(TIMES), 1)))


def test_some_frames_with_no_orientation_leave_no_gap(Recorder, tmp_path):
    recorder = three_robots(Recorder(), "tf")
    blank_out(recorder, np.nan, lambda k, *_: k % 7 == 3)
    assert load_tracks(recorder.write(tmp_path / "bag")).position == pytest.approx(XY)


@pytest.mark.parametrize("always", [True, False])
def test_a_link_above_the_robots_is_used_only_where_it_has_a_rotation(Recorder, tmp_path, always):
    recorder = three_robots(Recorder(), "tf", parent="camera")
    recorder.add("/tf", TIMES, [(0, 0, np.pi)] * len(TIMES), "tf", "world", "camera")
    blank_out(recorder, np.nan, lambda k, _, frame: frame == "camera" and (always or k % 2))
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    assert tracks.position == pytest.approx(XY if always else -XY)
