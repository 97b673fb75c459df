"""Gazebo 11, kept paused and stepped one control period at a time.

The robots' answers therefore take no simulation time, however busy the machine is.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from math import cos, pi, sin
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from transforms3d.euler import quat2euler

from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.common.errors import RunError
from swarm_vision.gazebo.camera_ring import VIEWS
from swarm_vision.gazebo.description import gazebo_scans, model_names
from swarm_vision.gazebo.messages import message_class, seconds
from swarm_vision.gazebo.plant import GazeboReading
from swarm_vision.gazebo.programs import classic_environment, classic_server, require
from swarm_vision.gazebo.supervisor import Supervisor
from swarm_vision.gazebo.timing import period_steps, physics_step, reset_error
from swarm_vision.gazebo.transport import Transport, free_port
from swarm_vision.gazebo.world import WORLD_NAME, renders, write_world
from swarm_vision.sim.scenario import Scenario

_WORLD = f"/gazebo/{WORLD_NAME}"
CONTROL = f"{_WORLD}/world_control"
_MAX_TURN = pi - 1e-3  # the drive takes its turn rate as an angle
_ADMISSION = 5.0  # seconds after which a new connection to the master is tried
_STALL = 2.0  # seconds without a reading or a tick of Gazebo's clock, after which none is coming


class ClassicLink:
    self_paced = False

    def __init__(self, scenario: Scenario, transport: Transport, supervisor: Supervisor) -> None:
        self._scenario, self._transport, self._supervisor = scenario, transport, supervisor
        self._step, self._period = physics_step(scenario), period_steps(scenario)
        robots = [f"{_WORLD}/{name}" for name in model_names(scenario)]
        views = range(VIEWS if scenario.sensor == "camera" else 0)
        self._drives = [f"{robot}/vel_cmd" for robot in robots]
        self._scans = [f"{robot}/base_link/laser/scan" for robot in robots]
        self._views = [[f"{robot}/base_link/view_{k}/image" for k in views] for robot in robots]
        self._kinds = dict.fromkeys(self._scans, "LaserScanStamped")
        self._kinds |= {topic: "ImageStamped" for ring in self._views for topic in ring}
        self._readings: dict[str, Any] = {}
        self._poses: Floats | None = None  # at the last scans
        # Times are counted in physics steps.
        self._now = 0  # where Gazebo has been told to stop
        self._read = 0  # when the last frame was taken
        self._reported = -1  # where it last said that it was
        self._changed = self._heard = 0.0  # on the wall clock: the last progress, the last report

    def connect(self) -> None:
        """Join every topic, and wait for the robots to settle and all their sensors to work."""
        transport = self._transport
        transport.subscribe(f"{_WORLD}/world_stats", "WorldStatistics", self._on_statistics)
        for topic, kind in self._kinds.items():
            transport.subscribe(topic, kind, partial(self._on_reading, topic))
        transport.advertise(CONTROL, "WorldControl")
        for topic in self._drives:
            transport.advertise(topic, "Pose")
        topics = [CONTROL, *self._drives, *self._kinds]
        self._supervisor.wait(
            lambda: self._reported >= 0 and all(map(transport.connected, topics)),
            "load the robots",
            transport.poll,
        )
        self.next_frame(nudge=self._period)

    def drive(self, velocity: Floats) -> None:
        pose = message_class("Pose")
        for topic, (speed, turn) in zip(self._drives, velocity.tolist(), strict=True):
            half = -min(max(turn, -_MAX_TURN), _MAX_TURN) / 2  # it counts clockwise
            order = pose(
                position={"x": speed, "y": 0, "z": 0},
                orientation={"x": 0, "y": 0, "z": sin(half), "w": cos(half)},
            )
            self._transport.publish(topic, order)

    def next_frame(self, nudge: int = 1) -> GazeboReading:
        """Step until the sensors are next due, and return what they read."""

        def poll(timeout: float) -> None:
            self._transport.poll(timeout)
            if self._heard > self._changed + _STALL:  # the sensors have slipped against physics
                self._now = self._reported
                self._advance(nudge)

        self._readings.clear()
        self._advance(1)
        self._supervisor.wait(self._complete, "read its sensors", poll)
        before, self._read = self._read, self._count(self._readings[self._scans[0]].time)
        scans = [self._readings[topic].scan for topic in self._scans]
        poses = self._base_poses([scan.world_pose for scan in scans])
        moved = poses - (poses if self._poses is None else self._poses)
        moved[:, 2], self._poses = wrap(moved[:, 2]), poses
        # A laser may fire a few steps before the stop. Its poses are then carried on to the images.
        early = self._now - self._read if self._views[0] else 0
        if early:
            poses = poses + moved * early / (self._read - before)
            poses[:, 2] = wrap(poses[:, 2])
        used = gazebo_scans(self._scenario)
        return GazeboReading(
            (self._read + early) * self._step,
            poses,
            np.array([scan.ranges[:] for scan in scans], np.float32) if used else None,
            np.array([scan.intensities[:] for scan in scans], np.float32)
            if used and self._scenario.lidar.intensities
            else None,
            [[self._readings[topic].image.data for topic in ring] for ring in self._views],
        )

    def _complete(self) -> bool:
        return all(map(self._is_current, self._kinds))

    def _is_current(self, topic: str) -> bool:
        """Whether the topic has a reading, and if it is an image, one from where time stopped.

        Cameras also render while the world steps, and then again and again where it has stopped.
        """
        reading = self._readings.get(topic)
        if reading is None or self._kinds[topic] == "LaserScanStamped":
            return reading is not None
        return self._count(reading.time) >= self._now

    def _advance(self, least: int) -> None:
        steps = max(self._read + self._period - self._now, least)
        self._now, self._changed = self._now + steps, time.monotonic()
        self._transport.publish(CONTROL, message_class("WorldControl")(multi_step=steps))

    def _count(self, stamp: Any) -> int:
        return round(seconds(stamp) / self._step)

    def _on_reading(self, topic: str, reading: Any) -> None:
        held = self._readings.get(topic)
        newest = self._read if held is None else self._count(held.time)
        if self._count(reading.time) > newest and not self._is_current(topic):
            self._readings[topic], self._changed = reading, time.monotonic()

    def _on_statistics(self, statistics: Any) -> None:
        self._heard = time.monotonic()
        now = self._count(statistics.sim_time)
        if now < self._reported:
            raise reset_error()
        if now > self._reported:
            self._reported, self._changed = now, self._heard

    def _base_poses(self, lasers: list[Any]) -> Floats:
        """The robots' poses, from those of their lasers."""
        mount = self._scenario.laser
        turns = [laser.orientation for laser in lasers]
        yaw = wrap(np.array([quat2euler((q.w, q.x, q.y, q.z))[2] for q in turns]) - mount.yaw)
        place = np.array([complex(laser.position.x, laser.position.y) for laser in lasers])
        place -= complex(mount.x, mount.y) * np.exp(1j * yaw)
        return np.column_stack((place.real, place.imag, yaw))


