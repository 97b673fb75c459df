import json
from itertools import count

import numpy as np
import pytest
from fixtures.laser_bags import TYPES, write_bag
from PIL import Image
from rosbags.typesys import Stores, get_typestore

from swarm_vision import load_scenario
from swarm_vision.analysis.io.bag import Bag
from swarm_vision.cli.main import main
from swarm_vision.common.errors import InputError
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.replay.run import replay
from swarm_vision.ros import messages
from swarm_vision.sim.run import simulate

STORE = get_typestore(Stores.ROS2_HUMBLE)
GEOMETRY = ScanGeometry(-2.0, 0.005, 801, 0.02, 5.6)
TIMES = 100 + np.arange(12) / 10


@pytest.fixture
def write(tmp_path):
    """A bag from (topic, log time, bytes); a topic's last word gives its type."""
    numbers = count()
    return lambda records: write_bag(tmp_path / f"bag{next(numbers)}", records)


def disc(bearing, distance=1.5):
    off = GEOMETRY.angles - bearing
    inside = 0.1651**2 - (distance * np.sin(off)) ** 2
    near = distance * np.cos(off) - np.sqrt(np.abs(inside))
    return np.where((inside > 0) & (near > 0), near, np.inf)


def scan(stamp, ranges):
    return messages.encode_scan(messages.Scan(stamp, GEOMETRY, ranges, None), "laser", 0.1)


def odom(stamp, yaw, turn):
    return messages.encode_odometry(messages.Pose(stamp, 0, 0, yaw, 0, turn), "odom", "base")


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


@pytest.mark.parametrize(("sensor", "leaf"), [("laser", "scan"), ("camera", "image")])
def test_a_recording_gives_the_commands_that_the_robot_gave(write, sensor, leaf):
    scenario = load_scenario(sensor=sensor, robots=4, duration=2)
    records, commands = [], []

    def record(frame):
        time, own, reading = frame.world.time, frame.world.odometry(), frame.reading
        if sensor == "laser":
            data = messages.encode_scan(
                messages.Scan(time, scenario.lidar.geometry, reading.ranges[1], None), "laser", 0.1
            )
        else:
            data = messages.encode_image(time, "camera", reading.images[1])
        pose = messages.Pose(time, 0, 0, own[1].yaw, own[1].speed, own[1].turn)
        records.append((f"/r1/{leaf}", 5000 + time / 3, data))
        records.append(("/r0/odom", 5000 + time / 3, odom(time, time, 1)))
        records.append(
            ("/r1/odom", 5000 + time / 3, messages.encode_odometry(pose, "odom", "base"))
        )
        commands.append((frame.command.speed[1], frame.command.turn[1]))

    terms = simulate(scenario, observer=record).turn_terms
    result = replay(write(records), scenario)
    assert list(result.scans)[:5] == ["time", "neighbours", "nearest_obstacle", "speed", "turn"]
    whole = sum(np.abs(values[:, 1]).sum() for values in terms.values())
    for name, values in terms.items():
        assert result.scans[f"turn_{name}"] == pytest.approx(values[:, 1], abs=1e-3)
        share = np.abs(values[:, 1]).sum() / whole
        assert result.summary["steering"][name] == pytest.approx(share, abs=1e-3)
    for command in ("speed", "turn"):
        parts = [column for name, column in result.scans.items() if name.startswith(f"{command}_")]
        assert sum(parts) == pytest.approx(result.scans[command])
    assert result.summary["mean_neighbours"] > 0.5
    assert np.c_[result.scans["speed"], result.scans["turn"]] == pytest.approx(
        np.array(commands), abs=1e-4
    )


