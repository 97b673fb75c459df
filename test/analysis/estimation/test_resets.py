"""Odometry that is reset in mid-run is joined; odometry that only moves oddly is left alone."""

import numpy as np
import pytest
from fixtures import wanderers

from swarm_vision.analysis.estimation.resets import LiveOdometry, find_resets, joined_path
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.arrays import wrap
from swarm_vision.perception.pose import Pose

TIMES = np.arange(400) / 20


def drive(speed, turn, times=TIMES):
    """Poses (T, 3) from zero. A complex `speed` has a sideways part."""
    interval = np.diff(times, prepend=times[0])
    yaw = np.cumsum(turn * interval)
    place = np.cumsum(speed * interval * np.exp(1j * yaw))
    return np.column_stack([place.real, place.imag, wrap(yaw)])


def live(times, poses, speeds=()):
    odometry = LiveOdometry()
    joined = [
        odometry.joined(Pose(t, *pose, *speeds)) for t, pose in zip(times, poses, strict=True)
    ]
    return np.array([(pose.x, pose.y, pose.yaw) for pose in joined]), odometry.resets


CURVE = drive(0.2, 0.2)
STOPS = drive(0.2 * (abs(TIMES - 10) > 3), 0.2 * (abs(TIMES - 10) > 3))
RESETS = {
    "to zero": (CURVE, (0, 0, 0), TIMES >= 0),
    "elsewhere": (CURVE, (5, -3, 1), TIMES >= 0),
    "by half a metre": (CURVE, CURVE[200] + [0.5, 0, 0], TIMES >= 0),
    "of yaw alone": (CURVE, CURVE[200] * [1, 1, 0], TIMES >= 0),
    "after a spin near the origin": (drive(0.001, 0.05), (0, 0, 0), TIMES >= 0),
    "elsewhere, at rest": (STOPS, (1, 1, 3), TIMES >= 0),
    "to zero, after a silence": (STOPS, (0, 0, 0), (TIMES < 7.5) | (TIMES >= 10)),
}


@pytest.mark.parametrize("name", RESETS)
def test_a_reset_is_found_and_undone(name):
    truth, pose, heard = RESETS[name]
    times, recorded = TIMES[heard], wanderers.reset(truth, 200, pose)[heard]
    resets = find_resets(times, recorded)
    assert times[resets].tolist() == [10.0]
    assert wrap(joined_path(times, recorded, resets) - truth[heard]) == pytest.approx(0, abs=1e-3)
    joined, count = live(times, recorded)
    assert (wrap(joined - truth[heard]), count) == (pytest.approx(0, abs=1e-3), 1)


def test_two_resets_and_a_jump_there_and_back():
    recorded = wanderers.reset(wanderers.reset(CURVE, 100, (0, 0, 0)), 200, (0, 0, 0))
    recorded[300] += 7
    joined = joined_path(TIMES, recorded, find_resets(TIMES, recorded))
    assert wrap(joined - CURVE) == pytest.approx(0, abs=0.002)
    assert wrap(live(TIMES, recorded)[0] - CURVE) == pytest.approx(0, abs=0.002)


RANDOM = np.random.default_rng(0)
SILENT = abs(TIMES - 10) > 4
HEALTHY = {
    "fast": (TIMES, drive(np.minimum(TIMES * 5, 15), 0.1)),
    "spinning": (TIMES, drive(0.0, 5.0 * (TIMES > 3))),
    "sideways and back": (TIMES, drive(0.5j * np.sign(np.sin(TIMES)), 0.0)),
    "in laps through zero": (TIMES, drive(1.0, 2 * np.pi / 5)),
    "once a second": (TIMES[::20], drive(0.7 * (TIMES > 5), 1.0)[::20]),
    "on through a silence": (TIMES[SILENT], drive(0.5, 0.3)[SILENT]),
    "stalled for a second": (TIMES, drive(0.5, 0.5)[np.r_[:200, [199] * 20, 220:400]]),
    "updated more slowly than sent": (TIMES, drive(2.0, 0.5)[np.arange(400) // 10 * 10]),
    "stamped in bursts": (TIMES // 0.2 * 0.2 + TIMES * 1e-3, drive(0.5, 0.5)),
    "noisy, at rest on zero": (TIMES, RANDOM.normal(0, 0.008, (400, 3))),
    "still": (TIMES, drive(0.0, 0.0)),
}


@pytest.mark.parametrize("name", HEALTHY)
def test_honest_motion_is_no_reset(name):
    assert not len(find_resets(*HEALTHY[name]))
    assert not live(*HEALTHY[name], speeds=(2.0, 0.5) * name.startswith("updated"))[1]


def test_a_robot_that_moves_in_leaps_keeps_them():
    assert not len(find_resets(TIMES, drive(0.01 + 10 * (np.arange(400) % 20 == 5), 0.0)))


def test_analyze_continues_the_path_unless_repairs_are_off(Recorder, tmp_path):
    recorder, starts = Recorder(), {"r0": (0, 0, 0), "r1": (0, 1, 0)}
    recorder.add("/r0/odom", TIMES, CURVE, frame="odom")
    recorder.add("/r1/odom", TIMES, wanderers.reset(CURVE, 200, (0, 0, 0)), frame="odom")
    bag = recorder.write(tmp_path / "bag")
    tracks = load_tracks(bag, starts=starts)
    assert tracks.position[:, 1] == pytest.approx(CURVE[:, :2] + [0, 1], abs=1e-3)
    assert tracks.heading[:, 1] == pytest.approx(CURVE[:, 2], abs=1e-6)
    assert "reset (r1 at 10.0 s)" in tracks.warnings[0]
    assert not any("tracker" in warning for warning in tracks.warnings)
    kept = load_tracks(bag, starts=starts, repair=False)
    assert [*kept.position[200, 1], kept.heading[200, 1]] == pytest.approx([0, 1, 0])


def test_a_jump_in_a_shared_frame_is_no_reset(Recorder, tmp_path):
    moved = wanderers.reset(CURVE, 200, (5, 5, 0))
    recorder = Recorder().add("/r0/odom", TIMES, CURVE + np.array([0, 1, 0]))
    tracks = load_tracks(recorder.add("/r1/odom", TIMES, moved).write(tmp_path / "bag"))
    assert tracks.position[-1, 1] == pytest.approx(moved[-1, :2])
