"""`analyze` on bags with no shared frame."""

import numpy as np
import pytest
from fixtures import wanderers

from swarm_vision.analysis import metrics
from swarm_vision.analysis.estimation import streams
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.textfiles import read_yaml

EPOCH = 1_700_000_000.0
TIMES, TRUTH = wanderers.wander(seconds=40, seed=2)
ORDER = pytest.approx(wanderers.polarization(TRUTH[..., 2]).mean(), abs=0.01)
BEAMS = np.linspace(-np.pi, np.pi, 720, endpoint=False)


def cloud(recorder, header, points):
    fields = [recorder.make("sensor/PointField", name, 8 * i, 8, 1) for i, name in enumerate("xy")]
    layout = 1, len(points), fields, False, 16, points.nbytes
    return recorder.make("sensor/PointCloud2", header, *layout, points.view(np.uint8), True)


def scan(recorder, header, points):
    """From a laser that faces left, of discs of a Create's radius."""
    centres = points[:, None] * np.exp(-1j * (BEAMS + np.pi / 2))
    depth = 0.165**2 - centres.imag**2
    hits = np.where((depth > 0) & (centres.real > 0), centres.real - np.sqrt(abs(depth)), np.inf)
    ranges = hits.min(axis=0, initial=np.inf).astype(np.float32)
    layout = BEAMS[0], BEAMS[-1], BEAMS[1] - BEAMS[0], 0.0, 0.1, 0.02, 6.0
    return recorder.make("sensor/LaserScan", header, *layout, ranges, ranges[:0])


def add_robot(recorder, i, truth=TRUTH, space="/r{}", ahead=0.0, sensor=cloud, reset_to=None):
    space, stamps = space.format(i), EPOCH + ahead + TIMES
    odometry = wanderers.odometry(truth)[:, i]
    odometry = wanderers.reset(odometry, 100 + 10 * i, reset_to) if reset_to else odometry
    recorder.add(f"{space}/odom", stamps, odometry, frame="odom", logged=stamps)
    topic = f"{space}/{'neighbours' if sensor is cloud else 'scan'}"
    for stamp, points in zip(stamps, wanderers.sightings(truth, i), strict=True):
        message = sensor(recorder, recorder.header(stamp, "laser"), points)
        recorder.messages.append((stamp, topic, message))
    return recorder


def swarm_of(recorder, **options):
    for i in range(4):
        add_robot(recorder, i, **options)
    return recorder


def test_poses_are_estimated_by_default_and_the_summary_says_so(Recorder, analyze, tmp_path):
    bag = swarm_of(Recorder()).write(tmp_path / "bag")
    summary = analyze(bag)
    assert (summary["mean_polarization"], summary["warnings"]) == (ORDER, [])
    assert summary["provenance"]["used"]["poses"].startswith("estimated")
    assert 0 < summary["estimation"]["polarization_error"] < 0.01
    assert "meaningless" in analyze(bag, "--no-estimate")["warnings"][0]


@pytest.mark.parametrize("pose", [(0, 0, 0), (4, -4, 2)])
def test_odometry_that_is_reset(Recorder, analyze, tmp_path, pose):
    bag = swarm_of(Recorder(), reset_to=pose).write(tmp_path / "bag")
    summary = analyze(bag)
    assert summary["mean_polarization"] == ORDER
    assert ["odometry was reset" in warning for warning in summary["warnings"]] == [True]
    assert "was reset" not in str(analyze(bag, "--no-repair")["warnings"])


def test_one_bag_a_robot_with_clocks_that_differ(Recorder, analyze, tmp_path):
    bags = [
        add_robot(Recorder(), i, space="", ahead=ahead).write(tmp_path / f"r{i}")
        for i, ahead in enumerate([0.0, 0.0, 7.5, -86_400.0])
    ]
    summary = analyze(*bags)
    assert summary["mean_polarization"] == ORDER
    shifts = summary["estimation"]["clock_shifts"]
    assert shifts == pytest.approx({"r2": -7.5, "r3": 86_400.0}, abs=0.3)


