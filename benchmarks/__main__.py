"""`make bench`: measures us and the peers in one run, and prints each figure beside its target.

python -m benchmarks [--quick] [PART]...

Each part runs in a process of its own, one at a time. Leave the machine idle.
"""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

PARTS = (
    "release",
    "gazebo",
    "irsim_peer",
    "simulator",
    "papers",
    "startup",
    "robot_node",
    "ros_swarm",
    "sweep",
    "analysis",
    "pose_estimation",
)

Figures = dict[str, float]
Target = tuple[str, Callable[[], float], str, float]


def measure(part: str, quick: bool) -> Figures:
    with TemporaryDirectory() as folder:
        file = Path(folder, "figures.json")
        code = (
            f"import json, pathlib; from benchmarks.{part} import measure; "
            f"pathlib.Path({str(file)!r}).write_text(json.dumps(measure({quick})))"
        )
        subprocess.run([sys.executable, "-c", code], stdout=sys.stderr, check=False)
        found = json.loads(file.read_text()) if file.exists() else {}
    return {f"{part}.{name}": value for name, value in found.items()}


def targets(f: Figures) -> Iterator[Target]:
    def ratio(top: str, bottom: str) -> Callable[[], float]:
        return lambda: f[top] / f[bottom]

    def value(key: str) -> Callable[[], float]:
        return lambda: f[key]

    gains = dict.fromkeys(("laser_12", "laser_50", "laser_2000", "camera_50", "sweep"), 1)
    gains |= {"ideal_50": 2, "ideal_2000": 10}
    for run, gain in gains.items():
        yield f"Run {run}, times the last release", value(f"release.gain_{run}"), ">=", gain
    yield "lab, share of the speed of clean", value("simulator.lab_over_clean"), ">=", 1 / 3
    latency = ratio("robot_node.laser_median_ms", "robot_node.idle_median_ms")
    yield "Robot node, laser, median over an idle node", latency, "<=", 2
    ours = "simulator.rate_50"
    yield "50 robots, times Gazebo 11", ratio(ours, "gazebo.rate"), ">=", 25
    yield "50 robots, times Gazebo 11's free clock", ratio(ours, "gazebo.free_rate"), ">=", 25
    yield "50 robots, times IR-SIM", ratio(ours, "irsim_peer.rate"), ">=", 500
    yield "2,000 robots, cost over that at 50", ratio(ours, "simulator.rate_2000"), "<=", 1.5
    yield "2,000 robots, MB", value("simulator.memory_mb_2000"), "<=", 1000
    for key in (key for key in f if key.startswith("papers.")):
        yield f"{key[7:]}, times Gazebo 11", ratio(key, "gazebo.rate"), ">=", 200
    yield "Sweep, two workers over one", value("sweep.speedup"), ">=", 1.7
    yield "ROS nodes, times real time", value("ros_swarm.lockstep_real_time_factor"), ">=", 1
    yield "ROS nodes in real time, share late", value("ros_swarm.late_commands"), "<=", 0.05
    yield "Robot node, laser, p99 ms", value("robot_node.laser_p99_ms"), "<=", 2
    yield "Robot node, camera, p99 ms", value("robot_node.camera_p99_ms"), "<=", 10
    yield "Robot node, laser, MB", value("robot_node.laser_memory_mb"), "<=", 250
    yield "Robot node, laser, MB gained in an hour", value("robot_node.laser_growth_mb"), "<=", 2
    yield "Robot node, camera, MB", value("robot_node.camera_memory_mb"), "<=", 250
    yield "--help, times importing NumPy", ratio("startup.help_s", "startup.numpy_s"), "<=", 3
    yield "Warm run to its first step, s", value("startup.first_step_s"), "<=", 3
    yield "Analysis of a long bag, s", value("analysis.wall_s"), "<=", 60
    yield "Analysis of a long bag, MB", value("analysis.memory_mb"), "<=", 1000
    yield "Pose estimation, s", value("pose_estimation.wall_s"), "<=", 60
    yield "Pose estimation, MB", value("pose_estimation.memory_mb"), "<=", 1000
    yield "Pose estimation, error on Creates", value("pose_estimation.real_error"), "<=", 0.05


def main(arguments: list[str]) -> int:
    parts = [word for word in arguments if word != "--quick"] or PARTS
    if not set(parts) <= set(PARTS):
        sys.exit(f"{__doc__}\nParts: {', '.join(PARTS)}")
    figures: Figures = {}
    failed = []
    for part in parts:
        found = measure(part, "--quick" in arguments)
        failed += [] if found else [part]
        figures |= found
        print("".join(f"{key:<48}{number:>14,.3f}\n" for key, number in found.items()), flush=True)
    for name, compute, sign, bound in targets(figures):
        try:
            number = compute()
        except KeyError:
            continue
        met = number >= bound if sign == ">=" else number <= bound
        print(f"{name:<48}{number:>10,.2f}  {sign} {bound:<8.4g}{'met' if met else 'MISSED'}")
    if failed:
        print(f"Could not measure: {', '.join(failed)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
