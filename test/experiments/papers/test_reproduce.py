import json
import math

import pandas as pd
import pytest

from swarm_vision import load_scenario
from swarm_vision.cli.main import main
from swarm_vision.common.errors import InputError
from swarm_vision.control.registry import controller_class
from swarm_vision.experiments.papers.claims import PAPERS, load_paper
from swarm_vision.experiments.papers.reproduce import select
from swarm_vision.experiments.papers.table import ClaimTable
from swarm_vision.experiments.sweep.file import load_sweep, shipped_sweeps
from swarm_vision.experiments.sweep.plan import plan_trials

RELEASED = {
    "krongauz": "order steering range elongation arenas",
    "castro": "phases diagram bistability",
    "bastien": "regimes captions pair flock diagram",
    "thesis": "variants walls m n six k uninformed speed group_size obstacles zone mixed switching",
    "lch": "table view start",
}
# The released scenario `thesis` leaves these to the defaults, and its text must not change.
THESIS = {"n": 0, "coin": 0.5, "boldness": 0, "avoid_zone": 4, "align_zone": 10, "attract_zone": 24}
THESIS |= {"turn_rate": math.pi, "pitch_rate": math.pi / 2}
UNREAD = {
    ("projection", "paper"): {"lambda0", "lambda1"},
    ("behaviour_selection", "space"): {"gain"},
}


def reproduce(*words, out, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["reproduce", *words, "--quick", "--workers", "1", "--out", str(out)])
    return capsys.readouterr().out


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_has_a_quick_check_and_every_experiment_that_was_released(paper):
    assert select([paper], quick=True)
    assert set(load_paper(paper).experiments) <= set(shipped_sweeps())
    names = [f"{paper}_{name}" for name in RELEASED[paper].split()]
    assert [sweep.path.stem for _, sweep in select(names, quick=False)] == names


@pytest.mark.parametrize("paper", PAPERS)
def test_no_experiment_depends_on_a_laws_defaults(paper):
    for name in load_paper(paper).usual:
        for trial in plan_trials(load_sweep(name)):
            law, world = trial.scenario["controller"], trial.scenario["world"]
            unstated = controller_class(law).Params.model_fields.keys() - trial.scenario[law].keys()
            pinned = THESIS.keys() if paper == "thesis" else set()
            assert unstated - pinned <= UNREAD.get((law, world), set()), name


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'castro'"):
        select(["castor"], quick=True)


def test_lch_collapses_as_in_table_1_and_travels_with_a_limited_view(tmp_path, capsys):
    report = json.loads(reproduce("lch", "--json", out=tmp_path, capsys=capsys))
    claims = report["claims"]
    assert report["counts"] == {"holds": 3, "fails": 2, "inconclusive": 0, "fitted": 7}
    assert all(claim["holds"] == (claim["verdict"] == "holds") for claim in claims)
    assert [claim["name"] for claim in claims if claim["cause"]] == [
        "Mean median distance, split start, group pose",
        "Split start: change of that distance from range 3 to 3000",
    ]
    # Points that overshoot a common centre stay within half a step of it, on average; groups that
    # never see each other end half their separation from it.
    measured = [claim["measured"] for claim in claims[:8]]
    assert measured == pytest.approx([0.05] * 4 + [5] * 4, rel=0.2)

    assert "2 of 2 claims hold" in reproduce("lch_view", out=tmp_path, capsys=capsys)
    assert pd.read_csv(tmp_path / "claims.csv")["name"].tolist() == [c["name"] for c in claims]
    assert ClaimTable.read(tmp_path).findings == report["findings"] != []
    assert (tmp_path / "claims.md").read_text().count("| fails |") == 2


def test_a_folder_from_before_there_were_verdicts_loses_nothing(tmp_path, capsys):
    facts = {"published": 1, "measured": 0.8, "spread": None, "n": 3, "criterion": "", "note": ""}
    rows = [
        {"paper": "lch", "experiment": "lch_view", "name": "replaced", "holds": True, **facts},
        {"paper": "castro", "experiment": "castro_phases", "name": "kept", "holds": False, **facts},
    ]
    (tmp_path / "claims.json").write_text(json.dumps({"version": 1, "claims": rows}))
    (tmp_path / "lch_view").mkdir()
    (tmp_path / "lch_view/journal.jsonl").write_text(trial := '{"version": 1, "key": "old"}\n')

    assert "2 of 2 claims hold" in reproduce("lch_view", out=tmp_path, capsys=capsys)
    kept, *new = ClaimTable.read(tmp_path).claims
    assert (kept["name"], kept["verdict"], len(new)) == ("kept", "fails", 2)
    assert (tmp_path / "lch_view.earlier/journal.jsonl").read_text() == trial
    assert ClaimTable.read(tmp_path / "lch_view.earlier").claims[0]["name"] == "replaced"


@pytest.mark.parametrize(
    "text", ["", "[]", '{"claims": [1]}', '{"claims": [{"verdict": "holds"}]}', '{"claims": 3}']
)
def test_a_damaged_table_is_named(tmp_path, text):
    (tmp_path / "claims.json").write_text(text)
    with pytest.raises(InputError, match="is not a table of claims"):
        ClaimTable.read(tmp_path)


def test_the_defaults_that_the_thesis_relies_on_are_its_values():
    assert THESIS.items() <= controller_class("behaviour_selection").Params().model_dump().items()
    assert load_scenario("thesis").rate == 10


def test_a_claim_is_judged_on_the_trials_of_one_release(tmp_path, capsys):
    whole = json.loads(reproduce("lch_view", "--json", out=tmp_path, capsys=capsys))
    journal = tmp_path / "lch_view/journal.jsonl"
    first, *others = journal.read_text().splitlines()
    journal.write_text(json.dumps(json.loads(first) | {"release": "0.2.0"}) + "\n")
    resumed = json.loads(reproduce("lch_view", "--json", out=tmp_path, capsys=capsys))
    assert resumed["claims"] == whole["claims"]
    assert len(pd.read_csv(tmp_path / "lch_view/trials.csv")) == len(others) + 2
