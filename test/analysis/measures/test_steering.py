"""Each term's share of the steering, from bags and from runs' folders."""

import json

import numpy as np
import pandas as pd
import pytest

from swarm_vision.cli.main import main

TIMES = np.arange(101) / 10


def law_then_walls(time):
    """The law turns by 1 for 4 s, and then the walls by -2 for 6 s."""
    return {"turn/law": float(time < 4), "turn/walls": -2.0 * (time >= 4), "speed/law": 9.0}


def command(capsys, *words):
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, words)))
    return capsys.readouterr().out


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_shares_of_the_chosen_robots_and_time(Recorder, analyze, tmp_path, storage):
    recorder = Recorder(storage).add_swarm("aligned")
    recorder.add_terms("/robot_0/terms", TIMES, law_then_walls)
    recorder.add_terms("/robot_1/terms", TIMES, lambda _: {"turn/own": 0.4})
    bag = recorder.write(tmp_path / "bag")
    assert analyze(bag)["steering"] == pytest.approx({"law": 0.2, "walls": 0.6, "own": 0.2})
    assert analyze(bag, "--robot", "robot_0")["steering"] == {"law": 0.25, "walls": 0.75}
    window = analyze(bag, "--robot", "robot_0", "--start", 2, "--end", 5)
    assert window["steering"] == {"law": 0.5, "walls": 0.5}
    assert "steering" not in analyze(bag, "--robot", "robot_2")


@pytest.mark.parametrize(("clock", "late"), [("header", 0), ("received", 500), ("start", 0)])
def test_a_robot_with_no_namespace_on_any_clock(Recorder, analyze, tmp_path, clock, late):
    recorder = Recorder().add("/odom", TIMES, np.c_[0.1 * TIMES, 0 * TIMES, 0 * TIMES])
    recorder.add_terms("/terms", TIMES, law_then_walls, stamp=lambda time: time + late)
    summary = analyze(recorder.write(tmp_path / "bag"), "--clock", clock)
    assert summary["steering"] == pytest.approx({"law": 0.25, "walls": 0.75}, abs=0.01)


def test_terms_on_another_clock_are_named(Recorder, analyze, tmp_path):
    recorder = Recorder().add_swarm("aligned")
    recorder.add_terms("/robot_1/terms", TIMES, law_then_walls, stamp=lambda time: time + 500)
    (warning,) = analyze(recorder.write(tmp_path / "bag"))["warnings"]
    assert "robot_1" in warning and "--clock received" in warning


def test_real_joints_are_no_terms(Recorder, analyze, tmp_path):
    recorder = Recorder().add_swarm("aligned")
    recorder.add_terms("/robot_0/joint_states", TIMES, law_then_walls)
    recorder.add_terms("/robot_1/terms", TIMES, lambda _: {"left_wheel": 1.0})
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert "steering" not in summary and not summary["warnings"]


def test_a_robot_that_never_turned_has_no_shares(Recorder, analyze, tmp_path):
    recorder = Recorder().add_swarm("aligned")
    recorder.add_terms("/robot_0/terms", TIMES, lambda _: {"turn/law": 0.0})
    assert analyze(recorder.write(tmp_path / "bag"))["steering"] is None


@pytest.mark.parametrize(
    ("terms", "shares", "warning"),
    [
        (lambda t: {"turn/law": np.inf if t == 1 else 1.0}, {"law": 1}, "1 messages on"),
        (lambda t: {"turn/law": np.nan if t == 1 else 1.0}, {"law": 1}, "1 messages on"),
        (lambda t: {f"turn/{t}": 1.0}, None, "more than the limit of 16"),
    ],
)
def test_nonsense_is_left_out_with_a_warning(Recorder, analyze, tmp_path, terms, shares, warning):
    recorder = Recorder().add_swarm("aligned").add_terms("/robot_0/terms", TIMES, terms)
    summary = analyze(recorder.write(tmp_path / "bag"))
    assert summary.get("steering") == shares
    assert [warning in said for said in summary["warnings"]] == [True]


def test_a_run_its_tracks_its_bag_and_a_study_agree(analyze, capsys, tmp_path):
    run = tmp_path / "run"
    words = ("--robots", 4, "--duration", 4, "--record", "--no-report", "--out", run)
    printed = command(capsys, "run", *words)
    shares = json.loads((run / "summary.json").read_text())["steering"]
    assert "Share of the steering: " in printed and f"law {shares['law']:.0%}" in printed
    part = ("--robot", "robot_2", "--start", 1, "--end", 3)
    with np.load(run / "tracks.npz") as stored:
        sizes = {name: np.abs(stored[f"turn_{name}"][10:30, 2]).sum() for name in shares}
    for source in (run / "bag", run / "tracks.npz"):
        assert analyze(source)["steering"] == pytest.approx(shares)
        expected = {name: size / sum(sizes.values()) for name, size in sizes.items()}
        assert analyze(source, *part)["steering"] == pytest.approx(expected)

    study = tmp_path / "study.yaml"
    study.write_text("conditions: {a: run}\nplots: []")
    command(capsys, "study", study, "--out", tmp_path / "out")
    trials = pd.read_csv(tmp_path / "out/trials.csv")
    assert trials["law_share"].tolist() == pytest.approx([shares["law"]])
