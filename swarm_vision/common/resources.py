"""Finds launch files, configs, worlds and the robot description, however we were installed."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from swarm_vision.common.errors import InputError, RunError

_PACKAGE = Path(__file__).resolve().parents[1]
_PAPERS = "papers"


def resource_path(relative: str) -> Path:
    """The shipped file or folder `relative`, such as `config/swarm.rviz`."""
    # A checkout keeps them beside the package. pip and colcon both put them in
    # <prefix>/share/swarm_vision, some levels above site-packages.
    roots = [_PACKAGE.parent, *(up / "share" / "swarm_vision" for up in _PACKAGE.parents)]
    for root in roots:
        if (root / "package.xml").is_file() and (root / relative).exists():
            return root / relative
    raise RunError(f"the installation lacks {relative!r}; reinstall swarm_vision")


def shipped(folder: str) -> dict[str, Path]:
    """The YAML files in `config/<folder>` by name: the examples, and then those in `papers`."""
    top = resource_path(f"config/{folder}")
    files = [*sorted(top.glob("*.yaml")), *sorted(top.glob(f"{_PAPERS}/*.yaml"))]
    return {file.stem: file for file in files}


def not_found(what: str, source: object, files: Mapping[str, Path]) -> InputError:
    """The error for a `source` that is neither a file nor a name among the shipped `files`."""
    papers = [name for name, file in files.items() if file.parent.name == _PAPERS]
    examples = [name for name in files if name not in papers]
    alike = get_close_matches(str(source)[:100].lower(), files, n=1)
    hint = f"did you mean {alike[0]!r}?" if alike else "check the path."
    return InputError(
        f"there is no file '{source}', and no shipped {what} of that name; {hint} "
        f"Examples: {', '.join(examples)}. From the papers: {', '.join(papers)}"
    )
