"""The monitor node's parameters. No ROS is imported here."""

from __future__ import annotations

import re
from math import isnan, nan
from typing import Literal

from pydantic import field_validator, model_validator

from swarm_vision.analysis.metrics import CLUSTER_LINK
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import Params, param, section
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.ros.fleet.file import load_fleet
from swarm_vision.ros.names import checked_name
from swarm_vision.ros.topics import robot_name
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.scenario import Scenario

_TOPIC = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


class MonitorParams(Params):
    """Whom the monitor watches, and where it gets their poses."""

    robots: list[str] = param([], "The robots' names; if empty, whichever appear")
    source: Literal["auto", "ground_truth", "odom"] = param(
        "auto",
        "Poses in one frame, from a simulator or motion capture; or poses estimated from each "
        "robot's odometry and sightings; or, with `auto`, the first if there are any",
    )
    topic: str = param(
        "",
        "Topic of poses, with `{robot}` for the name; empty for `/{robot}/<source>`. Odometry, "
        "PoseStamped or PoseWithCovarianceStamped",
    )
    start_poses: list[float] = param(
        [],
        "With `odom`: x, y and yaw of each of `robots` in turn, as it stands when the monitor "
        "starts, if known",
        unit="m, m, rad",
    )
    fleet: str = param("", "A fleet file, for its robots and their start poses")
    scenario: str = param("", "A scenario file or run folder, for its robots and arena")
    rate: float = param(10.0, "Most measurements in a second", unit="Hz", gt=0, le=1000)
    timeout: float = param(
        1.0, "Time without a pose after which a robot is silent", unit="s", ge=0.1, le=3600
    )
    link: float = param(CLUSTER_LINK, "Robots this close are in one cluster", unit="m", gt=0)
    quiet: bool = param(False, "Print no live line")
    laser: LaserParams = section(LaserParams)

    @field_validator("robots")
    @classmethod
    def _valid_names(cls, names: list[str]) -> list[str]:
        names = [checked_name(name) for name in names]
        if len(set(names)) < len(names):
            raise InputError("a name is given twice; give each robot once")
        return names

    @model_validator(mode="after")
    def _consistent(self) -> MonitorParams:
        if self.topic and ("{robot}" not in self.topic or not _TOPIC.fullmatch(self.topic_of("a"))):
            raise InputError(
                f"topic = {self.topic!r} must be a full topic name with {{robot}} in it, such as "
                "'/vrpn_mocap/{robot}/pose'"
            )
        if self.start_poses and not self.may_use_odometry:
            raise InputError("start_poses serve odometry only; set source:=odom, or leave them out")
        if len(self.start_poses) not in (0, 3 * len(self.robots)):
            raise InputError(
                f"start_poses has {len(self.start_poses)} numbers but robots has "
                f"{len(self.robots)} names; give x, y and yaw for each name"
            )
        return self

    @property
    def may_use_odometry(self) -> bool:
        """A `topic` of the user's own carries odometry only if `source` says so."""
        return self.source == "odom" or (self.source == "auto" and not self.topic)

    def completed(self, scenario: Scenario | None) -> MonitorParams:
        """With the robots, start poses and laser that the fleet file or else the scenario supplies.

        A start pose that neither knows is NaN.
        """
        known: dict[str, list[float] | None] = {}
        laser = self.laser
        if self.fleet:
            fleet = load_fleet(self.fleet)
            known = {name: fleet.outline(name).start for name in self.robots or fleet.robots}
        elif scenario:
            poses = start_poses(scenario, build_arena(scenario.arena)).tolist()
            known = {robot_name(index): pose for index, pose in enumerate(poses)}
            laser = laser if "laser" in self.model_fields_set else scenario.laser
        robots, starts = self.robots or list(known), self.start_poses
        if self.may_use_odometry and not starts:
            starts = [value for name in robots for value in known.get(name) or (nan,) * 3]
        return self.model_copy(update={"robots": robots, "start_poses": starts, "laser": laser})

    def start_of(self, robot: str) -> list[float] | None:
        """The pose from which a robot's odometry counts, if it is known."""
        if self.source != "odom" or robot not in self.robots:
            return None
        first = 3 * self.robots.index(robot)
        pose = self.start_poses[first : first + 3]
        return pose if pose and not isnan(pose[0]) else None

    def topic_of(self, robot: str) -> str:
        leaf = "odom" if self.source == "odom" else "ground_truth"
        return (self.topic or f"/{{robot}}/{leaf}").replace("{robot}", robot)

    def robot_of(self, topic: str) -> str | None:
        """The robot whose poses `topic` would carry."""
        first, *rest = map(re.escape, self.topic_of("{robot}").split("{robot}"))
        found = re.fullmatch(first + "(.+)" + r"(?:\1)".join(rest), topic)
        return found[1] if found else None
