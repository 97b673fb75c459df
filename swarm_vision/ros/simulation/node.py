"""A simulator as a ROS node: it serves /clock and the robots' topics, and obeys their cmd_vel."""

import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from swarm_vision.common.errors import RunError
from swarm_vision.common.processes import catch_signals
from swarm_vision.control.base import Command
from swarm_vision.control.terms import TURN_TERMS
from swarm_vision.ros import messages, topics
from swarm_vision.ros.runtime import (
    PATIENCE,
    await_delivery,
    await_readers,
    await_writers,
    drain,
    mailbox,
    message_class,
    ros_context,
)
from swarm_vision.ros.simulation.finish import finish_announcer
from swarm_vision.ros.simulation.member import Role, run_member
from swarm_vision.ros.simulation.pause import PauseReporter
from swarm_vision.ros.simulation.pose_log import logged_result, pose_row
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.idle_keys import idle_settings
from swarm_vision.sim.plant import Plant, Snapshot
from swarm_vision.sim.run_folder import write_results
from swarm_vision.sim.scenario import Scenario

COMMAND_TIMEOUT = 0.3
"""Seconds of simulation time after which a robot that sends no command stops."""

_POLL = 0.001
_OWN_LOG = ".poses"  # in a launch's folder, while it runs
_HISTORY = 100  # steps for which a message can be sent again to a reader that missed it


class SimNode(Node):  # type: ignore[misc]
    """`log` is the file of poses that a supervisor reads, if one does."""

    def __init__(self, scenario: Scenario, log: Path | None = None) -> None:
        super().__init__("simulator", start_parameter_services=False)
        self._scenario = scenario
        self._encode = topics.SnapshotEncoder(scenario, build_arena(scenario.arena).period)
        self._outlets = {
            name: self.create_publisher(
                message_class(topics.type_of(name)),
                name,
                5 if name.endswith("/image") else _HISTORY,
            )
            for name in (topics.CLOCK, *topics.served(scenario))
        }
        self._transforms = None
        with suppress(ImportError):  # only viewers need /tf, and they come with its messages
            kind = message_class(topics.type_of(topics.TRANSFORMS))
            self._transforms = self.create_publisher(kind, topics.TRANSFORMS, 10)
        diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self.pause = PauseReporter(diagnostics.publish, log)
        self._announce_finish = finish_announcer(self)
        self._contacts = 0
        self._inboxes: list[Any] = []
        self._term_inboxes: list[Any] = []
        self._command = np.zeros((scenario.robots, 2))
        self._turn_terms = np.full((scenario.robots, len(TURN_TERMS)), np.nan)
        self._time = 0.0
        self._answered = np.zeros(scenario.robots)  # the time at each robot's last command

    def serve(self, plant: Plant, log: BinaryIO, *, supervised: bool, recorded: bool) -> None:
        """Run the scenario to its end. Its time starts when every reader and robot is ready.

        Args:
            log: Gets a `pose_row` for each step.
            supervised: Whether our robot nodes and a monitor take part.
            recorded: Whether a recorder does.
        """
        scenario, period = self._scenario, 1 / self._scenario.rate
        now = plant.sense()  # first, as this may compile
        self._await_swarm(supervised=supervised, recorded=recorded)
        late, origin, due = 0, 0.0, time.monotonic()
        for step in count():
            self._publish(now)
            log.write(pose_row(now, late, self.pause.total, self._turn_terms))
            # A world that does not wait stands still all the same until the first commands.
            if scenario.pace == "lockstep" and (not plant.self_paced or (step == 0 and supervised)):
                self._await_commands()
            elif plant.self_paced:
                late = len(self._listen(time.monotonic() + 0.8 * period))
            else:
                # Time lost to a busy machine is not made up for by hurrying the robots.
                due = max(due + period, time.monotonic() + period / 4)
                time.sleep(max(due - time.monotonic(), 0))
                late = len(self._listen(due))
            if now.time > (scenario.steps - 0.5) * period:
                break
            fresh = now.time - self._answered < COMMAND_TIMEOUT - 1e-6
            self._take_terms()
            self._turn_terms[~fresh] = np.nan
            plant.step(Command(*np.where(fresh, self._command.T, 0.0)))
            now = plant.sense()
            if plant.self_paced:
                origin = now.time - period if step == 0 else origin
                now = replace(now, time=round(now.time - origin, 6))
        self._announce_finish()
        await_delivery(self._outlets.values())

    def outcome(self) -> str:
        """How far the run has come, and with how many contacts."""
        return f"simulated {self._time:.1f} s; contacts with robots and walls: {self._contacts}"

    def _await_swarm(self, *, supervised: bool, recorded: bool) -> None:
        """Wait for every reader, so that none misses the first step; then let the robots begin."""
        readers = {
            name: supervised if name.endswith("/ground_truth") else int(name != topics.CLOCK)
            for name in self._outlets
        }
        for name in topics.recorded(self._scenario) if recorded else ():
            if name in readers:
                readers[name] += 1
        await_readers({self._outlets[name]: number for name, number in readers.items()})
        # In real time, a command that had to be sent again would come too late to count.
        sure = self._scenario.pace == "lockstep"
        qos = 10 if sure else QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        # Hosts start their robots once these exist, so none waits for scans while another compiles.
        for index in range(self._scenario.robots):
            commands, terms = (topics.robot_topic(index, leaf) for leaf in ("cmd_vel", "terms"))
            self._inboxes.append(mailbox(self, Twist, commands, qos))
            self._term_inboxes.append(mailbox(self, JointState, terms, qos))
        if supervised:
            await_writers(self._inboxes + self._term_inboxes)

    def _await_commands(self) -> None:
        if silent := self._listen(time.monotonic() + PATIENCE):
            names = ", ".join(map(topics.robot_name, silent[:10]))
            raise RunError(f"no command from {names} in {PATIENCE:g} s, at {self._time:g} s")

    def _publish(self, now: Snapshot) -> None:
        self._time = self.pause.time = now.time
        self._contacts = now.contacts
        for name, data in self._encode(now):
            self._outlets[name].publish(data)
        if self._transforms and self._transforms.get_subscription_count():
            self._transforms.publish(self._encode.transforms(now))

    def _listen(self, deadline: float) -> list[int]:
        """Take each robot's command, waiting until `deadline`; list those that sent none."""
        silent = []
        for index, inbox in enumerate(self._inboxes):
            while not (taken := drain(inbox)) and time.monotonic() < deadline:
                time.sleep(_POLL)
            if taken:
                self._command[index] = messages.decode_twist(taken[-1][0])
                self._answered[index] = self._time
            else:
                silent.append(index)
        self._command[~np.isfinite(self._command).all(axis=1)] = 0.0
        return silent

    def _take_terms(self) -> None:
        """Note each robot's newest terms. None is awaited: a user's own node may send none."""
        for index, inbox in enumerate(self._term_inboxes):
            if taken := drain(inbox):
                terms = messages.decode_turn_terms(taken[-1][0])
                self._turn_terms[index] = [terms.get(name, np.nan) for name in TURN_TERMS]


