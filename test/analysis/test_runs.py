"""Bags that `swarm-vision run` recorded from real ROS nodes."""

import importlib.util
import json
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from swarm_vision.analysis.io.bag import Bag
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import order_series
from swarm_vision.common.errors import InputError

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("rclpy"), reason="needs rclpy")
RUN = [sys.executable, "-m", "swarm_vision", "run", "--ros", "--record", "--no-report", "--json"]


def test_the_bag_gives_the_monitors_live_values(analyze, tmp_path):
    options = ["--robots", "5", "--arena", "torus", "--duration", "10", "--out", tmp_path]
    live = json.loads(subprocess.run([*RUN, *options], stdout=subprocess.PIPE, check=True).stdout)
    series = order_series(load_tracks(tmp_path))
    with Bag(tmp_path / "bag") as bag:
        for name in ("polarization", "milling"):
            published = [message.data for _, _, message in bag.messages([f"/swarm/{name}"])]
            assert series[name] == pytest.approx(published, abs=1e-6)
    offline = analyze(tmp_path)
    for key in ("agents", "duration", "polarization", "milling", "largest_cluster", "mean_speed"):
        assert offline[key] == pytest.approx(live[key], abs=1e-6)
    assert offline["warnings"] == []


def test_a_killed_run_keeps_all_that_reached_the_disk(analyze, tmp_path):
    run = psutil.Popen([*RUN, "--robots", "3", "--duration", "3000", "--out", tmp_path])
    recorded = 0
    try:
        while recorded < 5:
            assert run.poll() is None
            time.sleep(0.5)
            with suppress(InputError):
                recorded = load_tracks(tmp_path).duration
    finally:
        for process in [*run.children(recursive=True), run] if run.poll() is None else []:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        run.wait()
    summary = analyze(tmp_path)
    assert (summary["agents"], summary["duration"] >= recorded) == (3, True)
    assert "cut off" in summary["warnings"][0]
