import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.analysis.io.stored_tracks import read_people
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.cli.main import COMMANDS, main
from swarm_vision.common.resources import resource_path

COMMAND = [sys.executable, "-m", "swarm_vision"]
HEARING_HANGUPS = ["env", "--default-signal=HUP", *COMMAND]  # even if the tests run under nohup
IN_BACKGROUND = ["env", "--ignore-signal=INT,HUP", *COMMAND]  # as a script's `nohup ... &`


def exit_code(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


def test_json_is_one_object_and_the_folder_repeats_the_run(tmp_path, capsys):
    quick = ["--json", "--no-report", "--out"]
    assert (
        exit_code("run", "--robots", 4, "--duration", 3, "--seed", 5, *quick, tmp_path / "a") == 0
    )
    first = json.loads(capsys.readouterr().out)
    keys = {"milling", "mean_polarization", "largest_cluster", "mean_speed", "step_rate"}
    assert keys <= set(first)
    assert (first["agents"], first["duration"], first["contacts"]) == (4, 3, 0)
    assert first["warnings"] == []
    assert exit_code("run", tmp_path / "a", *quick, tmp_path / "b") == 0
    assert json.loads(capsys.readouterr().out)["polarization"] == first["polarization"]


def test_a_folder_in_use_is_left_alone(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert exit_code("run", "--out", tmp_path) == 2
    assert "already exists" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rnu"], "did you mean 'run'"),
        (["run", "--robots", "900"], "cannot fit"),
        (["run", "--robots", "many"], "robots = 'many'"),
        (["run", "--set", "speed"], "must be KEY=VALUE"),
        (["run", "dmeo"], "did you mean 'demo'"),
        (["run", "--set", "arena="], "arena: it is empty"),
        (["run", "stuyd.yaml"], "check the path"),
        (["run", "trial.mcap"], "give it to `analyze`"),
        (["run", str(resource_path("config/sweeps/defaults.yaml"))], "is a sweep"),
        (["sweep", str(resource_path("config/scenarios/demo.yaml")), "--out", "o"], "a scenario"),
        (["run", "--set", "start.heading=90"], "90° is 1.571"),
        (["run", "--set", "lidar.field_of_view=4.19"], "4.19 rad is 240.1"),
        (["run", "--set", "noise=0.1"], "'laser.noise' or 'lidar.noise'"),
        (["run", "--set", "arena.walls=[[3, -5, 3]]"], "[3, -5, 3] has too few"),
        (["run", "krongauz", "--robots", "2001"], "at most 2000"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(
    tmp_path, monkeypatch, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    assert exit_code(*arguments) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(capsys, name):
    assert exit_code(name, "--help") == 0
    assert f"swarm-vision {name}" in capsys.readouterr().out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_the_run_so_far(tmp_path, number):
    arguments = ["run", "--robots", "2", "--duration", "400", "--no-report", "--record", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*HEARING_HANGUPS, *arguments, "--out", tmp_path], **pipes) as run:
        next(line for line in run.stderr if "40 of 400 s" in line)
        run.send_signal(number)
        summary = json.loads(run.communicate()[0])
    assert run.returncode == 130
    assert 40 <= summary["duration"] < 400
    assert "interrupted" in summary["warnings"][0]
    assert (tmp_path / "bag" / "metadata.yaml").is_file()


def test_a_run_that_cannot_begin_leaves_its_folder_free(tmp_path):
    camera = ["--sensor", "camera", "--set", "camera.mask=absent.png"]
    assert exit_code("run", *camera, "--out", tmp_path) == 2
    assert list(tmp_path.iterdir()) == []


def test_a_run_outlives_the_reader_of_its_progress(tmp_path):
    arguments = ["run", "--robots", "2", "--duration", "60", "--no-report", "--out", tmp_path]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE) as run:
        run.stderr.close()
    assert run.returncode == 0
    assert json.loads((tmp_path / "summary.json").read_text())["duration"] == 60


def test_sigint_in_the_report_of_a_background_run_keeps_the_tracks(tmp_path):
    arguments = ["run", "--robots", "2", "--duration", "20", "--out", tmp_path]
    with subprocess.Popen([*IN_BACKGROUND, *arguments], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "of 20 s" in line)
        run.send_signal(signal.SIGHUP)
        next(line for line in run.stderr if "Drawing" in line)
        run.send_signal(signal.SIGINT)
        assert "swarm-vision analyze" in run.communicate()[1]
    assert run.returncode == 130
    assert load_tracks(tmp_path).duration == 20


@pytest.mark.parametrize("scenario", ["demo", "krongauz", "thesis"])
def test_a_run_without_a_bag_can_be_analysed(tmp_path, capsys, scenario):
    quick = ["--json", "--no-report"]
    assert (
        exit_code("run", scenario, "--robots", 5, "--duration", 8, *quick, "--out", tmp_path) == 0
    )
    ran = json.loads(capsys.readouterr().out)
    assert exit_code("analyze", tmp_path, *quick) == 0
    analysed = json.loads(capsys.readouterr().out)
    for key in ("agents", "duration", "polarization", "milling", "clusters", "opacity", "warnings"):
        assert analysed[key] == ran[key]
    part = load_tracks(tmp_path / "tracks.npz", robot="robot_[12]", start=2, end=6)
    assert (part.names, part.duration) == (("robot_1", "robot_2"), 4)
    (tmp_path / "tracks.npz").write_bytes((tmp_path / "tracks.npz").read_bytes()[:-30])
    assert exit_code("analyze", tmp_path) == 2
    assert "is not a run's tracks" in capsys.readouterr().err


def test_people_stay_with_the_run_and_count_in_no_metric(tmp_path, capsys):
    run, words = tmp_path / "run", ("lab", "--robots", 3, "--duration", 3, "--no-report")
    assert exit_code("run", *words, "--record", "--out", run) == 0
    walked = simulate(load_scenario(run)).people
    assert walked.shape == (31, 2, 2)
    assert np.linalg.norm(walked[-1] - walked[0], axis=-1).min() > 0.3
    for path in (run, run / "tracks.npz", run / "bag", *run.glob("bag/*.mcap")):
        tracks = load_tracks(path, start=1)
        assert tracks.agents == 3
        np.testing.assert_allclose(read_people(path, tracks.times), walked[10:], atol=1e-6)
    assert exit_code("analyze", run, "--out", tmp_path / "analysis") == 0
    assert '"people":""' not in (tmp_path / "analysis/report.html").read_text()


def test_a_run_that_stored_no_people_has_none(tmp_path):
    assert exit_code("run", "--robots", 2, "--duration", 1, "--no-report", "--out", tmp_path) == 0
    assert read_people(tmp_path, np.zeros(1)) is None


def test_a_laws_own_series_are_saved(tmp_path):
    law = ["--controller", "behaviour_selection"]
    assert exit_code("run", *law, "--robots", 3, "--duration", 1, "--out", tmp_path) == 0
    assert "avoiding" in (tmp_path / "series.csv").read_text().partition("\n")[0]


FAILING_LAW = """
import numpy as np
from swarm_vision import Command, Controller

class Failing(Controller):
    def step(self, percept):
        self.steps = getattr(self, "steps", 0) + 1
        if self.steps > 30:
            raise ZeroDivisionError("a slip in the law")
        return Command(np.full(self.context.robots, 0.1), np.zeros(self.context.robots))
"""


@pytest.mark.parametrize("flags", [[], ["--ros"]], ids=["direct", "ros"])
def test_a_controller_that_fails_leaves_the_tracks_so_far(tmp_path, flags):
    if flags:
        pytest.importorskip("rclpy", reason="rclpy is not installed")
    (tmp_path / "failing.py").write_text(FAILING_LAW)
    (about := tmp_path / "failing-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: failing\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[swarm_vision.controllers]\nfailing = failing:Failing")
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    words = ["run", "--controller", "failing", "--robots", "2", "--out", tmp_path / "run", *flags]
    run = subprocess.run(
        [*COMMAND, *words], env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True
    )
    assert run.returncode == 1
    assert "a slip in the law" in run.stderr
    assert "swarm-vision analyze" in run.stderr
    assert 2 <= load_tracks(tmp_path / "run").duration <= 4
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert "a slip in the law" in " ".join(summary["warnings"])
