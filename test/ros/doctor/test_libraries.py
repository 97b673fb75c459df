"""Libraries that are installed, and do or do not work."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from swarm_vision.common import extras, workspace
from swarm_vision.ros.doctor.installation import check_installation
from swarm_vision.ros.doctor.libraries import library_faults

NEEDS_NUMPY_2 = "raise ImportError('pyarrow requires NumPy 2.0 or newer, found 1.26.4')"


@pytest.fixture
def with_library(tmp_path):
    """`with_library(name, source, *words)` runs a command with `source` in that library's place."""

    def run(name, source, *words):
        (tmp_path / f"{name}.py").write_text(source)
        paths = [str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
        command = [sys.executable, "-m", "swarm_vision", *map(str, words)]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def test_a_healthy_installation_passes():
    levels = {finding.check: finding.level for finding in check_installation()}
    checks = ["libraries", *(f"extra `{extra}`" for extra in extras.PIP_EXTRAS)]
    assert [levels[check] for check in checks] == ["ok"] * 5


@pytest.mark.parametrize(
    ("name", "source", "check", "cause"),
    [
        ("pyarrow", NEEDS_NUMPY_2, "extra `analysis`", "requires NumPy 2.0"),
        ("scipy", "raise ValueError('numpy.dtype size changed')", "libraries", "size changed"),
    ],
)
def test_doctor_fails_for_a_library_that_does_not_import(with_library, name, source, check, cause):
    done = with_library(name, source, "doctor", "--json")
    failed = {f["check"]: f for f in json.loads(done.stdout)["findings"] if f["level"] == "fail"}
    assert done.returncode == 1
    assert f"{name} does not work" in failed[check]["message"]
    assert cause in failed[check]["message"]
    assert "pip install --force-reinstall" in failed[check]["message"]


def test_a_library_that_fails_only_in_use_is_found(monkeypatch):
    monkeypatch.setattr("pyarrow.__version__", "0.1")  # too old for pandas to write with
    assert list(library_faults(["pandas", "pyarrow", "h5py"])) == ["pyarrow"]


def test_a_command_names_the_broken_library_without_a_traceback(with_library, tmp_path):
    (tmp_path / "tracks.csv").write_text("id,time,x,y\n1,0,0,0\n1,1,1,0\n2,0,0,1\n2,1,1,1\n")
    words = "analyze", tmp_path / "tracks.csv", "--out", tmp_path / "out"
    done = with_library("pyarrow", NEEDS_NUMPY_2, *words)
    assert done.returncode == 1
    assert done.stderr.startswith("error: pyarrow does not work (pyarrow requires NumPy 2.0")


def test_beside_ros_the_remedy_keeps_numpy_1(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    monkeypatch.setattr(workspace, "libraries_python", lambda: Path("/my ws/bin/python"))
    python, *_, library, flag, file = shlex.split(extras.reinstall(["cv2"]).splitlines()[-1])
    assert (python, library, flag) == ("/my ws/bin/python", "opencv-python-headless", "-c")
    assert "numpy<2" in Path(file).read_text().splitlines()
