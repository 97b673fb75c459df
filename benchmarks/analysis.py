"""`swarm-vision analyze` on an hour of 50 robots at 10 Hz, and on a tenth of that.

The whole command runs in a process of its own, with its report, figures and animation.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from mcap.writer import Writer
from rosbags.typesys import Stores, get_typestore

ROBOTS, RATE = 50, 10
_TYPE = "nav_msgs/msg/Odometry"
_FRAMES = b"\6\0\0\0world\0\0\0\12\0\0\0base_link\0\0\0\0\0\0\0"  # with CDR's padding


def write_bag(path: Path, seconds: int) -> None:
    """A flock that circles a field, as Odometry in zstd-compressed MCAP."""
    random = np.random.default_rng(0)
    place = np.column_stack(np.divmod(np.arange(ROBOTS), 7)) + random.normal(0, 0.1, (ROBOTS, 2))
    definition = get_typestore(Stores.ROS2_HUMBLE).generate_msgdef(_TYPE, ros_version=2)[0]
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        schema = writer.register_schema(_TYPE, "ros2msg", definition.encode())
        topics = [f"/robot_{i}/ground_truth" for i in range(ROBOTS)]
        channels = [writer.register_channel(topic, "cdr", schema) for topic in topics]
        body = np.zeros((ROBOTS, 85))  # pose, covariance, twist, covariance
        for step in range(seconds * RATE):
            yaw = 0.02 * step / RATE + random.normal(0, 0.2, ROBOTS)
            place += 0.2 / RATE * np.column_stack([np.cos(yaw), np.sin(yaw)])
            body[:, :2], body[:, 5], body[:, 6] = place, np.sin(yaw / 2), np.cos(yaw / 2)
            stamp = step * 10**9 // RATE
            head = b"\0\1\0\0" + struct.pack("<iI", *divmod(stamp, 10**9)) + _FRAMES
            for channel, values in zip(channels, body, strict=True):
                writer.add_message(channel, stamp, head + values.tobytes(), stamp)
        writer.finish()


def analyze(seconds: int) -> dict[str, float]:
    """Wall and CPU seconds, peak memory and the report's size, for a bag of this length."""
    with TemporaryDirectory() as folder:
        bag, out = Path(folder, "swarm.mcap"), Path(folder, "out")
        write_bag(bag, seconds)
        command = [sys.executable, "-m", "swarm_vision", "analyze", str(bag), "--out", str(out)]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            usage = os.wait4(process.pid, 0)[2]
        wall = time.perf_counter() - began
        summary = json.loads((out / "summary.json").read_text())
        # Headings scattered normally by 0.2 rad have a polarization of exp(-0.2² / 2).
        if summary["agents"] != ROBOTS or abs(summary["polarization"] - np.exp(-0.02)) > 0.002:
            raise RuntimeError(f"the analysis is wrong: {summary}")
        return {
            "wall_s": wall,
            "cpu_s": usage.ru_utime + usage.ru_stime,
            "memory_mb": usage.ru_maxrss * 1024 / 1e6,
            "report_mb": (out / "report.html").stat().st_size / 1e6,
        }


def measure(quick: bool = False) -> dict[str, float]:
    """The figures for the long bag, and their ratios to those for one a tenth as long."""
    seconds = 300 if quick else 3600
    short, long = analyze(seconds // 10), analyze(seconds)
    ratios = {f"tenfold_{key.partition('_')[0]}": long[key] / short[key] for key in long}
    return {"bag_s": seconds, **long, **ratios}


if __name__ == "__main__":
    print(json.dumps(measure("--quick" in sys.argv), indent=2))
