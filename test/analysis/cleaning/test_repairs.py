"""Trackers' faults are taken out, and sound recordings that resemble them are left alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from swarm_vision.analysis.cleaning.axes import upright
from swarm_vision.analysis.io.streams import Stream, poses_from
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import summarize
from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import InputError

TIMES = np.arange(101) / 10


@pytest.fixture
def load(tmp_path):
    """Tracks from an array of frames × individuals × columns, at 10 Hz and in metres."""

    def run(values, columns="x,y", **options):
        np.save(tmp_path / "a.npy", values)
        return load_tracks(tmp_path / "a.npy", **{"fps": 10, "scale": 1} | options, columns=columns)

    return run


@pytest.mark.parametrize("fault", ["zeros", "zeros at the ends", "spike", "stuck", "swap"])
def test_a_glitch_leaves_the_speed_alone(swarm, load, fault):
    position = swarm("milling", TIMES)[..., :2] + 5
    if fault == "swap":
        position[50:, :2] = position[50:, 1::-1].copy()
    else:
        rows = {"zeros at the ends": [0, 1, 100], "spike": [40, 70, 71]}.get(fault, slice(30, 60))
        position[rows, 1] = {"spike": 9, "stuck": -1}.get(fault, 0)
    tracks = load(position)
    assert summarize(tracks)["mean_speed"] == pytest.approx(0.5, abs=1e-3)
    assert ("zeros" if "zeros" in fault else "jump") in tracks.warnings[0]
    assert np.isnan(tracks.position).mean() < 0.08
    assert summarize(load(position, repair=False))["mean_speed"] > 0.6


def test_a_torus_that_was_not_declared(swarm, load):
    position = swarm("milling", TIMES)[..., :2] % 10
    assert "--period" in load(position).warnings[0]
    assert load(position, period=(10, 10)).warnings == ()


@pytest.mark.parametrize("motion", ["from the origin", "darting", "single file"])
def test_sound_motion_is_not_repaired(load, motion):
    along = {
        "from the origin": np.maximum(TIMES - 2, 0),  # one waits at exactly 0, 0
        "darting": np.cumsum(np.where(np.arange(101) % 50 // 8 == 5, 0.5, 0.01)),
        "single file": 10 * TIMES,  # each lands where the one ahead has just been
    }[motion]
    position = np.stack([along[:, None] + np.arange(4), np.zeros((101, 4))], axis=-1)
    tracks = load(position)
    assert (tracks.position.tolist(), tracks.warnings) == (position.tolist(), ())


def test_shuffled_detections_are_linked(swarm, load):
    position, random = swarm("milling", TIMES)[..., :2], np.random.default_rng(0)
    shuffled = np.array([random.permutation(frame) for frame in position])
    shuffled[50, 2] = np.nan
    tracks = load(shuffled)
    assert "not identities" in tracks.warnings[0]
    order = np.linalg.norm(tracks.position[0] - position[0, :, None], axis=-1).argmin(axis=1)
    assert np.nanmax(np.abs(tracks.position[:, order] - position)) == 0


@given(up=st.sampled_from("xyz"), yaw=st.floats(-3, 3), roll=st.floats(-0.3, 0.3))
def test_any_axis_may_be_up(up, yaw, roll):
    """A body that moves along its own x axis (y if x is up) still does once z is up."""
    axis, ahead = np.eye(3)["xyz".index(up)], np.eye(3)[int(up == "x")]
    turn = Rotation.from_rotvec(yaw * axis) * Rotation.from_rotvec(roll * ahead)
    position, turns = (
        TIMES[:, None] * turn.apply(ahead) + 2 * axis,
        np.tile(turn.as_quat(), (101, 1)),
    )
    stream = Stream("a", "a.csv", TIMES, poses_from(position, turns), orientation=turns)
    (poses,) = (s.poses for s in upright([stream], up, "z", Provenance()))
    assert poses[-1] == pytest.approx([10 * np.cos(yaw), 10 * np.sin(yaw), 2, yaw], abs=1e-9)


def test_drones_that_climb_side_by_side_keep_z_up(load):
    position = TIMES[:, None, None] * [0.5, 0, 0.1] + np.arange(3)[:, None] * [0, 0.5, 0]
    tracks = load(position, "x,y,z")
    assert tracks.position == pytest.approx(position)
    assert load(position, "x,y,z", dimensions=2).warnings == ()


@pytest.mark.parametrize("degrees", [0, 15, -90, 180])
def test_a_constant_offset_of_yaw_in_sharp_turns(load, degrees):
    yaw = 1.5 * np.sin(TIMES)[:, None] + [0, 0]
    steps = np.exp(1j * (yaw[1:] + yaw[:-1]) / 2) * 0.05
    path = np.vstack([[0, 0], np.cumsum(steps, axis=0)]) + np.array([1, 1j])
    poses = np.stack([path.real, path.imag, wrap(yaw + np.radians([0, degrees]))], axis=-1)
    tracks = load(poses, "x,y,heading")
    assert wrap(tracks.heading - yaw) == pytest.approx(0, abs=0.01)
    assert len(tracks.warnings) == bool(degrees)


def test_smoothing_brings_back_the_speed(swarm, load):
    times = np.arange(1000) / 100
    position = swarm("aligned", times)[..., :2]
    noisy = position + np.random.default_rng(0).normal(0, 0.005, position.shape)
    noisy[400:450, 0] = np.nan
    assert summarize(load(noisy, fps=100))["mean_speed"] > 0.9
    assert "--smooth" in load(noisy, fps=100).warnings[-1]
    smooth = load(noisy % 3, fps=100, smooth=0.5, period=(3, 3))
    assert summarize(smooth)["mean_speed"] == pytest.approx(0.5, abs=0.01)
    assert summarize(smooth)["polarization"] > 0.99
    assert np.isnan(smooth.position[..., 0]).sum() == 50
    with pytest.raises(InputError, match=r"give --smooth 0\.05 or more"):
        load(noisy, fps=100, smooth=0.01)
    assert load(noisy, fps=100, smooth=0.05).agents == 4


def test_a_stalled_robot_is_no_prop(Recorder, swarm, tmp_path):
    recorder = Recorder().add_swarm("aligned", "/vrpn/robot_{}/pose", message="pose")
    for name in ("robot_4", "table"):
        recorder.add(f"/vrpn/{name}/pose", TIMES, np.tile([len(name), 5, 0], (101, 1)), "pose")
    tracks = load_tracks(recorder.write(tmp_path / "bag"))
    assert tracks.names == tuple(f"robot_{i}" for i in range(5))
    assert pd.Series(tracks.warnings).str.contains("^table never|^robot_4 stood").all()


@pytest.mark.parametrize("offset", [0.02, 0.1, 0.5])
def test_two_publishers_of_each_frame_are_named(Recorder, swarm, analyze, tmp_path, offset):
    recorder = Recorder()
    for times, shift in ((np.arange(200) / 20, 0), (np.arange(100) / 10 + 0.071, offset)):
        for i, poses in enumerate(swarm("aligned", times * 0.4).swapaxes(0, 1)):
            recorder.add("/tf", times, poses + np.array([0, shift, 0]), "tf", child=f"cf{i}")
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert summary["agents"] == 4
    assert "two sources" in summary["warnings"][0]


@pytest.mark.parametrize("rates", [(10, 10), (10, 10, 10, 10), (30, 7, 12)], ids=str)
def test_robots_that_share_a_topic_are_told_apart(Recorder, swarm, analyze, tmp_path, rates):
    recorder, random = Recorder(), np.random.default_rng(0)
    for i, rate in enumerate(rates):
        times = np.arange(10 * rate) / rate + 0.013 * i + random.uniform(0, 0.005, 10 * rate)
        poses = swarm("milling", times)[:, i] + random.normal(0, 0.001, (10 * rate, 3))
        recorder.add("/pose", times, poses, "pose", frame="map")
    summary = analyze(bag := recorder.write(tmp_path / "bag"))
    assert (summary["agents"], summary["mean_speed"]) == (len(rates), pytest.approx(0.5, abs=0.01))
    assert analyze(bag, "--no-repair")["agents"] == 1


@pytest.mark.parametrize(
    ("count", "noise", "missing"), [(2, 0, 0), (10, 0.01, 0.05), (80, 0, 0.02)]
)
@pytest.mark.parametrize("period", [None, (9, 9)])
def test_a_shuffled_crowd_is_linked(load, count, noise, missing, period):
    random = np.random.default_rng(0)
    start = np.column_stack(np.divmod(np.arange(count), 9)) + random.uniform(0, 0.3, (count, 2))
    position = start + TIMES[:, None, None] * [0.4, 0.3] + random.normal(0, noise, (101, count, 2))
    position[random.random((101, count)) < missing] = np.nan
    position = position % 9 if period else position
    right = summarize(load(position, period=period))
    found = summarize(load(np.array([random.permutation(f) for f in position]), period=period))
    for name in ("agents", "mean_speed", "mean_polarization"):
        assert found[name] == pytest.approx(right[name], rel=0.01)


def test_a_lasting_jump_is_left_out_only_if_the_user_says_so(swarm, load):
    position = swarm("milling", TIMES)[..., :2]
    position[50:, 0] += 3
    assert "--force-repair jumps" in load(position).warnings[0]
    assert load(position).position.tolist() == position.tolist()
    for repair in (True, False):
        mended = load(position, repair=repair, force_repair="jumps")
        assert summarize(mended)["mean_speed"] == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(InputError, match="jumps"):
        load(position, force_repair="jump")


@pytest.mark.parametrize("fault", ["frozen yaw", "y up", "skew", "restart", "zero stamp"])
def test_no_repair_turns_off_every_repair(Recorder, swarm, tmp_path, fault):
    recorder, poses = Recorder(), swarm("milling", TIMES)
    poses[..., 2] *= fault != "frozen yaw"
    stamps = {"restart": TIMES % 6.95, "zero stamp": (TIMES + 1000) * (TIMES != 5)}.get(
        fault, TIMES
    )
    for i in range(4):
        own = stamps + 7 * (fault == "skew" and i == 0)
        recorder.add(f"/r{i}/odom", own, poses[:, i], logged=1e9 + TIMES)
    path, options = recorder.write(tmp_path / "bag"), {}
    if fault == "y up":
        np.save(path := tmp_path / "a.npy", poses[..., [0, 2, 1]] * [1, 0, 1])
        options = {"columns": "x,y,z"}
    default, recorded = (load_tracks(path, repair=r, **options) for r in (True, False))
    assert summarize(default)["milling"] == pytest.approx(1, abs=0.01)
    if fault == "frozen yaw":
        assert not recorded.heading.any()
    elif fault == "y up":
        assert recorded.position.shape[2] == 3
    else:
        assert recorded.duration == pytest.approx(np.ptp(stamps) + 7 * (fault == "skew"))
    assert not any("repair" in warning for warning in recorded.warnings)


def test_an_unset_orientation_is_told_from_a_robot_that_reverses(load):
    def poses(*courses):
        path = TIMES[:, None] * 0.2 * np.exp(1j * np.radians(courses)) + 1j * np.arange(3)
        return np.stack([path.real + 1, path.imag, np.zeros(path.shape)], axis=-1)

    unset = load(poses(0, 90, 180), "x,y,heading")
    assert np.degrees(unset.heading[-1]) == pytest.approx([0, 90, 180])
    reversing = load(poses(0, 0, 180), "x,y,heading")
    assert not reversing.heading.any()
    assert "1.00 with the yaw as it is, and 0.33" in reversing.warnings[0]