def main(open_plant: Callable[[Scenario, PauseReporter], AbstractContextManager[Plant]]) -> None:
    """Be the process that serves the simulator which `open_plant` starts and ends."""

    def simulate(role: Role) -> None:
        log_file = role.results / _OWN_LOG if role.results else role.log
        # A simulator may block for long, so here a signal interrupts.
        with (
            ros_context(),
            catch_signals(interrupt=True),
            open(log_file or os.devnull, "wb", buffering=0) as log,
        ):
            node = SimNode(role.scenario, role.log)
            with open_plant(role.scenario, node.pause) as plant:
                try:
                    node.serve(plant, log, supervised=role.supervised, recorded=bool(role.bag))
                finally:
                    with catch_signals():  # so that none cuts this short
                        if role.results:
                            _store_results(role.scenario, role.results)
                        if role.log is None:  # or else a supervisor says it
                            print(node.outcome(), flush=True)

    run_member(simulate)


def _store_results(scenario: Scenario, folder: Path) -> None:
    """Turn the pose log in `folder` into the tracks and the summary that `run` would leave."""
    if result := logged_result(scenario, folder / _OWN_LOG):
        result.summary["warnings"] += idle_settings(scenario, ros=True)
        write_results(scenario, result, folder)
    (folder / _OWN_LOG).unlink()


if __name__ == "__main__":
    from swarm_vision.sim.worlds.robots.plant import BuiltinPlant

    main(lambda scenario, _: nullcontext(BuiltinPlant(scenario)))
