"""The built wheel does the demo's job, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from swarm_vision import __version__

ROOT = Path(__file__).parents[1]
DATA = ("launch", "config", "worlds", "urdf")


def test_the_versions_agree():
    assert f"<version>{__version__}</version>" in (ROOT / "package.xml").read_text()
    assert f'version="{__version__}"' in (ROOT / "setup.py").read_text()


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


@pytest.mark.skipif(find_spec("rclpy") is None, reason="rclpy is not installed")
def test_the_installed_wheel_runs_the_demo(tmp_path):
    def run(*command, **options):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    source, prefix = tmp_path / "source", tmp_path / "prefix"
    for folder in ("swarm_vision", "resource", *DATA):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("setup.py", "setup.cfg", "pyproject.toml", "package.xml", "LICENSE"):
        shutil.copy(ROOT / file, source)
    pip = sys.executable, "-m", "pip"
    run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    run(*pip, "install", "--no-deps", "--ignore-installed", "--prefix", prefix, wheel)

    (package,) = prefix.glob("**/*-packages/swarm_vision")
    (share,) = prefix.glob("**/share/swarm_vision")
    assert files_in(package) == files_in(ROOT / "swarm_vision")
    for folder in DATA:
        assert files_in(share / folder) == files_in(ROOT / folder)

    paths = [str(package.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    where = "from swarm_vision.common.resources import resource_path as p; print(p('urdf'))"
    assert run(sys.executable, "-c", where, env=env).strip() == str(share / "urdf")
    (program,) = prefix.glob("**/bin/swarm-vision")
    demo = "run", "demo", "--ros", "--record", "--duration", "5", "--json", "--out", "out"
    assert json.loads(run(program, *demo, env=env))["agents"] == 12
    for name in ("bag/metadata.yaml", "polarization.png", "animation.gif", "report.html"):
        assert (tmp_path / "out" / name).stat().st_size > 0
