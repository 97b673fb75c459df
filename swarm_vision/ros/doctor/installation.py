"""Checks of the installation. Each says what it found and, if that is amiss, the remedy."""

import os
import platform
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from swarm_vision import __version__
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.extras import BASE, EXTRAS, PIP_EXTRAS, reinstall, remedy
from swarm_vision.common.resources import resource_path
from swarm_vision.ros.doctor.libraries import library_faults

Level = Literal["ok", "note", "warn", "fail"]

_DRIVERS = ("create_driver", "create_msgs", "irobot_create_msgs", "urg_node", "urg_node2")


@dataclass(frozen=True)
class Finding:
    """`note` is for something optional that is absent; only `fail` keeps a job from working."""

    level: Level
    check: str
    message: str


def check_installation() -> Iterator[Finding]:
    about = f"{__version__}, Python {platform.python_version()}, NumPy {version('numpy')}"
    yield Finding("ok", "swarm_vision", about)
    try:
        yield Finding(
            "ok", "shipped files", str(resource_path("launch/robot.launch.py").parents[1])
        )
    except RunError as error:
        yield Finding("fail", "shipped files", str(error))
    libraries = list(_libraries())
    yield from libraries
    if any(finding.level == "fail" for finding in libraries):
        return  # the other checks import them
    yield from _controllers()
    yield from _ros()
    yield from _gazebo()
    for port in sorted([*Path("/dev").glob("ttyUSB*"), *Path("/dev").glob("ttyACM*")]):
        if os.access(port, os.R_OK | os.W_OK):
            yield Finding("ok", "serial port", str(port))
        else:
            yield Finding("warn", "serial port", f"{port} is not yours; join the group `dialout`")


def _libraries() -> Iterator[Finding]:
    """Try the base's libraries, and those of each extra that is there as a whole."""
    base = list(BASE)
    if find_spec("numba"):
        base.append("numba")
    else:
        yield Finding("warn", "Numba", f"absent, so perception runs slowly; {remedy(None)}")
    yield _tried("libraries", base)
    for extra in PIP_EXTRAS:
        if missing := [module for module in EXTRAS[extra] if not find_spec(module)]:
            lack = f"lacks {', '.join(missing)}; {remedy(extra)}"
            yield Finding("note", f"extra `{extra}`", lack)
        else:
            yield _tried(f"extra `{extra}`", [name for name in EXTRAS[extra] if name not in base])


def _tried(check: str, modules: list[str]) -> Finding:
    if faults := library_faults(modules):
        causes = "; ".join(f"{name} does not work ({cause})" for name, cause in faults.items())
        return Finding("fail", check, f"{causes}; {reinstall(faults)}")
    return Finding("ok", check, "installed and working")


def _controllers() -> Iterator[Finding]:
    from swarm_vision.control.registry import controller_class, controller_names

    working = []
    for name in controller_names():
        try:
            controller_class(name)
            working.append(name)
        except InputError as error:
            yield Finding("warn", "controllers", str(error))
    yield Finding("ok", "controllers", ", ".join(working))


def _wheels() -> str | None:
    try:
        return f"wheels of rclpy {version('ros-rclpy')}"
    except PackageNotFoundError:
        return None


def _ros() -> Iterator[Finding]:
    if not find_spec("rclpy"):
        advice = "source a ROS 2 installation, or in a checkout: pip install '.[ros]'"
        yield Finding("note", "ROS 2", f"absent, so there are no nodes; {advice}")
        return
    try:
        for module in EXTRAS["ros"]:
            import_module(module)
        middleware = import_module("rclpy.utilities").get_rmw_implementation_identifier()
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        yield Finding("fail", "ROS 2", f"{cause}; is {sys.executable} the Python of your ROS?")
        return
    distro, wheels = os.environ.get("ROS_DISTRO"), _wheels()
    if distro and wheels:
        yield Finding("warn", "ROS 2", f"{distro} is sourced beside {wheels}; use only one of them")
    else:
        yield Finding("ok", "ROS 2", f"{distro or wheels or 'installed'}, {middleware}")
    if find_spec("launch_ros"):
        yield Finding("ok", "ros2 launch", "installed")
    else:
        yield Finding("note", "ros2 launch", "absent; it comes with a ROS 2 installation")
    prefixes = [Path(p) for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]
    found = [name for name in _DRIVERS if any((p / "share" / name).is_dir() for p in prefixes)]
    yield Finding("ok" if found else "note", "drivers", ", ".join(found) or "none; for robots only")
    yield _network()


def _network() -> Finding:
    get = os.environ.get
    domain = f"domain {get('ROS_DOMAIN_ID') or 0}"
    if (
        get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF")
        or get("ROS_LOCALHOST_ONLY") == "1"
    ):
        return Finding("note", "network", f"{domain}, this machine only: robots will not be found")
    if get("ROS_SECURITY_ENABLE") == "true" and get("ROS_SECURITY_STRATEGY") == "Enforce":
        return Finding("ok", "network", f"{domain}, with security enforced")
    return Finding("note", "network", f"{domain}, open: anyone on the network can arm the robots")


def _gazebo() -> Iterator[Finding]:
    try:
        from swarm_vision.gazebo import programs
    except ModuleNotFoundError:  # the `sim` extra has been reported
        return
    for name, finders in (
        ("Gazebo 11", [programs.classic_server]),
        ("Gazebo Sim", [programs.gz_command, programs.bridge_command]),
    ):
        try:
            yield Finding("ok", name, ", ".join(str(find()) for find in finders))
        except RunError as error:
            yield Finding("note", name, str(error))
