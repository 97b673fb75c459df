"""Poses estimated from odometry and sightings: their error, and what they cost.

python -m benchmarks.pose_estimation [--quick] [--bags DIR] [real] [simulated] [cost] [growth]

Simulated bags are kept in DIR, if it is given, and used again. `real` needs SWARM_VISION_TEST_DATA.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from tempfile import TemporaryDirectory

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.estimation.bags import find_sources, read_sightings
from swarm_vision.analysis.estimation.geometry import from_stream
from swarm_vision.analysis.estimation.live import LiveEstimator, compile_estimator
from swarm_vision.analysis.estimation.messages import Thinning, in_cloud
from swarm_vision.analysis.estimation.steps import RobotLog
from swarm_vision.analysis.estimation.whole import estimate
from swarm_vision.analysis.io.bag import Bag, header_seconds
from swarm_vision.analysis.io.poses import read_poses
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.analysis.recording import load_tracks, read_recording
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.cli.main import main
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.ros.messages import decode_odometry

ODOMETRY = "*/odom"  # as --topic, it hides the truth that a simulated bag also holds
SIZES = (4, 8, 12, 20)
SEED = 100  # and up; those below served for tuning
SETTLING = 30.0  # seconds

Figures = dict[str, float]


def record(folder: Path, scenario: str, robots: int, seconds: int, seed: int) -> Path:
    """The bag of a flock whose odometry has scale errors of 10% (σ)."""
    out = folder / f"{scenario}_{robots}_{seconds}_{seed}"
    if not out.exists():
        words = ["run", "demo" if scenario == "clean" else scenario, "--record", "--no-report"]
        words += ["--robots", robots, "--duration", seconds, "--seed", seed, "--out", out]
        with suppress(SystemExit), redirect_stdout(sys.stderr):
            main([*map(str, words), "--json", "--set", "odometry.scale_error=0.1"])
    return out / "bag"


def against(truth: Tracks, times: np.ndarray, order: np.ndarray) -> tuple[float, float]:
    """The mean absolute error of polarization, and the share of the times that have a figure."""
    miss = np.abs(order - np.interp(times, truth.times, metrics.polarization(truth.direction)))
    return float(metrics.mean_of_known(miss)), float(np.isfinite(miss).mean())


def recorded_error(bag: Path, truth: Tracks, **options: object) -> Figures:
    """By `analyze`, beside odometry alone from the true start poses."""
    recording = read_recording([bag], AnalysisParams(topic=ODOMETRY, **options))
    tracks, said = recording.tracks, recording.provenance.figures["estimation"]
    error, _ = against(truth, tracks.times, metrics.polarization(tracks.direction))
    first = np.column_stack([truth.position[0], truth.heading[0]]).tolist()
    starts = dict(zip(truth.names, first, strict=True))
    alone = load_tracks(bag, topic=ODOMETRY, starts=starts, estimate=False)
    return {
        "error": error,
        "expected_error": said["polarization_error"] or np.nan,
        "placed": float(np.mean(list(said["placed"].values()))),
        "odometry_error": against(truth, alone.times, metrics.polarization(alone.direction))[0],
    }


def live_error(path: Path, truth: Tracks, starts: dict[str, list[float]]) -> Figures:
    """By the monitor's estimator, given the messages in order and asked ten times a second."""
    estimator, thinning = LiveEstimator(), {name: Thinning() for name in truth.names}
    times, orders, placed, asked = [], [], [], -np.inf
    with Bag(path) as bag:
        topics = [f"/{name}/{leaf}" for name in truth.names for leaf in ("odom", "neighbours")]
        for channel, _, data in bag.records(topics):
            name, stamp = channel.topic.split("/")[1], header_seconds(channel, data)
            if channel.topic.endswith("neighbours"):
                if thinning[name].wants(stamp):
                    estimator.add_view(name, in_cloud(bag.decode(channel, data), stamp))
                continue
            if stamp > asked + 0.099:
                estimator.update()
                if asked >= truth.times[0] + SETTLING:
                    yaw = np.array([pose[2] for pose in estimator.poses().values()])
                    times.append(asked)
                    orders.append(abs(np.exp(1j * yaw).mean()) if len(yaw) else np.nan)
                    placed.append(len(yaw) / truth.agents)
                asked = stamp
            estimator.enrol(name, starts.get(name))
            estimator.add_odometry(name, decode_odometry(data))
    error, _ = against(truth, np.array(times), np.array(orders))
    return {"live_error": error, "live_placed": float(np.mean(placed))}


