"""The monitor node's parameters. No ROS is imported here."""

from __future__ import annotations

import re
from typing import Literal

from pydantic import field_validator, model_validator

from swarm_vision.analysis.metrics import CLUSTER_LINK
from swarm_vision.errors import InputError
from swarm_vision.params import Params, param

_TOPIC = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


class MonitorParams(Params):
    """Whom the monitor watches, and where it gets their poses."""

    robots: list[str] = param([], "The robots' names; if empty, whichever appear")
    source: Literal["ground_truth", "odom"] = param(
        "ground_truth",
        "Poses in one frame, from a simulator or motion capture; or each robot's own odometry",
    )
    topic: str = param(
        "",
        "Topic of poses, with `{robot}` for the name; empty for `/{robot}/<source>`. Odometry, "
        "PoseStamped or PoseWithCovarianceStamped",
    )
    start_poses: list[float] = param(
        [],
        "With `odom`: x, y and yaw of each of `robots` in turn, as it stands when the monitor "
        "starts",
        unit="m, m, rad",
    )
    scenario: str = param("", "A scenario file or run folder, for its robots and arena")
    rate: float = param(10.0, "Most measurements in a second", unit="Hz", gt=0, le=1000)
    timeout: float = param(
        1.0, "Time without a pose after which a robot is silent", unit="s", ge=0.1, le=3600
    )
    link: float = param(CLUSTER_LINK, "Robots this close are in one cluster", unit="m", gt=0)
    quiet: bool = param(False, "Print no live line")

    @field_validator("robots")
    @classmethod
    def _valid_names(cls, names: list[str]) -> list[str]:
        names = [name.strip("/") for name in names]
        for name in names:
            if not _TOPIC.fullmatch(f"/{name}"):
                raise InputError(f"{name!r} is no ROS namespace; use letters, digits and _")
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
        if self.start_poses and self.source != "odom":
            raise InputError("start_poses serve odometry only; set source:=odom, or leave them out")
        if len(self.start_poses) not in (0, 3 * len(self.robots)):
            raise InputError(
                f"start_poses has {len(self.start_poses)} numbers but robots has "
                f"{len(self.robots)} names; give x, y and yaw for each name"
            )
        return self

    def topic_of(self, robot: str) -> str:
        return (self.topic or f"/{{robot}}/{self.source}").replace("{robot}", robot)

    def robot_of(self, topic: str) -> str | None:
        """The robot whose poses `topic` would carry."""
        first, *rest = map(re.escape, self.topic_of("{robot}").split("{robot}"))
        found = re.fullmatch(first + "(.+)" + r"(?:\1)".join(rest), topic)
        return found[1] if found else None
