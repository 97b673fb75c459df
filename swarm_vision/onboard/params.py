"""The robot node's parameters: a robot's configuration, and the node's own. No ROS is imported."""

import os
import re
import zlib
from typing import Annotated, Literal

from pydantic import ConfigDict, field_validator, model_validator

from swarm_vision.common.params import Params, Task, flatten, param
from swarm_vision.control.config import RobotParams, set_defaults


class OnboardParams(Params):
    """What the node needs beyond a `RobotParams`."""

    armed: Annotated[bool, Task.HARDWARE] = param(False, "The robot may move")
    index: int = param(
        -1, "The robot's number, for its random stream; -1 takes it from the name", ge=-1, lt=2**32
    )
    seed: int = param(0, "Seed of the controller's random stream", ge=0)
    timeout: float = param(
        0.35,
        "Time without a good scan or image before stopping; for a slow sensor 2.5 of its periods, "
        "up to 0.7 s",
        unit="s",
        ge=0.05,
        le=3600,
    )
    hazards: Literal["available", "required", "ignored"] = param(
        "available",
        "Bumper, cliff and wheel drop: watch those that can be had, do not drive unless all are "
        "installed and published, or watch none",
    )
    nan_is_open: bool = param(
        False,
        "The laser sends NaN for no echo, as a Hokuyo does: scans of NaN and error codes alone "
        "are open space for as long as they keep changing",
    )
    open_space: bool = param(
        True,
        "Beams may find nothing in range; if false, a wide sector ahead with no echo is a fault",
    )
    use_cloud: bool = param(False, "Read the laser from the PointCloud2 `points`, not from `scan`")
    compressed: bool = param(False, "Read the camera from `image/compressed`, not from `image`")
    stamped_cmd_vel: bool = param(
        False, "Publish TwistStamped on `cmd_vel`, not Twist; a TurtleBot's default after Humble"
    )
    base_frame: str = param("", "Frame of the robot's centre; empty for `<name>/base_link`")
    simulated: bool = param(
        False,
        "The sensors are a simulator's, whose time may run slow or pause and whose data may "
        "repeat; `use_sim_time` implies it",
    )
    lockstep: bool = param(
        False,
        "Simulation only: answer each scan, with the odometry of the same stamp, by exactly one "
        "command, and keep time by those stamps",
    )


class NodeParams(RobotParams, OnboardParams):
    """Every parameter of the robot node."""

    model_config = ConfigDict(extra="allow")  # for the controllers' groups

    @field_validator("sensor")
    @classmethod
    def _real_sensor(cls, sensor: str) -> str:
        """Refuse the sensor that only a simulator has."""
        if sensor == "ideal":
            raise ValueError("'ideal' has no ROS topic; choose 'laser' or 'camera'")
        return sensor

    @model_validator(mode="after")
    def _drivers_of_the_model(self) -> "NodeParams":
        """Give a model with a laser of its own, a TurtleBot, the defaults that its drivers need."""
        stamped = bool(self.body.laser) and os.environ.get("ROS_DISTRO") != "humble"
        set_defaults(self, {"stamped_cmd_vel": stamped})
        if self.body.laser and not self.simulated:
            set_defaults(self, {"laser": {"sweep": "reversed"}})  # as rplidar_ros publishes
        return self


FIXED_KEYS = frozenset({"sensor", "guard_laser", "model", *OnboardParams.model_fields} - {"armed"})
"""The parameters that cannot change while the node runs."""


def given_values(params: Params) -> dict[str, object]:
    """The values that were set, under dotted keys. Defaults stay out: some follow the law."""
    return flatten(params.model_dump(mode="json", exclude_unset=True))


def robot_parameters(config: RobotParams, **node_keys: object) -> dict[str, object]:
    """The parameters of a simulated robot's node. `config` may be a whole scenario."""
    own = {*RobotParams.model_fields, *(config.model_extra or ())}
    values = {k: v for k, v in given_values(config).items() if k.partition(".")[0] in own}
    timeout = max(OnboardParams().timeout, 3.5 / getattr(config, "rate", 10.0))
    simulation = {"simulated": True, "timeout": timeout, "stamped_cmd_vel": False}
    laws = {f"own_laws.{name}": law for name, law in config.own_laws.items()}
    return {**values, **laws, **simulation, "hazards": "ignored", **node_keys}


def robot_index(settings: OnboardParams, name: str) -> int:
    """The robot's number: as given, or the one that ends its name, or a hash of the name."""
    if settings.index >= 0:
        return settings.index
    digits = re.search(r"\d{1,9}$", name)
    return int(digits[0]) if digits else zlib.crc32(name.encode())
