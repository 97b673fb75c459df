"""The drivers that a robot's launch file starts, and their keys. No ROS is imported here."""

import re
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import field_validator

from swarm_vision.common import hardware
from swarm_vision.common.params import Params, Task, flatten, param


@dataclass(frozen=True)
class LaserDriver:
    """How to start a laser's driver, and how the robot node must read its scans."""

    package: str
    executable: str
    source: str
    """How to get the package."""
    port: str
    port_key: str = "serial_port"
    frame_key: str = "frame_id"
    parameters: dict[str, Any] = field(default_factory=dict)
    nan_is_open: bool = True
    sweep: str = "forward"
    lifecycle: bool = False


LASER_DRIVERS = {
    "urg_node": LaserDriver(
        "urg_node",
        "urg_node_driver",
        "install ros-$ROS_DISTRO-urg-node",
        "/dev/ttyACM0",
        frame_key="laser_frame_id",
    ),
    "urg_node2": LaserDriver(
        "urg_node2",
        "urg_node2_node",
        "build github.com/Hokuyo-aut/urg_node2",
        "/dev/ttyACM0",
        lifecycle=True,
    ),
    "rplidar_a1": LaserDriver(
        "rplidar_ros",
        "rplidar_composition",
        "install ros-$ROS_DISTRO-rplidar-ros",
        "/dev/ttyUSB0",
        parameters={"serial_baudrate": 115200, "inverted": False, "angle_compensate": True},
        nan_is_open=False,
        sweep="reversed",
    ),
    "ld06": LaserDriver(
        "ldlidar_stl_ros2",
        "ldlidar_stl_ros2_node",
        "build github.com/ldrobotSensorTeam/ldlidar_stl_ros2",
        "/dev/ttyUSB0",
        port_key="port_name",
        parameters={
            "product_name": "LDLiDAR_LD06",
            "topic_name": "scan",
            "port_baudrate": 230400,
            "laser_scan_dir": True,
            "enable_angle_crop_func": False,
        },
        sweep="reversed",
    ),
}


class DriverParams(Params):
    """What `robot.launch.py` starts beside the robot node."""

    base: bool = param(True, "Start create_robot's driver; a Create 3 runs its own in any case")
    base_port: str = param("/dev/ttyUSB0", "Serial port of a Create 1 or 2")
    base_parameters: dict[str, Any] = param({}, "Any parameters of the base's driver; they win")
    laser: Annotated[
        Literal["urg_node", "urg_node2", "rplidar_a1", "ld06", "none"], Task.HARDWARE
    ] = param(
        "urg_node", "A Hokuyo's driver, or another laser; `none` on a TurtleBot, which runs its own"
    )
    laser_port: str = param(
        "/dev/ttyACM0", "Serial port of the laser; the first free `ttyUSB` for an RPLIDAR or LD06"
    )
    laser_parameters: dict[str, Any] = param({}, "Any parameters of the laser's driver; they win")
    laser_height: float = param(
        hardware.LASER_HEIGHT, "Height of the scan plane, for /tf", unit="m", ge=0, le=3
    )
    remap: list[str] = param([], "The robot node's remappings, such as `image:=image_raw`")

    @field_validator("base_parameters", "laser_parameters", mode="before")
    @classmethod
    def _empty_group(cls, parameters: Any) -> Any:
        return {} if parameters is None else parameters

    @field_validator("base_parameters", "laser_parameters")
    @classmethod
    def _ros_values(cls, parameters: dict[str, Any]) -> dict[str, Any]:
        for key, value in flatten(parameters).items():
            kinds = set(map(type, value if isinstance(value, list) else [value]))
            if len(kinds) != 1 or not kinds <= {bool, int, float, str}:
                raise ValueError(
                    f"{key} = {value!r} is no ROS parameter; give a number, a word or a list of "
                    "one kind"
                )
        return parameters

    @field_validator("remap")
    @classmethod
    def _rules(cls, rules: list[str]) -> list[str]:
        for rule in rules:
            if not re.fullmatch(r"[A-Za-z/][\w/]*:=[A-Za-z/][\w/]*", rule, re.ASCII):
                raise ValueError(f"{rule!r} must be TOPIC:=TOPIC, such as image:=image_raw")
        return rules
