"""A sweep on two workers against the same sweep on one. Needs two idle cores.

Times are wall times of the whole command. One worker runs in the command's own process, so Dask's
start-up and overhead all count against two.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter


def _seconds(workers: int, seeds: int, duration: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "sweep.yaml")
        file.write_text(f"scenario: {{duration: {duration}}}\nseeds: {seeds}\nplots: []\n")
        options = ["--out", f"{folder}/out", "--workers", str(workers)]
        began = perf_counter()
        subprocess.run(
            [sys.executable, "-m", "swarm_vision", "sweep", str(file), *options],
            check=True,
            capture_output=True,
        )
        return perf_counter() - began


def measure(quick: bool = False) -> dict[str, float]:
    """Trials of the default scenario. `start` is the time of a sweep with next to no work."""
    trials = 8 if quick else 40
    _seconds(1, 1, 0.2)  # fills the compiler's cache
    start_one, start_two = (_seconds(workers, 2, 0.2) for workers in (1, 2))
    # In this order, a steady drift in the machine's speed cancels.
    first, second, third, last = (_seconds(workers, trials, 120) for workers in (1, 2, 2, 1))
    one, two = (first + last) / 2, (second + third) / 2
    return {
        "trials": trials,
        "one_worker_s": one,
        "two_workers_s": two,
        "speedup": one / two,
        "start_one_worker_s": start_one,
        "start_two_workers_s": start_two,
        "speedup_without_start": (one - start_one) / (two - start_two),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