@pytest.mark.parametrize(
    "stamp",
    [lambda time: 0.0, lambda time: EPOCH, lambda time: time + 5],
    ids=["zero", "frozen", "ahead"],
)
def test_sightings_with_wrong_stamps_go_by_the_log(Recorder, analyze, tmp_path, stamp):
    recorder = swarm_of(Recorder())
    for logged, topic, message in recorder.messages:
        if topic.endswith("neighbours"):
            message.header = recorder.header(stamp(logged), "laser")
    assert analyze(recorder.write(tmp_path / "bag"))["mean_polarization"] == ORDER


@pytest.mark.parametrize("topic", ["/tf_static", "/tf"])
def test_scans_serve_with_the_mount_from_tf_or_the_option(Recorder, analyze, tmp_path, topic):
    recorder = swarm_of(Recorder(), sensor=scan)
    bare = recorder.write(tmp_path / "bare")
    assert analyze(bare, "--laser", "0,0,1.571")["mean_polarization"] == ORDER
    assert analyze(bare)["mean_polarization"] is None
    recorder.add(topic, [0.0], [(0, 0, np.pi / 2)], "tf", "base_link", "laser")
    assert analyze(recorder.write(tmp_path / "tf"))["mean_polarization"] == ORDER


def test_a_robot_that_cannot_be_placed_is_named_and_left_out(Recorder, analyze, tmp_path):
    truth = TRUTH.copy()
    truth[:, 0, 0] += 50
    bag = swarm_of(Recorder(), truth=truth).write(tmp_path / "bag")
    summary = analyze(bag)
    assert (summary["agents"], summary["estimation"]["left_out"]) == (3, ["r0"])
    assert summary["warnings"][0].startswith("r0 cannot be placed")
    order = wanderers.polarization(TRUTH[:, 1:, 2]).mean()
    assert summary["mean_polarization"] == pytest.approx(order, abs=0.01)


def test_robots_that_never_meet_give_a_warning_and_no_number(Recorder, analyze, tmp_path):
    apart = TRUTH + 50 * np.arange(4)[:, None] * [1, 0, 0]
    bag = swarm_of(Recorder(), truth=apart).write(tmp_path / "bag")
    summary = analyze(bag, "--out", tmp_path / "out")
    for key in ("polarization", "mean_polarization", "milling", "largest_cluster"):
        assert summary[key] is None
    assert "never meet" in summary["warnings"][0]


def test_robots_with_true_poses_keep_them_and_give_the_frame(Recorder, tmp_path):
    recorder = swarm_of(Recorder())
    for i in range(2):
        recorder.add(f"/r{i}/ground_truth", EPOCH + TIMES, TRUTH[:, i], logged=EPOCH + TIMES)
    position = load_tracks(recorder.write(tmp_path / "bag")).position
    assert position[:, :2] == pytest.approx(TRUTH[:, :2, :2])
    assert np.abs(position - TRUTH[..., :2]).max() < 0.15


@pytest.mark.parametrize(("robots", "known"), [(5, 2), (5, 3)])
def test_true_poses_give_figures_only_if_most_robots_have_them(
    Recorder, analyze, tmp_path, robots, known
):
    truth = wanderers.wander(robots, seconds=40)[1] + 50 * np.arange(robots)[:, None] * [1, 0, 0]
    recorder = Recorder()
    for i in range(robots):
        add_robot(recorder, i, truth)
    for i in range(known):
        recorder.add(f"/r{i}/ground_truth", EPOCH + TIMES, truth[:, i], logged=EPOCH + TIMES)
    summary = analyze(recorder.write(tmp_path / "bag"))
    order = pytest.approx(wanderers.polarization(truth[:, :known, 2]).mean(), abs=0.01)
    assert summary["mean_polarization"] == (order if known > robots / 2 else None)
    assert "nan" not in summary["provenance"]["used"].get("poses", "")


def test_too_long_a_recording_is_refused(Recorder, analyze, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MAX_WORK", 1000)
    assert "--end" in analyze(swarm_of(Recorder()).write(tmp_path / "bag"), refused=True)


def test_five_real_creates_against_vicon(data_dir):
    folder = data_dir / "creates-mrclam7"
    tracks = load_tracks(folder / "onboard.mcap", starts=read_yaml(folder / "starts.yaml"))
    truth = load_tracks(folder / "vicon.csv", repair=False)
    order = np.interp(tracks.times, truth.times, metrics.polarization(truth.direction))
    assert np.abs(metrics.polarization(tracks.direction) - order).mean() < 0.03
