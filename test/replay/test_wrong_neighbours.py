"""Synthetic bags in which neighbours were invented or lost. Some discs stand still, so these count
what is detected: neighbours and furniture together."""

import numpy as np
import pytest
from fixtures.laser_bags import CASES, write_bag

from swarm_vision import load_scenario
from swarm_vision.replay.run import replay


@pytest.fixture(params=[True, False], ids=["furniture told apart", "all are neighbours"])
def detected(tmp_path, request):
    """The number of things in each scan, and the columns of all of them."""

    def run(name, **keys):
        keys = {"model": "create3", "tracker.furniture": request.param, **keys}
        result = replay(write_bag(tmp_path / name, CASES[name]()), load_scenario(None, keys))
        times = result.blobs["time"]
        return np.array([np.sum(times == time) for time in result.scans["time"]]), result.blobs

    return run


def test_far_boards_are_no_robots(detected):
    counts, _ = detected("far_boards")
    assert counts.tolist() == [0] * 30


def test_a_neighbour_is_followed_behind_our_own_post(detected):
    counts, blobs = detected("behind_own_post", **{"laser.yaw": 1.5708, "laser.x": -0.04})
    assert counts.tolist() == [1] * 30
    assert len(set(blobs["track"])) == 1
    assert blobs["range"] == pytest.approx(1.5, abs=0.05)


def test_a_still_disc_on_the_seam_of_a_swinging_laser_is_one_still_track(detected):
    counts, blobs = detected("on_the_seam")
    assert counts.tolist() == [1] * 40
    assert len(set(blobs["track"])) == 1
    assert np.sqrt(np.mean(blobs["bearing_rate"] ** 2)) < 0.05


@pytest.mark.parametrize("threshold", [0, 4000])
def test_one_bright_robot_hides_no_other(detected, threshold):
    counts, _ = detected("matt_robots", **{"laser.intensity_threshold": threshold})
    assert counts.tolist() == [4] * 20
