"""Runs a scenario through ROS: starts the swarm's processes, watches them, and ends them all."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from swarm_vision.analysis.metrics import polarization, unit_vectors
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.processes import Child, Stop, catch_signals
from swarm_vision.ros import topics
from swarm_vision.ros.simulation import plan
from swarm_vision.ros.simulation.isolation import claim_domain, sole_simulation
from swarm_vision.ros.simulation.pause import pause_marker, pause_notice
from swarm_vision.ros.simulation.pose_log import count_rows, logged_result, read_rows
from swarm_vision.sim.people import simulated_people
from swarm_vision.sim.result import Result, interruption
from swarm_vision.sim.run_folder import describe_run
from swarm_vision.sim.scenario import Scenario

_POLL = 0.1


def run_swarm(
    scenario: Scenario,
    folder: Path,
    *,
    record: bool = False,
    progress: Callable[[float, float], None] | None = None,
    announce: Callable[[str], None] | None = None,
    salvage: Callable[[Result], None] | None = None,
) -> Result:
    """Run `scenario` as ROS nodes, on this machine only and in a domain of their own.

    `folder` gets `scenario.yaml`, the processes' `logs`, and with `record` the `bag`. `progress`
    is told the fraction done and the polarization, and `announce` how to look into the run.
    Ctrl-C ends it early, with the result so far. If a process fails, `salvage` is given the
    result so far before the error is raised.
    """
    plan.check_runnable(scenario)
    from swarm_vision.ros.bag.writer import message_count  # its libraries have now been checked

    file, logs = folder / "scenario.yaml", folder / "logs"
    bag, log = folder / "bag" if record else None, logs / "poses"
    try:
        logs.mkdir(parents=True)
    except FileExistsError:
        raise InputError(f"'{folder}' already holds a run; choose another folder") from None
    describe_run(scenario, folder)
    try:
        with catch_signals() as stop, claim_domain() as domain, ExitStack() as running:
            running.enter_context(sole_simulation(domain))
            if announce:
                announce(plan.whereabouts(scenario, domain))
            children, environment = {}, plan.swarm_environment(scenario, domain, logs)
            for member in reversed(plan.members(scenario, file, bag=bag, log=log)):
                children[member.name] = Child(
                    member.name, member.command, environment, logs, ours=True
                )
                running.callback(children[member.name].close)

            failed = _watch(children, stop, _Commentary(scenario, log, progress, announce))
        if failed is None and bag and (children[plan.RECORDER].exit_code() or 0) > 0:
            failed = children[plan.RECORDER]
        result = logged_result(scenario, log)
        if result and bag and (changes := message_count(bag, topics.PARAMETER_EVENTS)):
            result.summary["warnings"].append(
                f"robots' parameters were changed during the run, so scenario.yaml does not repeat "
                f"it; the bag has the changes ({changes}) on {topics.PARAMETER_EVENTS}"
            )
        if failed:
            cause = f"process '{failed.name}' {failed.obituary()}"
            if result and salvage:
                result.summary["warnings"].append(f"the run failed, and ends early: {cause}")
                salvage(result)
            kind = InputError if failed.exit_code() == 2 else RunError
            kept = f"\nThe bag so far is '{bag}'." if bag and result else ""
            raise kind(f"the run stopped because {cause}{kept}")
        if result is None:
            raise KeyboardInterrupt
        reached = result.tracks.duration
        if reached * scenario.rate < scenario.steps - 0.5:
            result.interrupted = True
            result.summary["warnings"].insert(0, interruption(reached, scenario.duration))
        return result
    finally:
        log.unlink(missing_ok=True)
        pause_marker(log).unlink(missing_ok=True)


@dataclass
class _Commentary:
    """Call it to pass on what the simulator has written to `log`: its progress, and each pause."""

    scenario: Scenario
    log: Path
    progress: Callable[[float, float], None] | None
    announce: Callable[[str], None] | None
    paused: bool = False

    def __call__(self) -> None:
        reached, paused = 0.0, pause_marker(self.log).exists()
        robots, people = self.scenario.robots, simulated_people(self.scenario)
        if rows := count_rows(self.log, robots, people=people):
            last = read_rows(self.log, robots, rows - 1, people=people)[-1]
            reached, order = float(last["time"]), polarization(unit_vectors(last["poses"][:, 2]))
            if self.progress:
                self.progress(min(reached / self.scenario.duration, 1.0), float(order))
        if paused and not self.paused and self.announce:
            self.announce(pause_notice(reached))
        self.paused = paused


def _watch(children: dict[str, Child], stop: Stop, report: Callable[[], None]) -> Child | None:
    """Wait for the end of the run; give the process that failed, if one did."""
    while not stop:
        time.sleep(_POLL)
        ended = [child for child in children.values() if child.exit_code() is not None]
        report()
        if ended == [children[plan.SIMULATOR]] and ended[0].exit_code() == 0:
            return None
        if ended:
            return max(ended, key=lambda child: child.exit_code() != 0)
    return None
