"""What users stored with each release still opens whole. Never regenerate `test/stored`.

The releases wrote those folders themselves, `version_1` being 0.1.0's. Only absolute paths were
made relative.
"""

import ast
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from swarm_vision import InputError, __version__, load_scenario, simulate
from swarm_vision.analysis.recording import load_tracks
from swarm_vision.analysis.summary import summarize
from swarm_vision.cli.main import main
from swarm_vision.common.params import flatten, validate
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.experiments.sweep import run as sweeping
from swarm_vision.experiments.sweep.file import load_sweep
from swarm_vision.experiments.sweep.plan import plan_trials
from swarm_vision.experiments.sweep.workers import Workers
from swarm_vision.onboard.params import NodeParams, robot_parameters
from swarm_vision.sim.realism import LEVELS, Flaws

STORED = Path(__file__).parent / "stored"
FORMATS = sorted(STORED.iterdir())
DIGESTS = {
    "bastien": "3e5af3d99eebda5d1a7c",
    "bastien_3d": "21f14632018916083b94",
    "castro": "211d9d7dad5680195ba1",
    "demo": "54c37d469fee579b4969",
    "krongauz": "aee4d9827b1114549436",
    "mixed": "d50f8f7fb922f4e3283b",
    "thesis": "61dbef68becf3e58c4b0",
    "behaviour_selection_gathering": "273a121546476a6cee79",
    "krongauz_authors": "174677271039e6e3a76b",
    "lab": "6a0a639535f3ae593b49",
    "lch_four_robots": "a68fc90a4e0fad7ef706",
    "lch_gathering": "4223eb5b04c6d9611fb3",
    "lch_points": "819614093ec09d5c8f90",
}


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored"))


def command(capsys, *words):
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, words), "--json"])
    return json.loads(capsys.readouterr().out)


def test_a_scenario_keeps_every_value(stored):
    loaded = flatten(load_scenario(stored / "run").spelt_out())
    assert flatten(read_yaml(stored / "run/scenario.yaml")).items() <= loaded.items()


@pytest.mark.parametrize("part", ["run", "run/tracks.npz"])
def test_a_run_gives_its_own_summary(stored, part):
    then = json.loads((stored / "run/summary.json").read_text())
    now = summarize(load_tracks(stored / part))
    for name in ("agents", "duration", "polarization", "milling", "mean_speed", "opacity"):
        assert now[name] == pytest.approx(then[name])


def test_a_run_is_repeated_with_the_gains_of_its_comments_even_without_them(stored):
    file = stored / "run/scenario.yaml"
    noted = dict(re.findall(r"# layer in effect for (\w+): (.*)", file.read_text()))
    (stored / "bare.yaml").write_text(yaml.safe_dump(read_yaml(file)))
    for source in (file, stored / "bare.yaml"):
        scenario = load_scenario(source)
        assert scenario.controllers() == {"lch", "visual_vicsek"}
        for config in (scenario, *scenario.robot_configs()):
            then = ast.literal_eval(noted[config.controller])
            node = validate(NodeParams, robot_parameters(config))
            assert then.items() <= config.gains().model_dump().items()
            assert node.gains() == config.gains()


@pytest.mark.parametrize("name", ["version_1/run", "release_0.2.0/run", "release_0.2.0/paper_run"])
def test_a_repeat_names_the_release_and_is_itself_repeated_exactly(name, tmp_path, capsys):
    run = STORED / name / "scenario.yaml"
    first = command(capsys, "run", run, "--no-report", "--out", tmp_path / "1")
    (warning,) = first["warnings"]
    assert read_yaml(run)["written_by"] in warning and "may differ" in warning
    again = command(capsys, "run", tmp_path / "1", "--no-report", "--out", tmp_path / "2")
    assert (again["warnings"], again["milling"]) == ([], first["milling"])