def real(_: Path, quick: bool) -> Figures:
    """Five Creates of the UTIAS multi-robot dataset 7, from their start poses."""
    folder = Path(os.environ.get("SWARM_VISION_TEST_DATA", ""), "creates-mrclam7")
    if quick or not folder.is_dir():
        return {}
    bag, starts = folder / "onboard.mcap", read_yaml(folder / "starts.yaml")
    truth = load_tracks(folder / "vicon.csv", repair=False)
    figures = recorded_error(bag, truth, starts=starts) | live_error(bag, truth, starts)
    return {f"real_{key}": value for key, value in figures.items()}


def simulated(folder: Path, quick: bool) -> Figures:
    """Two minutes of each size of flock, with no start poses."""
    figures = {}
    for scenario in ("clean", "lab"):
        for robots in SIZES[:1] if quick else SIZES:
            bag = record(folder, scenario, robots, 120, SEED + robots)
            truth = load_tracks(bag)
            found = recorded_error(bag, truth) | live_error(bag, truth, {})
            print(scenario, robots, found, file=sys.stderr)
            figures |= {f"{scenario}_{robots}_{key}": value for key, value in found.items()}
    return figures


def cost(folder: Path, quick: bool) -> Figures:
    """`swarm-vision analyze --no-report` on ten minutes of 12 robots, and on a tenth of that."""

    def analyze(seconds: int) -> Figures:
        bag = record(folder, "clean", 12, seconds, SEED)
        words = ["analyze", str(bag), "--topic", ODOMETRY, "--no-report", "--json"]
        began = time.perf_counter()
        command = [sys.executable, "-m", "swarm_vision", *words]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            summary, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
        truth = json.loads((bag.parent / "summary.json").read_text())
        if abs(summary["mean_polarization"] - truth["mean_polarization"]) > 0.01:
            raise RuntimeError(f"the estimate is wrong: {summary}")
        return {
            "wall_s": time.perf_counter() - began,
            "cpu_s": usage.ru_utime + usage.ru_stime,
            "memory_mb": usage.ru_maxrss * 1024 / 1e6,
        }

    seconds = 60 if quick else 600
    short, long = analyze(seconds // 10), analyze(seconds)
    return long | {f"tenfold_{key.partition('_')[0]}": long[key] / short[key] for key in short}


def growth(folder: Path, quick: bool) -> Figures:
    """The estimator alone on those ten minutes, and on them played forth and back ten times."""
    seconds = 60 if quick else 600
    with Bag(record(folder, "clean", 12, seconds, SEED)) as bag:
        streams = read_poses(bag, AnalysisParams(topic=ODOMETRY), Provenance())
        sources = find_sources({bag: ""}, [stream.name for stream in streams])
        seen = read_sightings(sources, streams, None, 0.0, Provenance())

    def played(times: np.ndarray, plays: int) -> tuple[np.ndarray, np.ndarray]:
        """The new stamps, and which of `times` each is a copy of."""
        rows = np.flatnonzero((times > 0) & (times < seconds))
        stamps, copied = [], []
        for play in range(plays):
            copied.append(rows[::-1] if play % 2 else rows)
            own = seconds - times[copied[-1]] if play % 2 else times[rows]
            stamps.append(play * seconds + own)
        return np.concatenate(stamps), np.concatenate(copied)

    compile_estimator()
    figures = {}
    for plays in (1, 10):
        logs = []
        for stream in streams:
            views = seen[stream.name]
            stamps, copied = played(np.array([view.stamp for view in views]), plays)
            views = [
                views[i]._replace(stamp=t) for t, i in zip(stamps.tolist(), copied, strict=True)
            ]
            times, rows = played(stream.times, plays)
            logs.append(RobotLog(times, from_stream(stream.poses)[rows], views))
        began = time.process_time()
        if not estimate(logs).placed.all():
            raise RuntimeError("a robot was lost")
        figures[f"estimate_{plays}_cpu_s"] = time.process_time() - began
        figures[f"estimate_{plays}_mb"] = getrusage(RUSAGE_SELF).ru_maxrss * 1024 / 1e6
        print(figures, file=sys.stderr)
    return figures


PARTS = {"real": real, "simulated": simulated, "cost": cost, "growth": growth}


def measure(quick: bool = False, bags: Path | None = None, parts: tuple[str, ...] = ()) -> Figures:
    """The figures of the named parts, or of all."""
    figures: Figures = {}
    with TemporaryDirectory() as scratch:
        for part in parts or PARTS:
            figures |= PARTS[part](bags or Path(scratch), quick)
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--bags", type=Path)
    parser.add_argument("parts", nargs="*")
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
