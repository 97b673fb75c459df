"""Shows that a change leaves behaviour alone, to the last bit.

    python -m benchmarks.traces before.npz [NAME...] [--bag BAG]...

The first call records short runs and replays in that file. Each later call repeats them, and names
those that differ. A NAME chooses the traces whose names contain it. Traces hold for one machine
and one version of NumPy, so none is kept in the repository.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import swarm_vision as sv
from swarm_vision.replay.run import replay

LAWS = ("visual_vicsek", "lch", "behaviour_selection", "optic_flow", "projection", "random_walk")
RUNS = {
    **{f"laser {law}": (None, {"controller": law, "duration": 30}) for law in LAWS},
    "laser lab": ("lab", {"duration": 120}),
    "laser mixed": ("mixed", {"duration": 20}),
    "laser null model": (None, {"null_model": True, "arena": "obstacles", "duration": 30}),
    "laser crowded": (None, {"robots": 30, "arena.size": 5, "duration": 30}),
    "laser torus": (None, {"arena": "torus", "arena.size": 6, "duration": 20}),
    "laser turtlebot": ("lab", {"model": "turtlebot4", "duration": 60}),
    "laser reflectors": (None, {"lidar.intensities": True, "arena": "ring", "duration": 20}),
    "camera": (None, {"sensor": "camera", "robots": 5, "duration": 4}),
    "ideal room": (None, {"sensor": "ideal", "arena": "obstacles", "duration": 20}),
    "ideal torus": (None, {"sensor": "ideal", "arena": "torus", "robots": 40, "duration": 5}),
    "paper krongauz": ("krongauz", {"duration": 50}),
    "paper castro": ("castro", {"duration": 10}),
    "paper bastien": ("bastien", {"duration": 10}),
    "paper lch": ("lch_points", {}),
    "space thesis": ("thesis", {"duration": 3}),
    "space bastien": ("bastien_3d", {"duration": 2}),
}


def traces(names: list[str], bags: list[Path]) -> Iterator[tuple[str, np.ndarray]]:
    for name, (source, keys) in RUNS.items():
        if not names or any(part in name for part in names):
            yield name, sv.simulate(sv.load_scenario(source, keys)).tracks.position
    for bag in bags:
        replayed = replay(bag)
        yield (
            f"replay {bag.name}: commands",
            np.array([replayed.scans[c] for c in ("speed", "turn")]),
        )
        yield f"replay {bag.name}: blobs", np.array(list(replayed.blobs.values()))
        yield f"replay {bag.name}: faults", np.array(replayed.summary["fault_fraction"])


def verdict(before: np.ndarray | None, now: np.ndarray) -> str:
    if before is None:
        return "recorded"
    if before.shape != now.shape:
        return f"DIFFERS in shape: {before.shape}, now {now.shape}"
    if np.array_equal(before, now, equal_nan=True):
        return "same"
    return f"DIFFERS by up to {np.nanmax(np.abs(now - before)):.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--bag", type=Path, action="append", default=[])
    arguments = parser.parse_args()
    recorded = dict(np.load(arguments.file)) if arguments.file.exists() else {}
    differing = 0
    for name, now in traces(arguments.names, arguments.bag):
        print(f"{name}: {(said := verdict(recorded.get(name), now))}", flush=True)
        differing += said.startswith("DIFFERS")
        recorded.setdefault(name, now)
    np.savez(arguments.file, **recorded)
    raise SystemExit(bool(differing))


if __name__ == "__main__":
    main()
