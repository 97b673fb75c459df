"""Which Gazebo programs are installed, and the environment that each runs in."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.gazebo.install import find_classic, private_environment, private_folder
from swarm_vision.sim.scenario import Scenario

MAX_GAZEBO_ROBOTS = 200
"""Gazebo 11 holds four sockets for each robot, and systems commonly allow 1,024."""

_HARMONIC = 8


def _own_environment() -> dict[str, str]:
    """Our environment, less the libraries that Python wheels brought into it."""
    environment = dict(os.environ)
    folders = environment.pop("LD_LIBRARY_PATH", "").split(os.pathsep)
    wheels = sys.prefix + os.sep if sys.prefix != sys.base_prefix else None
    if kept := [f for f in folders if f and not (wheels and f.startswith(wheels))]:
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(kept)
    return environment


def _prepend(environment: dict[str, str], name: str, *folders: Path | str) -> None:
    environment[name] = os.pathsep.join(filter(None, [*map(str, folders), environment.get(name)]))


def _model_folders(scenario: Scenario, folder: Path) -> list[Path]:
    own = Path(scenario.gazebo.world).expanduser().absolute().parent
    return [folder / "models", *([own] if scenario.gazebo.world else [])]


def classic_server() -> Path:
    if server := find_classic():
        return server
    raise RunError(
        "Gazebo 11 is not installed: there is no gzserver on the PATH. On a Debian-like system, "
        "`python -m swarm_vision.gazebo.install` unpacks a private copy"
    )


def classic_environment(scenario: Scenario, folder: Path, port: int) -> dict[str, str]:
    """For a Gazebo 11 of its own on this machine, whose files are in `folder`."""
    environment = _own_environment()
    if classic_server().is_relative_to(private_folder()):
        for name, folders in private_environment(private_folder()).items():
            _prepend(environment, name, folders)
    else:  # what Gazebo's setup.sh does, in case it has not been sourced
        share = classic_server().resolve().parents[1] / "share" / "gazebo-11"
        _prepend(environment, "GAZEBO_RESOURCE_PATH", share)
        _prepend(environment, "GAZEBO_MODEL_PATH", share / "models")
    _prepend(environment, "GAZEBO_MODEL_PATH", *_model_folders(scenario, folder))
    return environment | {
        "GAZEBO_MASTER_URI": f"http://127.0.0.1:{port}",
        "GAZEBO_IP": "127.0.0.1",
        "GAZEBO_MODEL_DATABASE_URI": "",
        "GAZEBO_LOG_PATH": str(folder / "log"),
        "IGN_IP": "127.0.0.1",
        "IGN_PARTITION": uuid.uuid4().hex,
    }


def gz_command() -> Path:
    """The `gz` of Gazebo Sim, Harmonic or later. Gazebo 11 has a program of the same name."""
    for folder in os.get_exec_path():
        if gz := shutil.which("gz", path=folder):
            versions = subprocess.run(
                [gz, "sim", "--versions"], env=_own_environment(), capture_output=True, check=False
            )
            if any(int(n) >= _HARMONIC for n in re.findall(rb"(?m)^(\d+)\.", versions.stdout)):
                return Path(gz)
    raise RunError(
        "Gazebo Sim (Harmonic or later) is not installed: `gz sim --versions` shows none. "
        "Install ros-$ROS_DISTRO-ros-gz and source ROS, or use sim 'classic'"
    )


def bridge_command() -> Path:
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if bridge := shutil.which(Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge")):
            return Path(bridge)
    raise RunError("ros_gz_bridge is not installed; install ros-$ROS_DISTRO-ros-gz and source ROS")


def gz_network(domain: int | str) -> dict[str, str]:
    """The variables with which to reach the Gazebo Sim of the one simulation in a ROS domain."""
    return {"GZ_PARTITION": f"swarm_vision_{domain}", "GZ_IP": "127.0.0.1"}


def gz_environment(scenario: Scenario, folder: Path) -> dict[str, str]:
    """For a Gazebo Sim of its own on this machine, and for its bridge."""
    environment = _own_environment()
    _prepend(environment, "GZ_SIM_RESOURCE_PATH", *_model_folders(scenario, folder))
    environment.pop("GZ_RELAY", None)
    return environment | gz_network(environment.get("ROS_DOMAIN_ID") or 0)


def default_sim() -> str:
    """`gz` where Gazebo Sim and its bridge are installed, else `builtin`."""
    try:
        bridge_command()
        gz_command()
    except RunError:
        return "builtin"
    return "gz"


def require(scenario: Scenario) -> None:
    """Raise, with the cause, if the scenario cannot run in the Gazebo that it names."""
    if scenario.sim == "builtin":
        return
    from swarm_vision.gazebo.world import build_world

    options, camera = scenario.gazebo, scenario.camera
    if scenario.robots > MAX_GAZEBO_ROBOTS:
        raise InputError(
            f"robots = {scenario.robots} is beyond the limit of {MAX_GAZEBO_ROBOTS} in Gazebo; "
            "use sim 'builtin'"
        )
    if options.world and options.scans == "raycast":
        raise InputError(
            "gazebo.scans = 'raycast' cannot see the walls of gazebo.world; use 'gazebo', or "
            "describe the walls with arena.walls and arena.pillars instead of a world file"
        )
    laser_height = scenario.body.laser_height
    if scenario.has_laser and not camera.wrap_bottom < laser_height < camera.wrap_top:
        raise InputError(
            f"camera.wrap_bottom and camera.wrap_top must enclose the laser's plane, "
            f"{laser_height:g} m above the floor, or the robots cannot see each other"
        )
    build_world(scenario)
    if options.gui and not os.environ.get("DISPLAY"):
        raise RunError("gazebo.gui needs a display, and DISPLAY is not set")
    if scenario.sim == "gz":
        gz_command()
        bridge_command()
        return
    classic_server()
    if scenario.sensor == "camera" and not (os.environ.get("DISPLAY") or shutil.which("Xvfb")):
        raise RunError("Gazebo 11's cameras need a display or Xvfb (sudo apt install xvfb)")