@pytest.mark.parametrize(
    ("topic", "motion", "warning"),
    [
        ("/odom", lambda t: odom(t, 3 + 0.5 * (t - 100), 0.5), None),
        ("/odom", lambda t: odom(t + 3600, 0.5 * t, 0.5), None),
        ("/odom", lambda t: odom(t, 1.0, 0.5), "frozen"),
        ("/cmd_vel", lambda t: messages.encode_twist(0, 0.5), "from the commands"),
    ],
)
def test_the_recorded_rotation_is_taken_out_of_the_flow(write, topic, motion, warning):
    records = [("/front/scan", t, scan(t, disc(-0.5 * (t - 100)))) for t in TIMES]
    result = replay(write(records + [(topic, t, motion(t)) for t in TIMES]))
    assert np.abs(result.blobs["bearing_rate"]).max() < 0.03
    assert [warning in text for text in result.summary["warnings"]] == [True] * bool(warning)


def test_without_odometry_the_replayed_commands_do_not_pass_for_motion(write):
    result = replay(write([("/scan", t, scan(t, disc(1.0))) for t in TIMES]))
    assert np.abs(result.scans["turn"]).max() > 0.1
    assert np.abs(result.blobs["bearing_rate"]).max() == 0
    assert "--odom" in result.summary["warnings"][0]


def test_stops_bad_stamps_and_bad_scans_are_counted(write):
    free, wall, codes = disc(1.0), np.full(801, 0.2), np.full(801, 0.007)
    scans = [(1.0, free), (1.1, free), (1.1, free), (1.05, free), (1.2, wall), (1.3, codes)]
    records = [("/scan", 9 + i / 10, scan(*each)) for i, each in enumerate(scans)]
    result = replay(write([*records, ("/scan", 10, scan(1.4, free)[:50])]))
    assert result.scans["time"] == pytest.approx([0, 0.1, 0.2, 0.3])
    assert result.summary["stopped_fraction"] == 0.5
    warnings = " ".join(result.summary["warnings"])
    assert "2 of 7 messages repeated" in warnings and "1 of 7 messages held no" in warnings
    assert "1 messages on /scan could not be decoded" in warnings


def test_scans_with_no_stamps_are_timed_by_the_recorder(write):
    result = replay(write([("/scan", t, scan(0, disc(1.0))) for t in TIMES]))
    assert result.scans["time"] == pytest.approx(TIMES - 100)


def test_a_point_cloud(write):
    types, angles = STORE.types, np.linspace(-0.1, 0.1, 99)
    near = 1.5 * np.cos(angles) - np.sqrt(0.1651**2 - (1.5 * np.sin(angles)) ** 2)
    xyz = np.c_[near * np.cos(angles + 3), near * np.sin(angles + 3), 0 * near].astype("<f4")
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](1, 0), "lidar")
    fields = [types["sensor_msgs/msg/PointField"](n, 4 * i, 7, 1) for i, n in enumerate("xyz")]
    data = xyz.view(np.uint8).ravel()
    cloud = types[TYPES["points"]](header, 1, 99, fields, False, 12, len(data), data, True)
    blobs = replay(write([("/points", 1, STORE.serialize_cdr(cloud, TYPES["points"]))])).blobs
    assert (blobs["bearing"], blobs["range"]) == pytest.approx((3, 1.5), abs=0.02)


