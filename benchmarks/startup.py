"""Wall time of `swarm-vision --help`, of importing NumPy, and of a warm `run` to its first step."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

COMMAND = Path(sys.executable).with_name("swarm-vision")


def _whole(*command: object) -> float:
    began = perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return perf_counter() - began


def _to_first_step() -> float:
    """The first line of progress is printed after the first step."""
    with TemporaryDirectory() as folder:
        command = [COMMAND, "run", "--duration", "1", "--no-report", "--out", folder]
        began = perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
            first = run.stderr.readline()
            seconds = perf_counter() - began
            run.communicate()
    if run.returncode:
        raise RuntimeError(f"the run failed: {first!r}")
    return seconds


def measure(quick: bool = False) -> dict[str, float]:
    _to_first_step()  # fills the compiler's cache
    repeats = range(3 if quick else 9)
    return {
        "numpy_s": median(_whole(sys.executable, "-c", "import numpy") for _ in repeats),
        "help_s": median(_whole(COMMAND, "--help") for _ in repeats),
        "first_step_s": median(_to_first_step() for _ in repeats),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
