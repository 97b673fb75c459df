"""Python libraries for a ROS workspace, which the system's Python does not have and must not get.

`ros2` and `colcon` run under the system's Python whatever environment is active. So the libraries
go into a virtual environment in the workspace, and this package puts them on the path when it is
imported. No other program sees them. Only the standard library is imported here.
"""

import os
import site
import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

VENV = ".swarm_vision_venv"
"""The environment's folder, in the workspace's root. colcon skips names that begin with a dot."""

CONSTRAINTS = "config/numpy1.txt"
"""The shipped file that holds pip to libraries which work with ROS's NumPy."""

_LIBRARIES = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
_NAMESPACES = ("google", "mpl_toolkits")  # the system's packages claim these at Python's start
_TOO_OLD = ("pydantic", "typing_extensions")  # `ros2` or pytest may have loaded the system's


def recipe(extra: str | None) -> list[str]:
    """The commands that install the libraries, with those of `extra`, from a workspace's root."""
    package = f"'src/swarm_vision[{extra}]'" if extra else "src/swarm_vision"
    return [
        f"python3 -m venv --system-site-packages {VENV}",
        f"{VENV}/bin/pip install {package} -c src/swarm_vision/{CONSTRAINTS}",
    ]


def in_virtual_environment() -> bool:
    return sys.prefix != sys.base_prefix


def find_libraries(start: Path) -> Path | None:
    """The libraries of the workspace that holds the file `start`, unless a stranger owns them."""
    for root in start.parents:
        folder = root / VENV / _LIBRARIES
        if os.path.isdir(folder) and folder.stat().st_uid in (0, os.getuid(), start.stat().st_uid):
            return folder
    return None


def libraries_python() -> Path | None:
    """The Python whose pip installs our libraries; None if that would be the system's."""
    if in_virtual_environment():
        return Path(sys.executable)
    folder = find_libraries(Path(__file__).absolute())
    return folder.parents[2] / "bin/python" if folder else None


def use_libraries() -> None:
    """Put the workspace's libraries where a virtual environment has its own: before the system's.

    Nothing changes under a virtual environment, or outside a workspace.
    """
    folder = None if in_virtual_environment() else find_libraries(Path(__file__).absolute())
    if folder is None or str(folder) in sys.path:
        return
    system = {site.getusersitepackages(), *site.getsitepackages()}
    place = next((i for i, path in enumerate(sys.path) if path in system), len(sys.path))
    sys.path.insert(place, str(folder))
    site.addsitedir(str(folder))  # for packages installed with `pip install -e`
    for name in _NAMESPACES:
        if (folder / name).is_dir():
            empty = module_from_spec(ModuleSpec(name, None, is_package=True))
            claimed = sys.modules.setdefault(name, empty)
            claimed.__path__ = [str(folder / name), *claimed.__path__]
    for name in _TOO_OLD:
        if (folder / name).is_dir() or (folder / f"{name}.py").is_file():
            for loaded in [module for module in sys.modules if module.partition(".")[0] == name]:
                del sys.modules[loaded]
