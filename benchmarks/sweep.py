"""A sweep on two workers against the same sweep on one. Needs two idle cores.

Times are wall times of the whole command. One worker runs in the command's own process, so Dask's
start-up and overhead all count against two.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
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


def _halves(seeds: int, duration: float) -> float:
    """Two one-worker commands at once, with half the trials each: the most that two cores give."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: _seconds(1, seeds // 2, duration), range(2)))


def measure(quick: bool = False) -> dict[str, float]:
    """Trials of the default scenario. `start` is the time of a sweep with next to no work."""
    trials = 8 if quick else 40
    _seconds(1, 1, 0.2)  # fills the compiler's cache
    start_one, start_two = (_seconds(workers, 2, 0.2) for workers in (1, 2))
    ways = {
        "one": lambda: _seconds(1, trials, 120),
        "two": lambda: _seconds(2, trials, 120),
        "halves": lambda: _halves(trials, 120),
    }
    seconds = dict.fromkeys(ways, 0.0)
    for way in (*ways, *reversed(ways)):  # in this order, a steady drift in speed cancels
        seconds[way] += ways[way]() / 2
    one, two, halves = seconds.values()
    return {
        "trials": trials,
        "one_worker_s": one,
        "two_workers_s": two,
        "speedup": one / two,
        "speedup_of_two_commands": one / halves,
        "start_one_worker_s": start_one,
        "start_two_workers_s": start_two,
        "speedup_without_start": (one - start_one) / (two - start_two),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
