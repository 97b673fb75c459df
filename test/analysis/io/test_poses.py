"""Finding robots in bags, aligning them, and the faults that would give a wrong answer."""

import json

import numpy as np
import pytest

from swarm_vision.analysis.io import naming
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import InputError

TIMES = np.arange(101) / 10
ONE = pytest.approx(1, abs=1e-6)
ZERO = pytest.approx(0, abs=1e-6)


def only_warning(summary):
    (warning,) = summary["warnings"]
    return warning


def from_own_origin(poses):
    turn = np.exp(-1j * poses[0, 2])
    path = ((poses[:, :2] - poses[0, :2]) @ [1, 1j]) * turn
    return np.column_stack([path.real, path.imag, poses[:, 2] - poses[0, 2]])


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("/robot_1/odom", "robot_1"),
        ("/robot_1/odometry/filtered", "robot_1"),
        ("/robot_1/diff_drive_controller/odom", "robot_1"),
        ("/robot_1/ground_truth/pose", "robot_1"),
        ("/model/robot_1/odometry", "robot_1"),
        ("/vrpn_client_node/Alice/pose", "Alice"),
        ("/qualisys/alice", "alice"),
        ("/team_1/robot_2/odom", "team_1/robot_2"),
        ("/tb3_0_odom", "tb3_0"),
        ("robot1_tf/base_footprint", "robot1"),
        ("/amcl_pose", ""),
        ("/odom_rf2o", ""),
    ],
)
def test_robot_names(path, name):
    assert naming.robot_name(path) == name


@pytest.mark.parametrize("storage", ["mcap", "ros1"])
@pytest.mark.parametrize(
    ("message", "topic", "child"),
    [
        ("pose", "/vrpn_client_node/robot_{}/pose", ""),
        ("covariance", "/robot_{}/amcl_pose", ""),
        ("odom", "/odom", "robot_{}/base_link"),
        ("tf", "/tf", "robot_{}"),
        ("tf", "/robot_{}/tf", "base_link"),
    ],
)
def test_each_kind_of_pose(Recorder, swarm, tmp_path, storage, message, topic, child):
    recorder = Recorder(storage).add_swarm("milling", topic, child=child, message=message)
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    assert tracks.names == ("robot_0", "robot_1", "robot_2", "robot_3")
    assert tracks.position == pytest.approx(swarm("milling", TIMES)[..., :2])
    assert wrap(tracks.heading - swarm("milling", TIMES)[..., 2]) == ZERO
    assert tracks.warnings == ()


def test_a_chain_of_transforms_beats_odometry_from_its_own_origin(Recorder, swarm, tmp_path):
    recorder, truth = Recorder(), swarm("milling", TIMES)
    for i, poses in enumerate(truth.swapaxes(0, 1)):
        odom, base, own = f"r{i}/odom", f"r{i}/base_link", from_own_origin(poses)
        recorder.add(f"/r{i}/odom", TIMES, own, frame=odom, child=base)
        recorder.add("/tf", TIMES, own, "tf", odom, base)
        recorder.add("/tf", TIMES, own * [0, 0, 9], "tf", base, f"r{i}/wheel")
        if i % 2:
            recorder.add("/tf_static", [0], poses[:1], "tf", "map", odom)
        else:
            recorder.add("/tf", [1, 5, 9], poses[[0, 0, 0]], "tf", "map", odom)
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    assert tracks.position == pytest.approx(truth[..., :2])
    assert wrap(tracks.heading - truth[..., 2]) == ZERO
    assert tracks.warnings == ()


def test_ground_truth_wins_and_options_choose(Recorder, analyze, tmp_path):
    recorder = Recorder().add_swarm("aligned").add_swarm("opposed", "/robot_{}/ground_truth")
    bag = recorder.add_swarm("milling", "/goal_{}/pose", message="pose").write(tmp_path / "bag")
    assert (analyze(bag)["agents"], analyze(bag)["polarization"]) == (4, ZERO)
    assert analyze(bag, "--topic", "*/odom")["polarization"] == ONE
    assert analyze(bag, "--robot", "robot_[02]")["polarization"] == ONE
    assert analyze(bag, "--start", 2, "--end", 5)["duration"] == pytest.approx(3)
    assert "did you mean 'robot_1'" in analyze(bag, "--robot", "robot1", refused=True)
    assert "/robot_0/odom" in analyze(bag, "--topic", "/nothing", refused=True)


