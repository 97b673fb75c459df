"""Finds launch files, configs, worlds and the robot description, however we were installed."""

from pathlib import Path

from swarm_vision.errors import RunError

_PACKAGE = Path(__file__).resolve().parent


def resource_path(relative: str) -> Path:
    """The shipped file or folder `relative`, such as `config/swarm.rviz`."""
    # A checkout keeps them beside the package. pip and colcon both put them in
    # <prefix>/share/swarm_vision, some levels above site-packages.
    roots = [_PACKAGE.parent, *(up / "share" / "swarm_vision" for up in _PACKAGE.parents)]
    for root in roots:
        if (root / "package.xml").is_file() and (root / relative).exists():
            return root / relative
    raise RunError(f"the installation lacks {relative!r}; reinstall swarm_vision")
