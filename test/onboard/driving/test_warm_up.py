"""After the warm-up, nothing that a robot meets needs the compiler."""

import subprocess
import sys

import numpy as np
import pytest

from swarm_vision import load_scenario, simulate

pytest.importorskip("numba", reason="without Numba there is nothing to compile")

PROGRAM = """
import sys
import numba.core.dispatcher
import numpy as np
from swarm_vision import load_scenario
from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.robot import Onboard
from swarm_vision.onboard.warm_up import warm_up
from swarm_vision.ros import messages

frames = np.load(sys.argv[1])
settings = NodeParams(armed=True, laser={"intensity_threshold": 4000})
warm_up(settings)
late = []
compile = numba.core.dispatcher.Dispatcher.compile
numba.core.dispatcher.Dispatcher.compile = lambda f, types: late.append(f) or compile(f, types)
onboard, geometry = Onboard(settings), load_scenario().lidar.geometry
for k, ranges in enumerate([*frames, *(frames[:6] + np.inf), *frames[:6]]):
    scan = messages.Scan(k / 10, geometry, ranges, ranges * 3000 if k % 2 else None, 1e-4 * (k % 3))
    onboard.take_odometry(messages.Pose(k / 10, 0.0, 0.0, k / 100, 0.2, 0.1), k / 10)
    scan = messages.decode_scan(messages.encode_scan(scan, "", 0.1))
    onboard.take_frame(onboard.steering, scan, k / 10)
    messages.encode_neighbours(k / 10, "", onboard.pilot.percept, 0, onboard.pilot.furniture)
assert onboard.command[0] > 0 and not late, late
"""


def test_nothing_is_left_to_compile(tmp_path):
    frames = []
    simulate(
        load_scenario(duration=3), observer=lambda f: frames.append(f.reading.ranges[0].copy())
    )
    np.save(tmp_path / "frames.npy", frames)
    subprocess.run([sys.executable, "-c", PROGRAM, tmp_path / "frames.npy"], check=True)
