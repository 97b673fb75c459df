"""The libraries of a ROS workspace. `.ci/jazzy` also follows the whole recipe."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from swarm_vision.common import workspace

ROOT = Path(__file__).parents[2]
LIBRARIES = f"{workspace.VENV}/lib/python3.{sys.version_info.minor}/site-packages"


@pytest.fixture
def python(tmp_path):
    """Runs a Python with no library, and no virtual environment, in a workspace with our source."""
    source = tmp_path / "src/swarm_vision"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "swarm_vision", source / "swarm_vision", ignore=ignore)
    environment = {"PYTHONPATH": str(source), "ROS_DISTRO": "jazzy"}

    def run(*words):
        command = [os.path.realpath(sys.executable), "-S", *words]
        return subprocess.run(command, env=environment, cwd="/", capture_output=True, text=True)

    return run


def test_the_manual_gives_the_recipe_that_errors_do():
    assert "\n".join(workspace.recipe("all")) in (ROOT / "docs/getting-started.md").read_text()


@pytest.mark.parametrize(
    ("command", "extra"), [("doctor", None), ("robot", None), ("sweep", "all")]
)
def test_a_missing_library_gives_the_recipe(python, command, extra):
    done = python("-m", "swarm_vision", command)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert all(line in done.stderr for line in workspace.recipe(extra))


def test_so_does_one_that_is_too_old(python, tmp_path):
    (tmp_path / LIBRARIES).mkdir(parents=True)
    (tmp_path / LIBRARIES / "typer.py").touch()
    done = python("-m", "swarm_vision", "run")
    assert "cannot import name" in done.stderr
    assert "Traceback" not in done.stderr
    assert workspace.recipe("sim")[1] in done.stderr


def test_so_does_what_a_launch_file_imports(python):
    assert workspace.recipe(None)[1] in python("-c", "import swarm_vision.ros.launch.words").stderr


def test_the_libraries_come_with_the_package_and_replace_stale_ones(python, tmp_path):
    (tmp_path / LIBRARIES).mkdir(parents=True)
    (tmp_path / LIBRARIES / "typing_extensions.py").write_text("fresh = True")
    assert python("-c", "import typing_extensions").returncode == 1
    stale = "import sys; sys.modules['typing_extensions'] = sys"
    done = python("-c", f"{stale}; import swarm_vision; from typing_extensions import fresh")
    assert done.returncode == 0, done.stderr


def test_a_namespace_is_shared_with_the_system(python, tmp_path):
    (tmp_path / LIBRARIES / "google/ours").mkdir(parents=True)
    check = "import swarm_vision, google.ours, importlib.util as u; assert u.find_spec('google')"
    assert python("-c", check).stderr == ""


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a folder away")
def test_a_strangers_folder_above_the_package_is_not_used(tmp_path):
    (tmp_path / LIBRARIES).mkdir(parents=True)
    (tmp_path / "file").touch()
    assert workspace.find_libraries(tmp_path / "file") == tmp_path / LIBRARIES
    os.chown(tmp_path / LIBRARIES, 54321, 54321)
    assert workspace.find_libraries(tmp_path / "file") is None