def test_two_robots_under_one_name_are_noticed(Recorder, swarm, analyze, tmp_path):
    poses, topics = swarm("opposed", TIMES), ("/swarm/alice", "/swarm/bob")
    recorder = Recorder().add(topics[0], TIMES, poses[:, 0]).add(topics[1], TIMES, poses[:, 1])
    bag = recorder.write(tmp_path / "bag")
    assert "if it is another robot" in analyze(bag)["warnings"][0]
    assert analyze(bag, "--topic", topics[0], "--topic", topics[1])["polarization"] == ZERO


def test_different_rates_align_across_pi_and_not_across_gaps(Recorder, swarm, tmp_path):
    recorder = Recorder()
    for i, rate in enumerate([4, 10, 13, 30]):
        times = np.arange(0.011 * i, 10, 1 / rate)
        times = times[(times < 4) | (times > 6) | (i != 2)]
        recorder.add(f"/r{i}/odom", times, swarm("milling", times)[:, i])
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    truth = swarm("milling", tracks.times)
    assert np.nanmax(np.abs(wrap(tracks.heading - truth[..., 2]))) < 1e-6
    assert np.nanmax(np.abs(tracks.position - truth[..., :2])) < 2e-3
    absent = np.isnan(tracks.position[(tracks.times > 4) & (tracks.times < 6), :, 0])
    assert absent.mean(axis=0).tolist() == [0, 0, 1, 0]
    assert "gaps in the poses of r2" in tracks.warnings[0]
    assert load_tracks(tmp_path / "bag", max_gap=3).warnings == ()


def test_a_silence_of_the_whole_group_is_not_motion(Recorder, swarm, analyze, tmp_path):
    recorder, times = Recorder(), np.concatenate([TIMES, TIMES + 1e6])
    for i in range(4):
        recorder.add(f"/r{i}/odom", times, swarm("aligned", times)[:, i])
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert summary["mean_speed"] == pytest.approx(0.5, abs=1e-4)
    assert "gaps" in only_warning(summary)


def test_one_bag_for_each_robot(Recorder, swarm, analyze, tmp_path):
    for i, storage in enumerate(["mcap", "sqlite3", "ros1", "mcap"]):
        poses = swarm("milling", TIMES)[:, i]
        Recorder(storage).add("/odom", TIMES, poses, frame="map").write(tmp_path / f"unit{i}")
    for paths in ([tmp_path], sorted(tmp_path.iterdir())):
        summary = analyze(*paths)
        assert list(summary["sources"]) == ["unit0", "unit1", "unit2", "unit3"]
        assert (summary["milling"], summary["warnings"]) == (ONE, [])


def test_bags_of_one_run_merge_but_separate_runs_are_refused(Recorder, analyze, tmp_path):
    kinds = {"a": "aligned", "copy": "aligned", "b": "milling"}
    a, copy, b = (Recorder().add_swarm(kind).write(tmp_path / n) for n, kind in kinds.items())
    assert analyze(a, copy) == analyze(a)
    assert "--compare" in analyze(a, b, refused=True)
    assert [run["polarization"] for run in analyze(a, b, "--compare")["runs"]] == [ONE, ZERO]


def test_odometry_with_no_common_frame(Recorder, swarm, analyze, tmp_path):
    recorder, truth = Recorder(), swarm("milling", TIMES)
    for i in range(4):
        recorder.add(f"/r{i}/odom", TIMES, from_own_origin(truth[:, i]), frame="odom")
    bag = recorder.write(tmp_path / "bag")
    summary = analyze(bag)
    assert "no common frame" in only_warning(summary) and summary["polarization"] is None
    starts = tmp_path / "starts.yaml"
    starts.write_text(json.dumps({f"r{i}": truth[0, i].tolist() for i in range(4)}))
    summary = analyze(bag, "--starts", starts)
    assert (summary["polarization"], summary["milling"]) == (ZERO, ONE)
    assert "drifts" in only_warning(summary)


@pytest.mark.parametrize("since", [0, 40])
def test_a_frozen_yaw_is_replaced_by_motion(Recorder, swarm, analyze, tmp_path, since):
    recorder, poses = Recorder(), swarm("milling", TIMES)
    poses[since:, :, 2] = 0
    for i in range(4):
        recorder.add(f"/r{i}/odom", TIMES, poses[:, i])
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert summary["polarization"] == ZERO
    assert "frozen" in only_warning(summary)


def test_odometry_that_integrates_a_frozen_yaw_is_named(Recorder, analyze, tmp_path):
    recorder = Recorder().add("/odom", TIMES, TIMES[:, None] * [0.2, 0, 0], frame="odom")
    assert "never turns" in analyze(recorder.write(tmp_path / "bag"))["warnings"][0]


