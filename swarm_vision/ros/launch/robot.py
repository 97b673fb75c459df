"""All that `robot.launch.py` decides, so that it can be tested without `launch`."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import pi
from typing import Any

from swarm_vision.common.errors import RunError
from swarm_vision.common.hardware import MODELS
from swarm_vision.common.params import flatten
from swarm_vision.control.law_keys import choose_controller
from swarm_vision.control.own_law import file_options
from swarm_vision.control.registry import controller_names
from swarm_vision.onboard.params import NodeParams, given_values
from swarm_vision.ros.fleet.drivers import LASER_DRIVERS, LaserDriver
from swarm_vision.ros.fleet.file import DeploymentParams, Fleet, load_fleet
from swarm_vision.ros.launch.words import parse_set
from swarm_vision.ros.names import NODE_NAME, checked_name, frame_name

_OVER_FLEET = "Wins over the fleet file"

BASE_HOLD = 0.3
"""Seconds for which create_robot holds a command: longer than the robot node waits to repeat one,
yet short enough to stop within 0.5 s of the robot node's death."""

RETRY = 2.0
"""Seconds after which a driver that died, or failed to configure, is tried again."""

_SOURCES = {
    "create_driver": "build github.com/AutonomyLab/create_robot, or set drivers.base to false",
    "tf2_ros": "install ros-$ROS_DISTRO-tf2-ros",
    **{d.package: f"{d.source}, or change drivers.laser" for d in LASER_DRIVERS.values()},
}


@dataclass(frozen=True)
class NodeSpec:
    """One process to launch, in the robot's namespace."""

    name: str
    package: str | None
    executable: str
    parameters: dict[str, Any] = field(default_factory=dict)
    arguments: list[str] = field(default_factory=list)
    remappings: list[tuple[str, str]] = field(default_factory=list)
    lifecycle: bool = False
    """Whether it does nothing until configured and activated."""


@dataclass(frozen=True)
class RobotLaunch:
    namespace: str
    pilot: NodeSpec
    drivers: list[NodeSpec]


def arguments() -> dict[str, tuple[str | None, str]]:
    """Each launch argument's default, None if it must be given, and its description."""
    laws = ", ".join(controller_names())
    return {
        "name": (None, "The robot's name and namespace, such as robot_3"),
        "model": ("", f"One of: {', '.join(MODELS)}. {_OVER_FLEET}"),
        "controller": ("", f"One of: {laws}, or a law's Python file. {_OVER_FLEET}"),
        "sensor": ("", f"One of: laser, camera. {_OVER_FLEET}"),
        "fleet": ("", "A fleet file that lists this robot"),
        "set": ("", "Any keys of a fleet file, as words: set:='speed=0.25 drivers.laser=none'"),
    }


def prepare(given: Mapping[str, str]) -> RobotLaunch:
    """The processes for the launch arguments `given`."""
    name = checked_name(given["name"])
    overrides = parse_set(given.get("set", ""))
    overrides |= {key: given[key] for key in ("model", "controller", "sensor") if given.get(key)}
    overrides = choose_controller(overrides, overrides.get("controller", []))
    own_laws = overrides.get("own_laws", {})
    fleet = load_fleet(given["fleet"], own_laws) if given.get("fleet") else Fleet()
    robot = fleet.deployment(name, overrides)

    # A Create 3 cannot prefix its frames; it has a /tf of its own, in its namespace, instead.
    own_tf = robot.body.base == "create3"
    base = robot.base_frame or ("base_link" if own_tf else frame_name(name, "base_link"))
    drivers = [_base(robot, name, base)] if robot.starts_base else []
    presets: dict[str, Any] = {
        "base_frame": base,
        "hazards": "required" if own_tf or robot.drivers.base else "available",
    }
    if robot.starts_laser:
        laser = LASER_DRIVERS[robot.drivers.laser]
        frame = robot.drivers.laser_parameters.get(laser.frame_key) or frame_name(name, "laser")
        drivers += [_laser(robot, laser, frame), _mount(robot, base, frame, own_tf=own_tf)]
        presets |= {"nan_is_open": laser.nan_is_open, "laser.sweep": laser.sweep}
    values = given_values(robot).items()
    others = DeploymentParams.model_fields.keys() - NodeParams.model_fields.keys()
    chosen = {k: v for k, v in values if v not in (None, "", []) and k.split(".")[0] not in others}
    rules = [rule.partition(":=") for rule in robot.drivers.remap]
    pilot = NodeSpec(
        NODE_NAME,
        None,
        sys.executable,
        parameters=presets | chosen,
        arguments=["-m", "swarm_vision", "robot", *file_options(own_laws)],
        remappings=[(old, new) for old, _, new in rules],
    )
    return RobotLaunch(name, pilot, drivers)


def require_packages(launch: RobotLaunch, installed: Mapping[str, str]) -> None:
    """Refuse to start half a robot."""
    missing = [spec.package for spec in launch.drivers if spec.package not in installed]
    if missing:
        raise RunError("; ".join(f"{p} is not installed: {_SOURCES[str(p)]}" for p in missing))


def _base(robot: DeploymentParams, name: str, frame: str) -> NodeSpec:
    parameters = {
        "dev": robot.drivers.base_port,
        "robot_model": {"create1": "CREATE_1", "create2": "CREATE_2"}[robot.model],
        "base_frame": frame,
        "odom_frame": frame_name(name, "odom"),
        "latch_cmd_duration": BASE_HOLD,
        **flatten(robot.drivers.base_parameters),
    }
    return NodeSpec("create_driver", "create_driver", "create_driver", parameters)


def _laser(robot: DeploymentParams, driver: LaserDriver, frame: str) -> NodeSpec:
    parameters = {
        **driver.parameters,
        driver.port_key: robot.drivers.laser_port,
        driver.frame_key: frame,
        **flatten(robot.drivers.laser_parameters),
    }
    name = robot.drivers.laser
    return NodeSpec(name, driver.package, driver.executable, parameters, lifecycle=driver.lifecycle)


def _mount(robot: DeploymentParams, base: str, frame: str, *, own_tf: bool) -> NodeSpec:
    laser = robot.laser
    options = {
        "x": laser.x,
        "y": laser.y,
        "z": robot.drivers.laser_height,
        "roll": pi * laser.upside_down,
        "yaw": laser.yaw,
        "frame-id": base,
        "child-frame-id": frame,
    }
    return NodeSpec(
        "laser_mount",
        "tf2_ros",
        "static_transform_publisher",
        arguments=[word for key, value in options.items() for word in (f"--{key}", str(value))],
        remappings=[("/tf_static", "tf_static")] * own_tf,
    )
