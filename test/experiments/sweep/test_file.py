import codecs

import pytest

from swarm_vision.common.errors import InputError
from swarm_vision.experiments.sweep.file import load_sweep, shipped_sweeps
from swarm_vision.experiments.sweep.plan import plan_trials

STUDY = """
scenario: {arena: ring, arena.width: 3, controller: lch, lch: {gain: 0.5}, duration: 100}
cases:
  size:
    0.5 dozen: {robots: 6}
    dozen: {robots: 12, arena.size: 20}
grid:
  lch.split_angle: {from: 1e-2, to: 1, steps: 3, log: true}
  lch:
    detail: [member, group]
seeds: [7, 3]
quick:
  seeds: 1
  scenario: {duration: 5}
  cases: {size: [dozen]}
  grid: {lch.split_angle: [0.2]}
"""


@pytest.fixture
def plan(tmp_path):
    def planned(text, **options):
        (tmp_path / "study.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return plan_trials(load_sweep(tmp_path / "study.yaml", **options))

    return planned


def test_trials_are_every_combination_of_levels_and_seeds(plan):
    trials = plan(STUDY)
    assert [(*trial.levels.values(), trial.seed) for trial in trials] == [
        (size, angle, detail, seed)
        for size in ("0.5 dozen", "dozen")
        for angle in (0.01, 0.1, 1)
        for detail in ("member", "group")
        for seed in (7, 3)
    ]
    assert trials[-1].scenario == {
        "arena": {"name": "ring", "width": 3, "size": 20},
        "lch": {"gain": 0.5, "split_angle": 1, "detail": "group"},
        "controller": "lch",
        "duration": 100,
        "robots": 12,
    }
    assert len({trial.key for trial in trials}) == len(trials)


def test_the_quick_size_replaces_only_what_it_names(plan):
    trials = plan(STUDY, quick=True)
    assert [(*trial.levels.values(), trial.seed) for trial in trials] == [
        ("dozen", 0.2, "member", 0),
        ("dozen", 0.2, "group", 0),
    ]
    assert (trials[0].scenario["duration"], trials[0].scenario["lch"]["gain"]) == (5, 0.5)


def test_a_base_scenario_is_found_beside_the_sweep(plan, tmp_path):
    (tmp_path / "lab.yaml").write_text("robots: 5\nspeed: 0.3\nseed: 9")
    (trial,) = plan("base: lab.yaml\ngrid: {speed: [0.1]}")
    assert (trial.scenario["robots"], trial.scenario["speed"], trial.seed) == (5, 0.1, 0)


def test_a_folder_hides_a_shipped_base_only_if_it_holds_a_run(plan, tmp_path):
    (tmp_path / "lab").mkdir()
    assert plan("base: lab\ngrid: {speed: [0.1]}")[0].scenario["robots"] == 8
    (tmp_path / "lab/scenario.yaml").write_text("robots: 5")
    assert plan("base: lab\ngrid: {speed: [0.1]}")[0].scenario["robots"] == 5


def test_a_file_saved_on_windows_gives_the_same_trials(plan):
    saved = codecs.BOM_UTF16_LE + STUDY.replace("\n", "\r\n").encode("utf-16-le")
    assert plan(saved) == plan(STUDY)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gird: {robots: [2]}", "'gird'; did you mean 'grid'"),
        ("grid: {robts: [2]}", "'robts'; did you mean 'robots'"),
        ("grid: {speed: [0.1, 7]}", "at speed = 7: speed = 7 is out of range"),
        ("grid: {speed: [0,1, 0,2]}", "decimals with a point"),
        ("grid: {speed: 0.1}", "must be a list"),
        ("grid: {speed: {from: 0.1, to: 0.2}}", "grid.speed.steps is missing"),
        ("grid: {speed: {from: 0, to: 0.2, steps: 3, log: true}}", "above 0"),
        ("grid: {seed: [1, 2]}", "under `seeds`"),
        ("grid: {sim: [classic]}", "built-in simulator only"),
        ("grid: {robots: [2]}\ncases: {size: {small: {robots: 3}}}", "both set 'robots'"),
        ("grid: {arena: [ring]}\ncases: {a: {b: {arena.name: open}}}", "both set 'arena.name'"),
        ("grid: {robots: {from: 1, to: 9000, steps: 9000}}\nseeds: 9000", "above the limit"),
        ("seeds: [1, 1]", "lists 1 twice"),
        ("seeds: 0", "a count from 1"),
        ("seeds: 2\nversion: 2", "version"),
        ("seeds: 2\nmeasures: [lhc]", "did you mean 'lch'"),
        ("grid: {robots: [2]}\nplots: [{kind: curve, x: robot, y: milling}]", "mean 'robots'"),
        ("seeds: 2\nplots: [{kind: curve, x: seed}]", "needs `y`"),
        ("seeds: 2\nplots: [{kind: tracks, name: ../up}]", "name"),
        ("seeds: 2\nplots: [{kind: tracks, name: a}, {kind: tracks, name: a}]", "'a' twice"),
        ("", "nothing to sweep"),
    ],
)
def test_a_bad_file_is_refused_before_any_trial(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan(text)


@pytest.mark.parametrize("name", shipped_sweeps())
def test_every_shipped_sweep_is_valid_at_both_sizes(name):
    sweep = load_sweep(name)
    full = plan_trials(sweep)
    assert 0 < len(plan_trials(load_sweep(name, quick=sweep.has_quick))) <= len(full)
