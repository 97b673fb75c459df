"""The bearings on `neighbours` hold for the time of its stamp."""

import numpy as np
import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.analysis.estimation.messages import in_cloud
from swarm_vision.analysis.io.bag import Bag, seconds
from swarm_vision.common.arrays import wrap
from swarm_vision.onboard.messages import seen_at
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.ros.bag.direct import DirectRecorder


def test_in_a_direct_bag_of_robots_that_circle(tmp_path):
    keys = {"realism.sweep": True, "layer.search": 1.0, "tracker.furniture": False}
    start = {"poses": [[0, 0, 0], [2, 0, 2]]}
    scenario = load_scenario(None, keys, arena="open", lidar="ld06", start=start, duration=3)
    with DirectRecorder(scenario, tmp_path / "bag") as record:
        tracks = simulate(scenario, observer=record).tracks
    offset = (tracks.position[:, 1] - tracks.position[:, 0]) @ (1, 1j)
    true, errors = np.unwrap(np.angle(offset) - tracks.heading[:, 0]), []
    with Bag(tmp_path / "bag") as bag:
        for _, _, cloud in bag.messages(["/robot_0/neighbours"]):
            expected = np.interp(seconds(cloud.header.stamp), tracks.times, true)
            errors += wrap(in_cloud(cloud, 0.0).bearing - expected).tolist()
    assert np.ptp(true) > 1.5 and len(errors) > 20
    assert np.degrees(np.median(np.abs(errors))) < 1  # a sweep's turn is about 4°


@pytest.mark.parametrize("beam_time", [0.0, 1e-4])
def test_from_the_node(robot, graph, beam_time):
    from sensor_msgs.msg import PointCloud2

    base, clouds = robot(armed=False), graph.collect(PointCloud2, "/robot_0/neighbours")
    base.spoil = lambda scan, odometry: (scan._replace(time_increment=beam_time), odometry)
    graph.until(lambda: clouds)
    after_a_scan = (seconds(clouds[0].header.stamp) + 0.01) % 0.1 - 0.01
    assert after_a_scan == pytest.approx(719 * beam_time, abs=1e-6)


def test_a_scan_that_is_not_straightened_or_not_stamped_keeps_its_stamp():
    assert seen_at(5.0, 0.1, LaserParams(sweep="instant")) == 5
    assert seen_at(0.0, 0.1, LaserParams()) == 0
