"""Which install brings which module, for messages that name the remedy."""

import os
import shlex
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from traceback import walk_tb

from swarm_vision.common import workspace
from swarm_vision.common.errors import RunError
from swarm_vision.common.resources import resource_path

BASE = ("numpy", "pydantic", "rich", "scipy", "transforms3d", "typer", "yaml")
"""What every installation has."""

EXTRAS = {
    "camera": ("cv2",),
    "analysis": (
        *("h5py", "jinja2", "lz4", "matplotlib", "mcap", "openpyxl", "pandas"),
        *("PIL", "pyarrow", "rosbags", "zstandard"),
    ),
    "sim": ("numba", "xacro", "google"),
    "all": ("dask", "distributed"),
    "ros": (
        *("rclpy", "rcl_interfaces", "diagnostic_msgs", "geometry_msgs"),
        *("nav_msgs", "sensor_msgs", "std_msgs", "visualization_msgs"),
    ),
}

PIP_EXTRAS = [extra for extra in EXTRAS if extra != "ros"]
"""The extras that come from pip where ROS is installed too."""

_PIP_NAMES = {
    "cv2": "opencv-python-headless",
    "dask": "dask[distributed]",
    "distributed": "dask[distributed]",
    "google": "protobuf",
    "PIL": "pillow",
    "pyarrow": "pyarrow<26",  # as in setup.py
    "yaml": "pyyaml",
}


def remedy(extra: str | None) -> str:
    """How to install the libraries of `extra`, or the base's, for the Python that is running."""
    if workspace.in_virtual_environment() or not os.environ.get("ROS_DISTRO"):
        how, target = (f"its `{extra}` extra", f"'.[{extra}]'") if extra else ("pip", ".")
        if os.environ.get("ROS_DISTRO"):
            target += f" -c {workspace.CONSTRAINTS}"
        return f"install swarm_vision with {how} (in a checkout: pip install {target})"
    commands = "".join(f"\n  {command}" for command in workspace.recipe(extra))
    what = f"with its `{extra}` extra" if extra else "(add [all] for more than a robot needs)"
    return f"install swarm_vision's libraries {what}, from the root of its workspace:{commands}"


def reinstall(modules: Iterable[str]) -> str:
    """How to replace the libraries of `modules`, which are there but do not work."""
    from importlib.metadata import version  # slow to import

    python = workspace.libraries_python()
    if python is None and os.environ.get("ROS_DISTRO"):
        return remedy("all")
    if os.environ.get("ROS_DISTRO") or version("numpy").startswith("1."):
        keep_numpy = ["-c", str(resource_path(workspace.CONSTRAINTS))]
    else:
        keep_numpy = [f"numpy=={version('numpy')}"]
    names = dict.fromkeys(_PIP_NAMES.get(module, module) for module in modules)
    pip = [str(python or sys.executable), "-m", "pip", "install", "--force-reinstall"]
    return f"reinstall with:\n  {shlex.join([*pip, *names, *keep_numpy])}"


def broken(error: ImportError) -> RunError | None:
    """The error for a library that raised `error` as it was imported; None if none of ours did."""
    ours = {*BASE, *(module for extra in PIP_EXTRAS for module in EXTRAS[extra])}
    for frame, _ in reversed(list(walk_tb(error.__traceback__))):
        if (top := frame.f_globals.get("__name__", "").partition(".")[0]) in ours:
            return RunError(f"{top} does not work ({error}); {reinstall([top])}")
    return None


def lacking(module: str, needed: str | None = None) -> RunError | None:
    """The error for a `module` that is missing or too old; None if no install of ours brings it.

    `needed` is a wider extra to name in its place: the one that the whole task takes.
    """
    top = module.partition(".")[0]
    extra = next((name for name, modules in EXTRAS.items() if top in modules), None)
    if extra == "ros":
        return RunError(
            "this needs rclpy and ROS's messages; source your ROS 2 installation, or install "
            "swarm_vision with its `ros` extra (in a checkout: pip install '.[ros]')"
        )
    if extra is None and top not in BASE:
        return None
    return RunError(f"this needs {top}; {remedy(needed or extra)}")


def require(*modules: str, needed: str | None = None) -> None:
    """Raise now what importing one of `modules` would, later or in another process."""
    for module in modules:
        if find_spec(module) is None and (error := lacking(module, needed)):
            raise error
