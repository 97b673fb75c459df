"""What the processes of a simulated swarm share: their arguments, and how they end."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.processes import end_with_parent
from swarm_vision.control.own_law import LawFile
from swarm_vision.sim.scenario import Scenario, load_scenario


@dataclass(frozen=True)
class Role:
    scenario: Scenario
    file: Path
    supervised: bool
    """Whether it is one of a whole swarm's processes, the monitor among them."""
    bag: Path | None
    """Where the run is recorded. Nothing is published before the recorder listens."""
    log: Path | None
    """Where the simulator writes the poses, for a supervisor."""
    results: Path | None
    """Where the simulator leaves the tracks and the summary, if no supervisor does."""
    robots: range
    """The robots that a host runs."""


def _prefer_throughput() -> None:
    """Let no message's arrival interrupt a running process. That saves a swarm a sixth of its time.

    Threads inherit this, so it must come before ROS starts its own.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _load(file: Path, law_files: list[str]) -> Scenario:
    scenario = load_scenario(file, own_laws={law.name: law for law in map(LawFile, law_files)})
    if law_files and scenario.changed_laws:
        raise InputError("a law's file was edited while the run was starting; start it again")
    return scenario


def run_member(work: Callable[[Role], None]) -> None:
    """Be the main function of a process. Errors become one message and an exit code."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("scenario", type=Path, help="a scenario file")
    parser.add_argument("--controller", action="append", default=[], help="an own law's file")
    parser.add_argument("--supervised", action="store_true", help="end when standard input does")
    parser.add_argument("--bag", type=Path, help="the recorder's folder")
    parser.add_argument("--log", type=Path, help="the simulator's file of poses")
    parser.add_argument("--results", type=Path, help="the folder for the tracks and the summary")
    parser.add_argument("--robots", type=int, nargs=2, metavar=("FIRST", "END"))
    args = parser.parse_args()
    if args.supervised:
        end_with_parent()
    try:
        with suppress(KeyboardInterrupt):
            scenario = _load(args.scenario, args.controller)
            if scenario.sim == "builtin":
                _prefer_throughput()
            robots = range(*args.robots or [scenario.robots])
            outputs = args.bag, args.log, args.results
            work(Role(scenario, args.scenario, args.supervised, *outputs, robots))
    except (InputError, RunError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
