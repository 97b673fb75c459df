"""Honest recordings, however unusual, give the figures as recorded."""

import numpy as np
import pytest
from fixtures.motions import KINDS, Motion, honest_motion
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import summarize

FIGURES = ("agents", "duration", "mean_polarization", "polarization", "milling", "mean_speed")
MIXES, SEEDS = st.sets(st.sampled_from(KINDS), max_size=2), st.integers(0, 2**32)


def assert_as_recorded(path, **options):
    """Gives the summary, after checking it against that with `--no-repair`."""
    default, recorded = (summarize(load_tracks(path, repair=r, **options)) for r in (True, False))
    for name in (*FIGURES, "nearest_neighbour"):
        assert default[name] == (recorded[name] and pytest.approx(recorded[name], rel=0.01)), name
    return default


@pytest.fixture
def table(tmp_path):
    def write(times, position, yaw=None):
        Motion(times, position, yaw, None).table().to_csv(tmp_path / "tracks.csv", index=False)
        return tmp_path / "tracks.csv"

    return write


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12)
@given(others=MIXES, seed=SEEDS)
def test_no_honest_table_is_repaired(tmp_path_factory, kind, others, seed):
    motion, path = honest_motion({kind, *others}, seed, 30), tmp_path_factory.mktemp("t") / "a.csv"
    motion.table().to_csv(path, index=False)
    assert_as_recorded(path, period=motion.period)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(others=MIXES, seed=SEEDS)
def test_no_honest_bag_is_repaired(Recorder, tmp_path_factory, kind, others, seed):
    motion, recorder = honest_motion({kind, *others}, seed, 4), Recorder()
    for i in range(motion.position.shape[1]):
        recorder.add(f"/robot_{i}/pose", *motion.poses(i), "pose", frame="map")
    assert_as_recorded(recorder.write(tmp_path_factory.mktemp("b") / "bag"), period=motion.period)


def test_a_crowd_that_goes_straight_on_a_torus(table):
    times, start = np.arange(30.0), np.random.default_rng(0).uniform(0, 5, (100, 2))
    path = table(times, (start + times[:, None, None] * [0.4, 0.3]) % 5 @ [1, 1j])
    summary = assert_as_recorded(path, period=(5, 5))
    assert (summary["mean_polarization"], summary["mean_speed"]) == pytest.approx((1, 0.5))
    assert summary["warnings"] == []
    assert ["--period" in warning for warning in assert_as_recorded(path)["warnings"]] == [True]


def test_leaps_over_half_a_torus_are_no_turns(table):
    """The short way round, the first robot's long leaps seem to go another way than it faces."""
    lengths = np.tile([0.2] * 8 + [0.6] * 8, 6)
    steps = np.c_[lengths, np.full(96, 0.1)] * np.exp(0.4j)
    position = steps.cumsum(axis=0)
    path = table(
        np.arange(96.0), position.real % 1 + 1j * (position.imag % 1), np.full((96, 2), 0.4)
    )
    assert assert_as_recorded(path, period=(1, 1))["mean_polarization"] == pytest.approx(1)


@pytest.mark.parametrize("noise", [0.02, 0.08, 0.3])
def test_noisy_positions_are_still_four_robots(Recorder, swarm, tmp_path, noise):
    recorder, times = Recorder(), np.arange(200) / 20
    poses = swarm("aligned", times)
    poses[..., :2] += np.random.default_rng(0).normal(0, noise, (200, 4, 2))
    for i in range(4):
        recorder.add(f"/robot_{i}/pose", times, poses[:, i], "pose", frame="map")
    summary = assert_as_recorded(bag := recorder.write(tmp_path / "bag"))
    assert (summary["agents"], summary["mean_polarization"]) == (4, pytest.approx(1))
    (warning,) = summary["warnings"]
    assert "(noise), which raises the speed; give --smooth" in warning
    assert summarize(load_tracks(bag, smooth=8))["mean_speed"] == pytest.approx(0.5, rel=0.1)


def test_leaps_count_in_the_speed(table):
    steps = 0.002 + 0.3 * (np.random.default_rng(0).random((200, 6)) < 0.055)
    path = table(np.arange(200) / 10, 1j * steps.cumsum(axis=0) + np.arange(6))
    summary = assert_as_recorded(path)
    assert summary["mean_speed"] == pytest.approx(10 * steps[1:].mean())
    assert "--force-repair jumps" in summary["warnings"][0]
    assert summarize(load_tracks(path, force_repair="jumps"))["mean_speed"] == pytest.approx(0.02)


