"""Studies of recordings whose order is known, beside simulated runs and a sweep."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import f_oneway

from swarm_vision.cli.main import main

STORED = Path(__file__).parents[2] / "stored/version_1"
ANGLES = {"tight": [10, 20, 30], "loose": [100, 120, 150]}


def write_pair(path, degrees, unit="m", size=1):
    """Two that head apart at 0.5 m/s, so polarization is the cosine of half their angle."""
    time, half = np.arange(40) / 10, np.radians(degrees) / 2
    rows = [
        (t, name, size * t * np.cos(half) / 2, size * side * (1 + t * np.sin(half) / 2))
        for t in time
        for name, side in (("=a", 1), ("b", -1))
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=["time", "id", f"x_{unit}", f"y_{unit}"]).to_csv(path, index=False)


@pytest.fixture
def study(tmp_path, capsys, monkeypatch):
    """Runs the command on a folder or on a file's text; gives its JSON and trials, or its error."""
    monkeypatch.chdir(tmp_path)
    for name, angles in ANGLES.items():
        for number, angle in enumerate(angles):
            write_pair(tmp_path / f"lab/{name}/{number}.csv", angle)

    def run(source, *arguments, refused=False):
        if ":" in source:
            Path("file.yaml").write_text(source)
        shutil.rmtree("out", ignore_errors=True)
        with pytest.raises(SystemExit) as exit:
            main(["study", "file.yaml" if ":" in source else source, "--out", "out", *arguments])
        printed = capsys.readouterr()
        assert exit.value.code == (2 if refused else 0), printed
        if refused:
            return printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out

    return run


def trials():
    return pd.read_parquet("out/trials.parquet")


def test_a_folder_of_folders(study):
    result = study("lab", "--json")
    right = {name: np.cos(np.radians(angles) / 2) for name, angles in ANGLES.items()}
    for name, group in trials().groupby("condition"):
        assert group["polarization"].tolist() == pytest.approx(right[name])
    assert result["anova"][0]["p"] == pytest.approx(f_oneway(*right.values()).pvalue, rel=1e-5)
    assert (result["trials"], result["warnings"]) == (6, [])
    assert [Path(f).name for f in result["figures"]] == [
        *("points_1.png", "series_2.png", "series_3.png")
    ]
    robots = pd.read_csv("out/robots.csv")
    assert (len(robots), set(robots["id"])) == (12, {"'=a", "b"})
    assert robots["mean_speed"].tolist() == pytest.approx([0.5] * 12)

    first = trials()
    written = Path("out/study.yaml").read_text()
    assert "Tukey" in study(written + "plots: []\n")
    pd.testing.assert_frame_equal(trials(), first)


def test_real_trials_beside_a_run_and_a_sweep(study):
    shutil.copytree(STORED, "sim")
    with pytest.raises(SystemExit):
        main(["sweep", "sim/sweep/sweep.yaml", "--out", "sim/sweep", "--workers", "1"])
    swept = pd.read_parquet("sim/sweep/trials.parquet")
    axis = swept.columns[1]
    level = swept[axis].tolist()[0]
    study(
        f"""
        version: 1
        options: {{smooth: 0.5}}
        conditions:
          real: {{trials: lab/tight/*, factors: {{world: real, {axis}: {level}}}}}
          run: {{trials: sim/run, factors: {{world: run, {axis}: {level}}}}}
          sweep: {{trials: sim/sweep, factors: {{world: simulated}}}}
        plots:
          - {{kind: points, x: world, y: polarization, name: worlds}}
          - {{kind: tracks, where: {{world: real}}}}
          - {{kind: series, y: polarization}}
        compare: [{{metric: polarization, between: world}}]
        """
    )
    table = trials()
    assert table["world"].tolist() == ["real"] * 3 + ["run"] + ["simulated"] * 4
    for name in (axis, "polarization", "seed"):
        assert table[name].tolist()[4:] == swept[name].tolist()
    then = json.loads(Path("sim/run/summary.json").read_text())
    assert table["polarization"][3] == pytest.approx(then["polarization"])
    assert pd.read_csv("out/tukey.csv")[["a", "b"]].to_numpy().tolist() == [["real", "simulated"]]
    assert Path("out/worlds.pdf").is_file()

    pooled = "conditions: {s: {trials: sim/sweep, factors: {world: simulated}}}\nplots: []"
    assert "must not be pooled" in study(pooled, refused=True)
    study(pooled.replace("sim/sweep", f"{{path: sim/sweep, where: {{{axis}: {level}}}}}"))
    assert len(trials()) == 2
    study("conditions: {s: sim/sweep}\nplots: []")
    assert trials()["condition"].nunique() == 2


def test_options_by_study_condition_and_trial(study):
    study(
        """
        options: {end: 3}
        conditions:
          a: lab/tight/0.csv
          b: {trials: [lab/tight/1.csv, {path: lab/tight/2.csv, options: {end: null}}],
              options: {end: 2}}
        plots: []
        """
    )
    assert trials()["duration"].tolist() == pytest.approx([3, 2, 3.9])


def test_pixels_are_not_averaged_with_metres(study):
    write_pair(Path("video.csv"), 20, "px", 100)
    text = "conditions: {a: [lab/tight/0.csv, {path: video.csv}]}\nplots: []"
    (warning,) = study(text, "--json")["warnings"]
    assert "`scale`" in warning
    assert trials()[["polarization", "mean_speed"]].count().tolist() == [2, 1]
    study(text.replace("video.csv", "video.csv, options: {scale: 0.01}"))
    assert trials()["mean_speed"].tolist() == pytest.approx([0.5, 0.5])


def test_a_bad_trial_is_named_and_the_others_are_kept(study):
    Path("lab/loose/broken.csv").write_text("nothing")
    assert "broken.csv" in study("lab", refused=True)
    assert len(trials()) == 6
    assert not Path("out/anova.csv").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 2\nconditions: {a: lab/tight/*}", "version = 2 is out of range"),
        ("title: x", "`conditions` must hold"),
        ("seeds: 3", "this is a sweep"),
        ("conditions: {a: lab/none/*}", "nothing matches"),
        ("conditions: {a: }", "conditions.a.trials"),
        ("conditions: {a: {trails: lab/tight/*}}", "conditions.a.tr"),
        ("conditions: {a: lab/tight/*, b: lab/tight/0.csv}", "listed twice"),
        ("conditions: {a: lab/tight/*}\noptions: {fsp: 3}", "did you mean 'fps'"),
        ("conditions: {a: lab/tight/*}\ncompare: {metric: milling, between: x}", "unknown axis"),
        ("conditions: {a: {trials: lab/tight/*, factors: {seed: 1}}}", "call the factor otherwise"),
        ("conditions: {a: {trials: lab/tight/*, factors: {n: 1}}, b: lab/loose/*}", "no level of"),
        ("conditions: {a: lab/tight}", "separate runs"),
    ],
)
def test_refusals_name_the_cause(study, text, cause):
    assert cause in study(text, refused=True)


@pytest.mark.parametrize(("end", "warned"), [(1.5, True), (3.6, False)])
def test_trials_of_unlike_length_get_a_warning(study, end, warned):
    text = f"conditions: {{a: lab/tight/*, b: {{trials: lab/loose/*, options: {{end: {end}}}}}}}"
    warnings = study(text + "\nplots: []", "--json")["warnings"]
    assert ["from 1.5 s" in w and "to 3.9 s" in w for w in warnings] == [True] * warned