@pytest.mark.parametrize(("stop", "words"), [(0, "throughout"), (6, "last quarter")])
def test_robots_standing_still(Recorder, swarm, analyze, tmp_path, stop, words):
    recorder, poses = Recorder(), swarm("aligned", np.minimum(TIMES, stop))
    poses += np.random.default_rng(0).normal(0, 0.001, poses.shape)
    for i in range(4):
        recorder.add(f"/r{i}/odom", TIMES, poses[:, i])
    warning = only_warning(analyze(recorder.write(tmp_path / "bag")))
    assert "stood still" in warning
    assert words in warning


@pytest.mark.parametrize("pace", [1, 20])
@pytest.mark.parametrize("skew", [7.0, 1e5])
def test_a_skewed_clock_is_corrected(Recorder, swarm, analyze, tmp_path, skew, pace):
    recorder = Recorder()
    for i in range(4):
        poses = swarm("aligned", TIMES)[:, i]
        recorder.add(f"/r{i}/odom", TIMES + skew * (i == 0), poses, logged=1e9 + TIMES / pace)
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert (summary["mean_polarization"], summary["duration"]) == (ONE, pytest.approx(10))
    assert f"skewed (r0 +{skew:.2f} s)" in only_warning(summary)


def test_a_recorder_that_lags_on_one_topic_is_no_skew(Recorder, swarm, analyze, tmp_path):
    recorder = Recorder()
    for i in range(4):
        recorder.add(f"/r{i}/odom", TIMES, swarm("aligned", TIMES)[:, i], logged=1e9 + TIMES + i)
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert (summary["mean_polarization"], summary["warnings"]) == (ONE, [])


def test_separate_bags_on_separate_clocks(Recorder, swarm, analyze, tmp_path):
    for i in range(2):
        poses = swarm("aligned", TIMES)[:, i]
        Recorder().add(f"/r{i}/odom", TIMES + 500 * i, poses).write(tmp_path / str(i))
    summary = analyze(tmp_path)
    assert summary["polarization"] is None
    assert "--clock start" in summary["warnings"][0]
    assert analyze(tmp_path, "--clock", "start")["mean_polarization"] == ONE


@pytest.mark.parametrize(
    ("stamps", "duration", "words"),
    [(0 * TIMES, 10, "do not advance"), (TIMES % 7, 6.9, "jump back")],
)
def test_unusable_stamps(Recorder, swarm, analyze, tmp_path, stamps, duration, words):
    recorder = Recorder()
    for i in range(4):
        recorder.add(f"/r{i}/odom", stamps, swarm("milling", TIMES)[:, i], logged=1e9 + TIMES)
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert (summary["milling"], summary["duration"]) == (ONE, pytest.approx(duration))
    assert words in only_warning(summary)


def test_a_run_folder_brings_its_periodic_arena(Recorder, swarm, analyze, tmp_path):
    recorder, poses = Recorder(), swarm("milling", TIMES)
    poses[..., :2] = poses[..., :2] % 10 - 5  # the mill is centred on the torus's corner
    for i in range(4):
        recorder.add(f"/r{i}/ground_truth", TIMES, poses[:, i])
    recorder.write(tmp_path / "bag")
    (tmp_path / "arena.json").write_text('{"version": 1, "period": [10, 10], "radius": 0.17}')
    for path in (tmp_path, tmp_path / "bag"):
        summary = analyze(path)
        assert (summary["milling"], summary["clusters"], summary["warnings"]) == (ONE, 1, [])
        assert summary["mean_speed"] == pytest.approx(0.5, abs=1e-3)
    (tmp_path / "arena.json").write_text('{"version": 2}')
    assert "version 1 arena" in analyze(tmp_path, refused=True)


def test_start_poses_need_a_yaw_but_not_in_the_first_message(Recorder, swarm, tmp_path):
    truth = swarm("milling", np.maximum(TIMES, 1))
    starts = {f"r{i}": truth[0, i].tolist() for i in range(4)}

    def bag(unknown):
        recorder = Recorder()
        for i in range(4):
            own = from_own_origin(truth[:, i])
            own[:unknown, 2] = np.nan
            recorder.add(f"/r{i}/odom", TIMES, own, frame="odom")
        return recorder.write(tmp_path / str(unknown))

    assert load_tracks(bag(3), starts=starts).position == pytest.approx(truth[..., :2])
    with pytest.raises(InputError, match="needs each robot's heading, and /r0/odom has none"):
        load_tracks(bag(101), starts=starts)