@pytest.mark.parametrize("drift", [0, 0.001])
def test_a_long_rest_keeps_the_yaw(table, swarm, drift):
    """The noise is white, or wanders as that of a filtered position does."""
    times, random = np.arange(600) / 10, np.random.default_rng(0)
    poses = swarm("aligned", times - np.clip(times - 20, 0, 25))
    noise = random.normal(0, 0.005, (600, 4, 2)) + drift * random.normal(size=(600, 4, 2)).cumsum(0)
    summary = assert_as_recorded(table(times, (poses[..., :2] + noise) @ [1, 1j], poses[..., 2]))
    assert summary["mean_polarization"] == pytest.approx(1)
    assert not any("yaw" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("late", [[136], range(100, 130), range(3, 300, 7), [299]], ids=str)
def test_messages_that_were_logged_late(Recorder, swarm, tmp_path, late):
    recorder, times = Recorder(), np.arange(300) / 10
    logged = 1e9 + times + 1.5 * np.isin(np.arange(300), late)
    for i, poses in enumerate(swarm("aligned", times).swapaxes(0, 1)):
        recorder.add(f"/robot_{i}/pose", times, poses, "pose", frame="map", logged=logged)
    summary = assert_as_recorded(recorder.write(tmp_path / "bag"))
    assert (summary["duration"], summary["warnings"]) == (pytest.approx(29.9), [])


def test_a_slow_network_is_no_skewed_clock(Recorder, swarm, tmp_path):
    recorder, times = Recorder(), np.arange(300) / 10
    for i, poses in enumerate(swarm("aligned", times).swapaxes(0, 1)):
        logged = times + (i == 0) * np.random.default_rng(0).uniform(0.05, 0.9, 300)
        heard = (logged > 5) & (logged < 25)
        recorder.add(f"/r{i}/odom", times[heard], poses[heard], logged=1e9 + logged[heard])
    summary = assert_as_recorded(recorder.write(tmp_path / "bag"))
    assert summary["mean_polarization"] == pytest.approx(1)


@pytest.mark.parametrize("turn", [0, 0.1])
def test_holonomic_robots_that_face_one_way(table, turn):
    times = np.arange(150) / 10
    yaw = np.tile(0.3 + turn * times[:, None], 6)
    course = np.exp(1j * (yaw + np.arange(6) * np.pi / 3))
    path = table(times, course[0] + 0.02 * course.cumsum(axis=0), yaw)
    summary = assert_as_recorded(path)
    assert summary["mean_polarization"] == pytest.approx(1)
    (warning,) = summary["warnings"]
    assert "1.00 with the yaw as it is, and 0.00 without" in warning
    assert "--force-repair yaw-offset" in warning
    assert summarize(load_tracks(path, force_repair="yaw-offset"))["mean_polarization"] < 0.01


def test_a_queue_that_moves_up_in_hops_keeps_its_ids(table):
    hops = (np.random.default_rng(0).random(100) < 0.3).cumsum()
    path = table(np.arange(100) / 10, hops[:, None] + np.arange(8) + 1j)
    assert assert_as_recorded(path)["mean_polarization"] == 1
    assert load_tracks(path).names == tuple("01234567")


def test_a_creeping_flock_has_a_heading(table):
    times = np.arange(200) / 10
    summary = assert_as_recorded(table(times, 0.0005 * times[:, None] + 1j * np.arange(4)))
    assert (summary["mean_polarization"], summary["warnings"]) == (1, [])
    circling = 0.003 * np.exp(1j * times[:, None]) + np.arange(4)
    assert assert_as_recorded(table(times, circling))["mean_polarization"] == pytest.approx(1)


def test_a_resting_animal_is_no_prop(Recorder, swarm, tmp_path):
    recorder, times = Recorder(), np.arange(101) / 10
    poses = swarm("aligned", times)
    poses[:, 3] = poses[0, 3]
    for i, name in enumerate(["ada", "bo", "cy", "dee"]):
        recorder.add(f"/vrpn/{name}/pose", times, poses[:, i], "pose")
    (warning,) = assert_as_recorded(recorder.write(tmp_path / "bag"))["warnings"]
    assert "dee stood still" in warning and "--robot" in warning


def test_a_passer_by_who_is_seen_once_is_kept(table):
    position = np.arange(40)[:, None] * 0.1 + 1j * np.arange(3)
    position[20:, 1] = position[:39, 2] = np.nan
    assert assert_as_recorded(table(np.arange(40) / 10, position))["agents"] == 3


@pytest.mark.parametrize(("rate", "decimals"), [(60, 2), (29.97, 2), (90, 2), (7, 1), (240, 3)])
def test_rounded_times_give_the_true_speed_in_every_frame(table, rate, decimals):
    lost = [100, 101, 350] if 1.5 * rate < 10**decimals else []  # or they could not be told
    times = np.delete(np.arange(600) / rate, lost)
    tracks = load_tracks(table(times.round(decimals), 0.2 * times[:, None] + 1j * np.arange(3)))
    speed = np.linalg.norm(tracks.velocity(), axis=-1)
    assert speed[np.isfinite(speed)] == pytest.approx(0.2, rel=1e-3)


def test_frames_that_really_are_uneven_keep_their_times(table):
    times = np.flatnonzero(np.arange(100) % 3 != 2) / 10
    tracks = load_tracks(table(times, 0.2 * times[:, None] + 1j * np.arange(3)), max_gap=1)
    assert tracks.times == pytest.approx(times)


def test_jittery_stamps_leave_the_mean_speed_alone(table):
    times = np.arange(600) / 60
    stamps = times + np.random.default_rng(0).uniform(-0.006, 0.006, 600)
    summary = summarize(load_tracks(table(stamps, 0.2 * times[:, None] + 1j * np.arange(3))))
    assert (summary["mean_speed"], summary["warnings"]) == (pytest.approx(0.2, rel=0.002), [])
