"""What cannot run in Gazebo is refused with its cause, before anything starts."""

import shutil
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.gazebo import install
from swarm_vision.gazebo.programs import default_sim, require
from swarm_vision.gazebo.supervisor import Supervisor
from swarm_vision.gazebo.timing import period_steps, physics_step
from swarm_vision.gazebo.world import build_world
from swarm_vision.sim.scenario import load_scenario

WORLD = '<sdf version="1.6"><world name="lab">{}</world></sdf>'


@pytest.fixture
def bare_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv(install.FOLDER_VARIABLE, str(tmp_path / "gazebo"))


def with_world(path):
    return load_scenario(sim="gz", robots=2, gazebo={"world": str(path)})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"arena": "torus"}, "torus"),
        ({"rate": 30}, r"use 30\.30"),
        ({"robots": 201, "arena": "open"}, "limit of 200"),
        ({"gazebo": {"world": "lab.sdf", "scans": "raycast"}}, "cannot see the walls"),
        ({"gazebo": {"world": "no such.sdf"}}, "no such.sdf"),
        ({"camera": {"wrap_top": 0.1}}, "laser's plane"),
    ],
)
def test_scenarios(keys, cause):
    with pytest.raises(InputError, match=cause):
        require(load_scenario(sim="classic", **keys))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not well-formed"),
        (WORLD.format("<model>"), "line 1"),
        ('<sdf version="1.6"><model name="m"/></sdf>', "one <world>"),
        (WORLD.format('<model name="robot_1"/>'), "robot_1"),
        (WORLD.format("<include><uri>https://example.invalid/m</uri></include>"), "downloaded"),
        (WORLD.format("<a>" * 2000 + "</a>" * 2000), "nests deeper"),
        ('<!DOCTYPE sdf [<!ENTITY a "b">]>' + WORLD.format(""), "entities"),
    ],
    ids=["empty", "unclosed", "model", "clash", "remote", "deep", "entity"],
)
def test_world_files(tmp_path, text, cause):
    (tmp_path / "lab.sdf").write_text(text)
    with pytest.raises(InputError, match=cause):
        require(with_world(tmp_path / "lab.sdf"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_users_world_keeps_its_own_parts(tmp_path, encoding):
    (tmp_path / "büro.stl").touch()
    physics = '<plugin name="gz::sim::systems::Physics" filename="mine"/>'
    mesh = "<model name='desk'><uri>büro.stl</uri></model>"
    (tmp_path / "lab.sdf").write_text(WORLD.format(physics + mesh), encoding=encoding)
    world = build_world(with_world(tmp_path / "lab.sdf")).find("world")
    plugins = [plugin.get("filename") for plugin in world.findall("plugin")]
    assert plugins == ["mine", "gz-sim-sensors-system"]
    assert world.findtext("model/uri") == str(tmp_path / "büro.stl")
    assert [name.text for name in world.findall("include/name")] == ["robot_0", "robot_1"]


@pytest.mark.parametrize("rate", [1, 8, 10, 40, 200, 1000 / 33])
def test_whole_steps_fill_a_period(rate):
    scenario = load_scenario(rate=rate)
    assert physics_step(scenario) <= scenario.gazebo.step
    assert period_steps(scenario) * physics_step(scenario) == pytest.approx(1 / rate, abs=1e-12)


@pytest.mark.usefixtures("bare_machine")
def test_a_machine_without_gazebo(capsys):
    with pytest.raises(RunError, match=r"swarm_vision\.gazebo\.install"):
        require(load_scenario(sim="classic"))
    with pytest.raises(RunError, match="Harmonic or later"):
        require(load_scenario(sim="gz"))
    assert default_sim() == "builtin"
    assert install.main() == 0
    assert "not a Debian-like system" in capsys.readouterr().err


@pytest.mark.skipif(bool(install.why_not_unpackable()), reason="needs apt and Debian's keys")
@pytest.mark.skipif(bool(shutil.which("gzserver")), reason="the PATH's gzserver would be used")
def test_an_unsigned_mirror_is_refused(monkeypatch, tmp_path):
    suite = tmp_path / "mirror/dists/bullseye"
    suite.mkdir(parents=True)
    (suite / "Release").write_text("Codename: bullseye\nComponents: main\n")
    monkeypatch.setenv(install.MIRROR_VARIABLE, (tmp_path / "mirror").as_uri())
    monkeypatch.setenv(install.FOLDER_VARIABLE, str(tmp_path / "cache/gazebo"))
    monkeypatch.setenv("LC_ALL", "C")
    with pytest.raises(RunError, match="not signed"):
        install.install()
    assert [path.name for path in (tmp_path / "cache").iterdir()] == ["gazebo.lock"]


def test_a_silent_child_is_given_up_on(tmp_path):
    supervisor = Supervisor(tmp_path, patience=0.2)
    supervisor.start("sleeper", [shutil.which("sleep"), "300"], {})
    with pytest.raises(RunError, match=r"did not start within 0\.2 s"):
        supervisor.wait(lambda: False, "start")
    supervisor.close()


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv (util-linux) is missing")
def test_a_child_ends_when_its_parent_is_killed(tmp_path):
    script = (
        "import os, pathlib, sys; from swarm_vision.gazebo.supervisor import Supervisor\n"
        "p = Supervisor(pathlib.Path(sys.argv[1]), 60)\n"
        "p.start('child', ['sh', '-c', 'echo $$; exec sleep 300'], os.environ)\n"
        "log = pathlib.Path(sys.argv[1], 'child.log'); p.wait(log.read_text, 'start')\n"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], check=False).returncode == -9
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child.log").read_text()))
        Supervisor(tmp_path, 60).wait(lambda: child.status() == psutil.STATUS_ZOMBIE, "end")
