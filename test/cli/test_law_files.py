"""`--controller FILE`: what it runs, what a run stores, and that nothing else loads a file."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fixtures.law_files import CIRCLE

import swarm_vision as sv
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.sim.run_folder import describe_run, discard_if_unrun
from swarm_vision.sim.scenario import load_without_own_laws

RUN = "run --robots 3 --duration 1 --no-report --json"
SWEEP = "sweep sweep.yaml --out out --workers 1"
SMALL = "scenario: {robots: 3, duration: 1, arena: open}\nplots: []\n"
FLAG = "--controller circle.py"


@pytest.fixture
def stored(mark, command):
    """The folder `stored`, as if from elsewhere: this process has not run its file."""
    assert command(f"{RUN} {FLAG} --set circle.turn=0.5 --record --out stored")[0] == 0
    shutil.copy("circle.py", "original.py")
    for file in ("circle.py", "stored/laws/circle.py"):
        Path(file).write_text(f"{Path(file).read_text()}# edited\n")
    mark.unlink()


def test_a_run_stores_the_law_and_repeats_with_its_file(stored, command):
    saved = read_yaml("stored/scenario.yaml")
    assert (saved["controller"], saved["circle"]) == ("circle", {"turn": 0.5})
    same = command("run stored --controller original.py --no-report --json --out same")[1]
    assert json.loads(same)["warnings"] == []
    assert np.array_equal(load_tracks("same").position, load_tracks("stored").position)
    assert Path("same/laws/circle.py").read_bytes() == Path("original.py").read_bytes()
    (warning,) = json.loads(command(f"run stored {FLAG} --no-report --json")[1])["warnings"]
    assert "source of 'circle' differs" in warning


@pytest.mark.parametrize("words", ["run stored", "replay stored", "replay stored/bag", SWEEP])
def test_a_stored_run_does_not_load_its_law(stored, mark, command, words):
    Path("sweep.yaml").write_text("base: stored\nseeds: 1")
    code, error = command(words)
    assert (code, FLAG in error, mark.exists()) == (2, True, False)


def test_a_stored_run_opens_without_its_law(stored, mark, command):
    Path("study.yaml").write_text("conditions: {mine: [stored]}\nplots: []")
    for words in (
        "analyze stored --out report",
        "study study.yaml --out study",
        "run stored --controller lch --no-report",
    ):
        code, said = command(words)
        assert code == 0, said
    assert Path("report/report.html").exists()
    assert load_without_own_laws("stored").robots == 3
    assert not mark.exists()


@pytest.mark.parametrize(
    ("keys", "laws"),
    [
        ("controller: circle.py", {"circle"}),
        ("controller: ./circle.py:Circle\ncircle.turn: 0.1", {"circle"}),
        ("groups: [{robots: 1, controller: circle.py}]", {"circle", "visual_vicsek"}),
    ],
)
def test_a_scenario_names_a_file_only_beside_the_flag(mark, command, keys, laws):
    Path("mine.yaml").write_text(keys)
    code, error = command(f"{RUN} mine.yaml")
    with pytest.raises(sv.InputError, match="in Python controller="):
        sv.load_scenario("mine.yaml")
    assert load_without_own_laws("mine.yaml").controller == "visual_vicsek"
    assert (code, mark.exists()) == (2, False)

    flag = "--controller " + error.partition("--controller ")[2].split()[0]
    assert command(f"{RUN} mine.yaml {flag} --out first")[0] == 0
    assert sv.load_scenario("first", controller="circle.py").controllers() == laws


def test_a_replay_takes_a_groups_law_from_the_flag_alone(mark, command, monkeypatch):
    monkeypatch.setattr("swarm_vision.replay.run.write_replay", lambda *_: None)
    Path("mine.yaml").write_text("groups: [{robots: 1, controller: circle.py, circle.turn: 0.5}]")
    code, error = command("replay first --config mine.yaml --set speed=0.1")
    assert (code, FLAG in error, mark.exists()) == (2, True, False)
    assert command(f"{RUN} mine.yaml {FLAG} --record --out first")[0] == 0
    for given, law in (("circle.py", "circle"), ("lch", "lch")):
        said = command(f"replay first --topic /robot_0/scan --controller {given} --json")[1]
        assert json.loads(said)["controller"] == law


def test_one_file_does_not_let_in_another(mark, command):
    Path("other.py").write_text(CIRCLE.replace("Circle", "Other"))
    Path("mine.yaml").write_text("groups: [{robots: 1, controller: circle.py}]")
    code, error = command(f"{RUN} mine.yaml --controller other.py")
    assert (code, FLAG in error, mark.exists()) == (2, True, False)
    assert command(f"{RUN} mine.yaml --controller other.py {FLAG} --out both")[0] == 0
    both = sv.load_scenario("both", controller=["circle.py", "other.py"])
    assert [config.controller for config in both.robot_configs()] == ["circle", "other", "other"]


def test_of_two_names_the_last_wins(mark, command):
    assert command(f"{RUN} --controller projection --controller lch --out first")[0] == 0
    assert sv.load_scenario("first").controller == "lch"


def test_a_run_of_a_class_without_source_is_stored_and_asks_for_its_law(mark):
    names = {}
    exec(CIRCLE, names)
    Path("first").mkdir()
    describe_run(sv.load_scenario(controller=names["Circle"], circle={"turn": 0.5}), Path("first"))
    with pytest.raises(sv.InputError, match="'circle' was a class"):
        sv.load_scenario("first")
    again = sv.load_scenario("first", controller=names["Circle"])
    assert (again.law_params().turn, "may differ" in again.warnings[0]) == (0.5, True)


def test_a_run_that_never_began_leaves_no_copy(mark):
    Path("first").mkdir()
    describe_run(sv.load_scenario(controller="circle.py"), Path("first"))
    discard_if_unrun(Path("first"))
    assert list(Path("first").iterdir()) == []


@pytest.mark.parametrize(
    "text",
    [
        "scenario: {controller: circle.py}\nseeds: 1",
        "grid: {controller: [lch, circle.py]}",
        "cases: {mix: {a: {groups: [{robots: 1, controller: circle.py}]}}}",
        "base: mine.yaml\nseeds: 1",
    ],
)
def test_a_sweep_does_not_load_a_file(mark, command, text):
    Path("mine.yaml").write_text("controller: circle.py")
    Path("sweep.yaml").write_text(text)
    code, error = command(SWEEP)
    assert (code, FLAG in error, mark.exists()) == (2, True, False)


def test_a_study_does_not_load_a_file(mark, command):
    Path("study.yaml").write_text("conditions: {mine: [circle.py]}\ncontroller: circle.py")
    assert (command("study study.yaml --out study")[0], mark.exists()) == (2, False)


@pytest.mark.parametrize("value", ["circle", "circle.py"])
def test_a_sweep_has_the_file_on_an_axis_and_refuses_to_resume_after_an_edit(mark, command, value):
    Path("sweep.yaml").write_text(f"{SMALL}grid: {{controller: [random_walk, {value}]}}")
    assert command(f"{SWEEP} {FLAG}")[0] == 0
    speeds = pd.read_csv("out/trials.csv").set_index("controller")["mean_speed"]
    assert speeds[value] < 0.11 < speeds["random_walk"]

    Path("circle.py").write_text(CIRCLE.replace("0.1 *", "0.2 *"))
    code, error = command(f"{SWEEP} {FLAG}")
    assert (code, "your controller's code" in error) == (2, True)
    assert json.loads(command(f"{SWEEP} --controller out/laws/circle.py --json")[1])["reused"] == 2


def test_a_sweep_refuses_a_file_that_no_trial_would_run(mark, command):
    Path("sweep.yaml").write_text(f"{SMALL}grid: {{controller: [lch, random_walk]}}")
    code, error = command(f"{SWEEP} {FLAG}")
    assert (code, "add 'circle' to the axis" in error) == (2, True)


def test_a_worker_needs_no_file(mark):
    Path("sweep.yaml").write_text(f"{SMALL}grid: {{circle.turn: [0, 0.5]}}")
    with open("circle.py", "a") as file:  # it is gone once the sweep has read it
        file.write("import pathlib\npathlib.Path(__file__).unlink(missing_ok=True)\n")
    words = f"-m swarm_vision sweep sweep.yaml --out out --workers 2 {FLAG}".split()
    subprocess.run([sys.executable, *words], check=True)
    assert pd.read_csv("out/trials.csv")["mean_speed"].between(0.05, 0.11).tolist() == [True, True]