def _join(port: int, supervisor: Supervisor) -> Transport:
    """Connect to the master, after the server has. When busy it may stay deaf to a connection."""
    supervisor.wait_for_words("gzserver", "Connected to gazebo master", "start")
    joined: list[Transport] = []

    def attempt(pause: float) -> None:
        with ExitStack() as unless_admitted:
            transport = unless_admitted.enter_context(closing(Transport(port)))
            deadline = time.monotonic() + _ADMISSION
            while not transport.admitted and time.monotonic() < deadline:
                transport.poll(pause)
            if transport.admitted:
                joined.append(transport)
                unless_admitted.pop_all()

    supervisor.wait(lambda: joined, "answer", attempt)
    return joined[0]


@contextmanager
def open_classic(scenario: Scenario) -> Iterator[ClassicLink]:
    """A Gazebo 11 that holds the scenario's world, for as long as the block lasts."""
    require(scenario)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="swarm_vision-gazebo-")))
        supervisor = stack.enter_context(closing(Supervisor(folder, scenario.gazebo.patience)))
        world, port = write_world(scenario, folder), free_port()
        environment = classic_environment(scenario, folder, port)
        if scenario.gazebo.gui:
            window = [classic_server().with_name("gzclient")]
            supervisor.start("gzclient", window, environment, vital=False)
        elif not renders(scenario):
            environment.pop("DISPLAY", None)
        elif not environment.get("DISPLAY"):
            environment["DISPLAY"] = supervisor.start_display()
        server = [str(classic_server()), "--verbose", "--pause", "--seed", "1", str(world)]
        supervisor.start("gzserver", server, environment)
        try:
            transport = stack.enter_context(closing(_join(port, supervisor)))
            link = ClassicLink(scenario, transport, supervisor)
            link.connect()
            yield link
        except ConnectionError as failure:
            supervisor.check(grace=3.0)
            raise RunError(f"lost the connection to Gazebo: {failure}") from None
