"""This checkout beside the last release, which is taken from git: our speed over its speed.

    python -m benchmarks.release [--quick] [--release FOLDER] [ROW...]

Each tree has one process, on one thread, and the two run in turn, so that the machine's drift
cancels. Speeds are robot-steps per second of CPU time, from a run's first step to its last; a
sweep's is for the whole command. Each figure is the median over the rounds, with the least and the
greatest. A first round, which compiles, is left out. The rooms grow with the swarm from 50 robots
on. FOLDER is a copy of the release, whose compiled code is then kept from call to call.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

RELEASE = "e54cf85"
ROOT = Path(__file__).resolve().parents[1]


def _swarm(robots: int, duration: float, **keys: object) -> dict[str, object]:
    room = {"size": 10 * max(robots / 50, 1) ** 0.5}
    return {"robots": robots, "duration": duration, "arena": room, **keys}


RUNS = {
    "laser_12": _swarm(12, 60),
    "laser_50": _swarm(50, 30),
    "laser_2000": _swarm(2000, 1),
    "camera_50": _swarm(50, 1, sensor="camera"),
    "ideal_50": _swarm(50, 60, sensor="ideal", ideal={"range": 2}),
    "ideal_2000": _swarm(2000, 0.5, sensor="ideal"),
}
"""The scenario of each row that runs by default, beside `sweep`."""

MORE_RUNS = {
    "ideal_2000_dense": _swarm(2000, 0.5, sensor="ideal", arena={"size": 25}),
    "ideal_2000_open": _swarm(2000, 0.5, sensor="ideal", arena="open"),
    "ideal_2000_torus": _swarm(2000, 0.5, sensor="ideal", arena={"name": "torus", "size": 45}),
    "ideal_2000_scattered": _swarm(2000, 0.5, sensor="ideal", start={"formation": "scattered"}),
}
"""Rows that run only when they are named."""

_SWEEP = {"seeds": 20, "plots": [], "scenario": {"robots": 12, "duration": 60, "rate": 10}}
_SWEEP_STEPS = 20 * 12 * 60 * 10

_WORKER = """
import json, sys, time, swarm_vision as sv
for line in sys.stdin:
    scenario, times = sv.load_scenario(None, json.loads(line)), []
    sv.simulate(scenario, lambda _: times.append(time.process_time()))
    print(scenario.robots * (len(times) - 1) / (times[-1] - times[0]), flush=True)
"""

Rate = Callable[[str, int], float]
"""The speed of one tree in a row, with a seed."""


def _environment(tree: Path) -> dict[str, str]:
    threads = ("NUMBA_NUM_THREADS", "OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS")
    return {**os.environ, **dict.fromkeys(threads, "1"), "PYTHONPATH": str(tree)}


@contextmanager
def _rates_of(tree: Path) -> Iterator[Rate]:
    with subprocess.Popen(
        [sys.executable, "-c", _WORKER],
        cwd=tree,
        env=_environment(tree),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as worker:

        def rate(row: str, seed: int) -> float:
            if row == "sweep":
                return _sweep_rate(tree)
            keys = {**(RUNS | MORE_RUNS)[row], "seed": seed}
            print(json.dumps(keys), file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        yield rate


def _sweep_rate(tree: Path) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with TemporaryDirectory() as folder:
        file, before = Path(folder, "sweep.yaml"), used()
        file.write_text(json.dumps(_SWEEP))
        command = "-m", "swarm_vision", "sweep", file, "--out", f"{folder}/out", "--workers", "1"
        subprocess.run(
            [sys.executable, *command],
            cwd=tree,
            env=_environment(tree),
            capture_output=True,
            check=True,
        )
        return _SWEEP_STEPS / (used() - before)


def _compare(row: str, rounds: int, ours: Rate, theirs: Rate) -> dict[str, float]:
    _, *pairs = [(ours(row, seed), theirs(row, seed)) for seed in range(1 + rounds)]
    columns = {"rate": [now for now, _ in pairs], "gain": [now / then for now, then in pairs]}
    return {
        f"{column}_{row}{suffix}": summary(values)
        for column, values in columns.items()
        for suffix, summary in (("", median), ("_least", min), ("_greatest", max))
    }


def measure(
    quick: bool = False, rows: Sequence[str] = (), release: Path | None = None
) -> dict[str, float]:
    figures: dict[str, float] = {}
    with ExitStack() as stack:
        if release is None:
            release = Path(stack.enter_context(TemporaryDirectory()))
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
            subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        rates = [stack.enter_context(_rates_of(tree)) for tree in (ROOT, release.resolve())]
        for row in rows or (*RUNS, "sweep"):
            figures |= _compare(row, 1 if quick else 5, *rates)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("rows", nargs="*")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--release", type=Path)
    arguments, known = parser.parse_args(), [*RUNS, "sweep", *MORE_RUNS]
    if not set(arguments.rows) <= set(known):
        parser.error(f"the rows are {', '.join(known)}")
    print(json.dumps(measure(arguments.quick, arguments.rows, arguments.release), indent=2))


if __name__ == "__main__":
    main()
