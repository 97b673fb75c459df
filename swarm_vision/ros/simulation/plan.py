"""The processes that make a simulated swarm, for `run` and for launch. No ROS is imported here."""

import os
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from swarm_vision.common import extras
from swarm_vision.common.errors import InputError
from swarm_vision.control.own_law import LawFile, file_options
from swarm_vision.ros.simulation.isolation import local_environment
from swarm_vision.ros.simulation.transport import transport_environment
from swarm_vision.sim.placement import check_room
from swarm_vision.sim.scenario import Scenario

MAX_ROS_ROBOTS = 300
"""Robot nodes in one simulation. The cost of discovery grows with its square."""

SIMULATOR, MONITOR, RECORDER = "simulator", "monitor", "recorder"

_ROBOTS_PER_HOST = 6  # fewer do not repay a process's start-up
_MAX_HOSTS = 16  # leaves room for the user's tools among the 32 processes that can be found


@dataclass(frozen=True)
class Member:
    name: str
    command: list[str]


def check_runnable(scenario: Scenario) -> None:
    """Refuse, before anything is started or written, what cannot run through ROS."""
    if scenario.world != "robots" or scenario.sensor == "ideal":
        what = "sensor = 'ideal'" if scenario.world == "robots" else f"world = {scenario.world!r}"
        raise InputError(f"{what} has no ROS topics; use `swarm-vision run` without --ros")
    if scenario.robots > MAX_ROS_ROBOTS:
        raise InputError(
            f"robots = {scenario.robots} is above the limit of {MAX_ROS_ROBOTS} ROS nodes; "
            "use `swarm-vision run` without --ros"
        )
    for name, law in scenario.own_laws.items():
        if not isinstance(law, LawFile):
            raise InputError(f"the class of {name!r} cannot reach other processes; give its file")
    extras.require("rclpy", "numba", "mcap", needed="sim")
    check_room(scenario)
    if scenario.sim != "builtin":
        from swarm_vision.gazebo.programs import require

        require(scenario)


def host_shares(robots: int, cores: int) -> list[range]:
    """The robots of each host process."""
    hosts = min(-(-robots // _ROBOTS_PER_HOST), cores, _MAX_HOSTS)
    return [range(*ends) for ends in pairwise(robots * i // hosts for i in range(hosts + 1))]


def members(
    scenario: Scenario,
    file: Path,
    *,
    bag: Path | None = None,
    log: Path | None = None,
    results: Path | None = None,
) -> list[Member]:
    """The processes for `scenario`, which is saved in `file`, in the order in which they stop."""

    shared: list[object] = [file.resolve(), "--supervised"]
    shared += file_options(scenario.own_laws)
    shared += ["--bag", bag.resolve()] if bag else []
    shared += ["--log", log.resolve()] if log else []
    shared += ["--results", results.resolve()] if results else []

    def member(name: str, module: str, *options: object) -> Member:
        words = [
            sys.executable,
            "-m",
            "swarm_vision.ros.simulation.start",
            module,
            *shared,
            *options,
        ]
        return Member(name, list(map(str, words)))

    backend = "simulation.node" if scenario.sim == "builtin" else "simulation.gazebo_node"
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return [
        member(SIMULATOR, backend),
        *(
            member(
                f"robots_{share[0]}_to_{share[-1]}",
                "simulation.host",
                "--robots",
                share.start,
                share.stop,
            )
            for share in host_shares(scenario.robots, cores)
        ),
        member(MONITOR, "monitor.node"),
        *([member(RECORDER, "bag.recorder")] if bag else []),
    ]


def swarm_environment(scenario: Scenario, domain: int | None, scratch: Path) -> dict[str, str]:
    """The environment of a swarm's processes. With no `domain`, it is the user's."""
    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return one_thread | local_environment(domain) | transport_environment(scenario, scratch)


def whereabouts(scenario: Scenario, domain: int | str) -> str:
    """What to set in a shell, to look into a swarm that runs in `domain`."""
    variables = {"ROS_DOMAIN_ID": str(domain)}
    if scenario.sim == "gz":
        from swarm_vision.gazebo.programs import gz_network

        variables |= gz_network(domain)
    return f"{' '.join(f'{key}={value}' for key, value in variables.items())}, on this machine only"
