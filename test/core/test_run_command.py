import json
import signal
import subprocess
import sys

import pytest

from swarm_vision.cli.main import COMMANDS, main

COMMAND = [sys.executable, "-m", "swarm_vision"]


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


def test_ctrl_c_keeps_the_run_so_far(tmp_path):
    arguments = ["run", "--robots", "2", "--duration", "400", "--no-report", "--record", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *arguments, "--out", tmp_path], **pipes) as run:
        next(line for line in run.stderr if "40 of 400 s" in line)
        run.send_signal(signal.SIGINT)
        summary = json.loads(run.communicate()[0])
    assert run.returncode == 130
    assert 40 <= summary["duration"] < 400
    assert "interrupted" in summary["warnings"][0]
    assert (tmp_path / "bag" / "metadata.yaml").is_file()