def test_a_run_of_a_papers_world_is_repeated_exactly():
    run = STORED / "release_0.2.0/paper_run"
    now = simulate(load_scenario(run)).tracks.position
    assert now == pytest.approx(load_tracks(run).position, abs=1e-5)


def test_terms_that_came_after_a_run_are_off():
    old = load_scenario(STORED / "version_1/run")
    assert (old.gains().wait, old.gains().gather, old.gains().dodge) == (0, 0, 0)
    assert (old.tracker.confirm, old.tracker.furniture) == (1, False)
    run = STORED / "release_0.2.0/run"
    lab, clean = load_scenario(run).realism.flaws._asdict(), Flaws()._asdict()
    flawed = {name for name, value in lab.items() if value != clean[name]}
    assert flawed == read_yaml(run / "scenario.yaml")["realism"].keys() - {"level"}


def test_a_users_own_gains_are_read_from_the_comment(tmp_path):
    text = (STORED / "version_1/run/scenario.yaml").read_text()
    (tmp_path / "scenario.yaml").write_text(text.replace("'cohesion': 0.3", "'cohesion': 0.7"))
    assert [c.gains().cohesion for c in load_scenario(tmp_path).robot_configs()] == [0, 0.7, 0.7]


def test_changes_to_an_old_run_take_effect():
    run = STORED / "version_1/run"
    other = load_scenario(run, controller="optic_flow")
    assert other.gains() == load_scenario(controller="optic_flow").gains()
    assert "optic_flow" in other.warnings[0]
    assert other.robot_configs()[0].gains().pace == 0.3  # the group of lch keeps 0.1.0's
    assert {c.gains().wall for c in load_scenario(run, {"layer.wall": 1}).robot_configs()} == {1}
    assert load_scenario(run, realism="lab").realism.flaws == LEVELS["lab"]


def test_a_replay_names_the_runs_release(stored, capsys):
    topic = ("--topic", "/robot_1/scan")
    summary = command(capsys, "replay", stored / "run", *topic, "--out", stored / "replay")
    writer = read_yaml(stored / "run/scenario.yaml")["written_by"]
    assert sum(writer in warning for warning in summary["warnings"]) == 1


def test_a_sweep_opens_and_grows_with_the_releases_apart(stored):
    folder = stored / "sweep"
    then = pd.read_csv(folder / "trials.csv")
    outcome = sweeping.run_sweep(load_sweep(folder / "sweep.yaml"), folder, Workers(1))
    assert (outcome.reused, outcome.warnings) == (len(then), ())
    pd.testing.assert_frame_equal(pd.read_csv(folder / "trials.csv")[then.columns], then)
    (release,) = outcome.results.levels("release")

    grown = stored / "grown.yaml"
    text = (folder / "sweep.yaml").read_text().replace("seeds: 2", "seeds: 4")
    grown.write_text(text + "compare: [{metric: milling, between: speed}]")
    outcome = sweeping.run_sweep(load_sweep(grown), folder, Workers(1))
    assert outcome.reused == 4
    assert f"4 by {release} and 4 by {__version__}" in outcome.warnings[0]
    trials = pd.read_csv(folder / "trials.csv")
    assert trials["release"].tolist() == [release, release, __version__, __version__] * 2
    assert trials["law_share"].notna().tolist() == [False, False, True, True] * 2
    assert "steering" not in trials
    means = pd.read_csv(folder / "means.csv").query("metric == 'milling' and release == @release")
    assert means["mean"].tolist() == pytest.approx(then.groupby("speed")["milling"].mean().tolist())
    assert outcome.anova[["release", "n"]].values.tolist() == [[release, 4], [__version__, 4]]
    assert sweeping.run_sweep(load_sweep(grown), folder, Workers(1)).reused == 8