def test_the_command_writes_tables_and_pictures(write, tmp_path, capsys):
    bag = write([(name, t, scan(t, disc(1.0))) for t in TIMES for name in ("/a/scan", "/b/scan")])
    out = tmp_path / "out"
    options = ("--controller", "lch", "--set", "laser.upside_down=true", "--out", out)
    options += ("--set", "tracker.furniture=false", "--set", "nan_is_open=true")
    assert run("replay", bag, *options, "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["scans"], summary["mean_neighbours"], summary["stopped_fraction"]) == (12, 1, 0)
    assert summary["controller"] == "lch" and "/b/scan" in summary["warnings"][0]
    blobs = np.genfromtxt(out / "blobs.csv", delimiter=",", names=True)
    assert blobs["bearing"] == pytest.approx(np.full(12, -1), abs=0.01)
    with Image.open(out / "replay.gif") as animation:
        assert animation.n_frames == 12
    for name in ("timeline.png", "scans.png"):
        pixels = np.asarray(Image.open(out / name).convert("RGB"), int)
        assert (pixels[..., 1] - pixels[..., 0] > 100).sum() > 100  # the neighbour's green

    assert run("replay", bag, "--out", out) == 2
    assert "already exists" in capsys.readouterr().err


def test_a_bag_of_images_calibrates_and_replays(write, tmp_path, capsys):
    records = []

    def record(frame):
        time = frame.world.time
        records.append(("/image", time, messages.encode_image(time, "c", frame.reading.images[0])))

    simulate(load_scenario(sensor="camera", robots=2, duration=0.3), observer=record)
    bag, config = write(records), tmp_path / "c/camera.yaml"
    assert run("calibrate", bag, "--out", config.parent, "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert [*found["centre"], found["outer_radius"]] == pytest.approx([127.5, 127.5, 125.4], abs=1)
    assert run("replay", bag, "--config", config, "--out", tmp_path / "r", "--json") == 0
    assert json.loads(capsys.readouterr().out)["mean_neighbours"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"topic": "/scna"}, "did you mean '/scan'"),
        ({"topic": "odom"}, "holds nav_msgs/msg/Odometry"),
        ({"odom": "/scan"}, "not Odometry"),
        ({"topic": "/image"}, "a 2 x 2 image"),
    ],
)
def test_a_wrong_topic_is_refused_with_its_cause(write, options, cause):
    image = messages.encode_image(1, "camera", np.zeros((2, 2, 3), np.uint8))
    bag = write([("/scan", 1, scan(1, disc(0))), ("/odom", 1, odom(1, 0, 0)), ("/image", 1, image)])
    with pytest.raises(InputError, match=cause):
        replay(bag, **options)


def test_a_bag_with_no_sensor_lists_its_topics(write):
    with pytest.raises(InputError, match=r"(?s)no LaserScan.*/odom"):
        replay(write([("/odom", 1, odom(1, 0, 0))]))


@pytest.fixture(scope="module")
def run_with_groups(tmp_path_factory):
    folder = tmp_path_factory.mktemp("groups")
    (folder / "groups.yaml").write_text(
        "robots: 4\nduration: 3\ngroups:\n"
        "- {robots: 1, visual_vicsek.eta: 0.05, tracker: {smoothing: 0.2}}\n"
        "- {robots: 2, controller: lch, speed: 0.1, layer.search: -0.5, safety.acceleration: 0.1}\n"
    )
    assert not run("run", folder / "groups.yaml", "--record", "--no-report", "--out", folder / "r")
    return folder / "r"


@pytest.mark.parametrize(("index", "law"), [(0, "visual_vicsek"), (2, "lch"), (3, "visual_vicsek")])
def test_a_groups_robot_is_replayed_with_its_own_settings(run_with_groups, index, law):
    with Bag(run_with_groups / "bag") as bag:
        sent = [m for _, _, m in bag.messages([f"/robot_{index}/cmd_vel"])]
    topic = f"/robot_{index}/scan"
    result = replay(run_with_groups / "bag", load_scenario(run_with_groups), topic=topic)
    assert result.summary["controller"] == law
    assert result.scans["speed"] == pytest.approx([twist.linear.x for twist in sent], abs=1e-6)
    assert result.scans["turn"] == pytest.approx([twist.angular.z for twist in sent], abs=1e-6)


def test_the_command_line_wins_over_the_group(run_with_groups, tmp_path, monkeypatch):
    results = []
    monkeypatch.setattr("swarm_vision.replay.run.write_replay", lambda r, _: results.append(r))
    changes = "--controller", "optic_flow", "--set", "speed=0.3"
    assert not run(
        "replay", run_with_groups, "--topic", "/robot_2/scan", *changes, "--out", tmp_path
    )
    config = results[0].config
    assert (config.controller, config.speed, config.safety.acceleration) == ("optic_flow", 0.3, 0.1)


def test_a_robot_that_the_scenario_lacks_has_no_group(write):
    bag = write([("/ada/scan", time, scan(time, disc(time - 100))) for time in TIMES])
    summary = replay(bag, load_scenario("mixed")).summary
    assert "--set index=N" in " ".join(summary["warnings"])
    assert replay(bag, load_scenario("mixed"), node_keys={"index": 10}).config.controller == "lch"
