"""Recordings of faults, and real ones in good health."""

import numpy as np
import pytest
from fixtures.laser_bags import (
    CASES,
    COARSE,
    RADIUS,
    bins_from_a_laser_that_faces_backward,
    record,
    write_bag,
    yawed_laser,
)

from swarm_vision import load_scenario
from swarm_vision.replay.run import replay


@pytest.mark.parametrize(
    ("name", "words"),
    [("covered", "is covered"), ("all_nan", "wholly invalid"), ("gaps", "too seldom")],
)
def test_a_fault_stops_the_robot_and_is_named(tmp_path, name, words):
    result = replay(write_bag(tmp_path / "bag", CASES[name]()), load_scenario(model="create3"))
    assert not result.scans["speed"][1:].any()
    assert result.summary["fault_fraction"] > 0.9
    assert words in " ".join(result.summary["warnings"])


@pytest.mark.parametrize("topic", ["tf_static", "tf"])
def test_the_mount_is_read_from_tf(tmp_path, topic):
    bag = write_bag(tmp_path / "bag", yawed_laser(f"/{topic}"))
    result = replay(bag, load_scenario(model="create3"))
    assert np.degrees(result.blobs["bearing"]) == pytest.approx(np.full(20, 60), abs=1)
    assert not result.scans["speed"].any()

    overruled = replay(bag, load_scenario(model="create3", laser={"x": 0.0, "yaw": 0.0}))
    assert np.degrees(overruled.blobs["bearing"]).mean() == pytest.approx(-31.5, abs=1)
    assert f"but {topic} says 1.571" in " ".join(overruled.summary["warnings"])


def test_bins_stay_furniture_with_the_mount_on_tf_as_on_tf_static(tmp_path):
    static, dynamic, neither = (
        replay(write_bag(tmp_path / str(k), bins_from_a_laser_that_faces_backward(topic))).summary
        for k, topic in enumerate(("/tf_static", "/tf", None))
    )
    assert dynamic == static
    assert (dynamic["mean_neighbours"], dynamic["mean_furniture"]) == (0, 3)
    assert neither["mean_neighbours"] > 2


@pytest.mark.parametrize("heading", np.arange(4) * np.pi / 2)
@pytest.mark.parametrize(("own_speed", "least"), [(0.0, 0.03), (0.2, 0.05), (0.3, 0.06)])
def test_the_least_speed_that_makes_a_neighbour_is_as_the_manual_says(
    tmp_path, own_speed, least, heading
):
    def share(speed):
        def discs(time):
            place = 3 * own_speed + 2.5j + speed * (time - 3) * np.exp(1j * heading)
            return [(place.real, place.imag, RADIUS)]

        records = record(COARSE, 30, 0.2, discs=discs, speed=own_speed)
        return replay(write_bag(tmp_path / str(speed), records)).scans["neighbours"][10:].mean()

    assert share(least) >= 0.95
    assert share(0.0) == 0


def test_many_false_returns_are_named(tmp_path):
    random = np.random.default_rng(0)

    def spoil(scan):
        scan.ranges[random.integers(360, size=30)] = random.uniform(0.2, 1, 30)
        return scan

    summary = replay(write_bag(tmp_path / "bag", record(COARSE, 20, 0.2, spoil=spoil))).summary
    assert "many false returns" in " ".join(summary["warnings"])


@pytest.mark.parametrize(
    ("bag", "topic"),
    [
        ("rooms-with-furniture/moving_urg.mcap", None),
        ("rooms-with-furniture/positive_5.bag", None),
        ("rooms-with-furniture/positive_7.bag", None),
        ("urg04lx-errorcodes-ros1/scans_demo.bag", "/front_scan"),
        ("urg04lx-errorcodes-ros1/scans_demo.bag", "/rear_scan"),
    ],
)
def test_the_checks_hardly_ever_hold_a_real_laser(data_dir, bag, topic):
    assert replay(data_dir / bag, topic=topic).summary["fault_fraction"] < 0.01