def test_a_trial_that_must_run_again_keeps_its_old_row(stored):
    folder, file = stored / "sweep", stored / "changed.yaml"
    then, text = pd.read_csv(folder / "trials.csv"), (folder / "sweep.yaml").read_text()
    file.write_text(text.replace("[polarization]", "[]"))
    assert sweeping.run_sweep(load_sweep(file), folder, Workers(1)).reused == 4
    file.write_text(text.replace("[polarization]", "[milling]"))
    results = sweeping.run_sweep(load_sweep(file), folder, Workers(1)).results
    old, new = (part for _, part in results.split(["release"]))
    assert old.values("milling") == pytest.approx(then["milling"].to_numpy())
    assert new.over_time("milling").count().tolist() == [5] * 4


def test_a_sweep_on_an_old_run_resumes_with_that_runs_gains(tmp_path):
    stored = Path(shutil.copytree(STORED / "release_0.2.0", tmp_path / "stored"))
    sweep = load_sweep(stored / "sweep_of_run/sweep.yaml")
    outcome = sweeping.run_sweep(sweep, stored / "sweep_of_run", Workers(1))
    assert outcome.reused == 1 and "swarm_vision 0.2.0" in outcome.warnings[0]

    (tmp_path / "sweep.yaml").write_text(f"base: {STORED / 'version_1/run'}\nseeds: 1")
    (trial,) = plan_trials(load_sweep(tmp_path / "sweep.yaml"))
    assert load_scenario(None, trial.scenario).gains().wall == 2.0


@pytest.mark.parametrize("file", ["study.yaml", "study"])
def test_a_study_gives_its_own_table(file, tmp_path, capsys):
    stored = STORED / "release_0.2.0"
    command(capsys, "study", stored / file, "--out", tmp_path / "out")
    then, now = (pd.read_csv(path / "trials.csv") for path in (stored / "study", tmp_path / "out"))
    assert set(then.columns) <= set(now.columns)
    same = ["condition", "agents", "duration", "polarization", "milling", "mean_speed"]
    pd.testing.assert_frame_equal(now[same], then[same])
    assert now["release"].fillna("").tolist() == ["0.2.0", "", "0.2.0", "0.2.0"]


def test_a_study_keeps_the_releases_of_a_sweep_apart(tmp_path, capsys):
    folder = Path(shutil.copytree(STORED / "release_0.2.0/sweep", tmp_path / "sweep"))
    grown = tmp_path / "grown.yaml"
    grown.write_text((folder / "sweep.yaml").read_text().replace("seeds: 2", "seeds: 3"))
    sweeping.run_sweep(load_sweep(grown), folder, Workers(1))
    study = tmp_path / "study.yaml"
    study.write_text("conditions: {all: {path: sweep, where: {speed: 0.2}}}\nplots: []")
    summary = command(capsys, "study", study, "--out", tmp_path / "out")
    counts = {row["condition"]: row["n"] for row in summary["means"] if row["metric"] == "milling"}
    assert counts == {"all, release = 0.2.0": 2, f"all, release = {__version__}": 1}
    assert "different releases" in summary["warnings"][0]


def test_a_begun_sweep_opens_although_its_axis_has_no_effect(tmp_path):
    file, folder = tmp_path / "idle.yaml", tmp_path / "out"
    file.write_text("scenario: {robots: 2, duration: 1}\ngrid: {lch.gain: [1, 2]}\nplots: []")
    with pytest.raises(InputError, match="no effect"):
        sweeping.run_sweep(load_sweep(file), folder, Workers(1))
    folder.mkdir()
    (folder / "journal.jsonl").touch()
    outcome = sweeping.run_sweep(load_sweep(file), folder, Workers(1))
    assert outcome.results.trials["lch.gain"].nunique() == 2


@pytest.mark.parametrize(("base", "digest"), DIGESTS.items())
def test_sweeps_of_a_shipped_scenario_keep_their_trials_keys(tmp_path, base, digest):
    """A key follows the scenario's text, so editing that would orphan users' sweep folders."""
    (tmp_path / "sweep.yaml").write_text(f"base: {base}\nseeds: 1")
    assert plan_trials(load_sweep(tmp_path / "sweep.yaml"))[0].key == f"{digest}-1-0"
