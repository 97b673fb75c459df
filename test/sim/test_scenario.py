import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import InputError, Scenario, load_scenario
from swarm_vision.common.params import assign, describe, parse_settings
from swarm_vision.common.resources import shipped
from swarm_vision.common.textfiles import parse_yaml, read_yaml
from swarm_vision.control.registry import controller_class
from swarm_vision.sim.arena import params as arena_params
from swarm_vision.sim.realism import LEVELS, Flaws
from swarm_vision.sim.scenario import save_scenario

TEXT = "# Übung\nrobots: 7\narena: ring\nvisual_vicsek:\n  eta: 0.01\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("0.01", "1e-2").encode(),
        TEXT.replace("7", "007").encode(),
        TEXT.replace("ring", "Ring").encode(),
        TEXT.replace(":\n  eta", ".eta").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "s.yaml").write_bytes(data)
    scenario = load_scenario(tmp_path / "s.yaml")
    assert (scenario.robots, scenario.arena.name, scenario.law_params().eta) == (7, "ring", 0.01)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("robts: 3", "unknown key 'robts'; did you mean 'robots'"),
        ("lidar: {nose: 0}", "unknown key 'lidar.nose'; did you mean 'lidar.noise'"),
        ("eta: 0.1", "did you mean 'visual_vicsek.eta'"),
        ("visual_vicsek: {etta: 1}", "did you mean 'visual_vicsek.eta'"),
        ("controller: vicsek", "unknown controller 'vicsek'; did you mean 'visual_vicsek'"),
        ("arena: rnig", "'rnig'; did you mean 'ring'"),
        ("speed: 3", r"speed = 3 is out of range.*nearest: 0.5"),
        ("speed: 0,2", "decimals with a point"),
        ("speed: .nan", "speed = nan"),
        ("robots: yes", "robots must be a number"),
        ("robots: 1000000", "at most 10000"),
        ("robots: 10000\nduration: 100000", "limit of 50,000,000 poses"),
        ("robots: 3\nrobots: 4", "line 2.*'robots' is given twice"),
        ("arena:\n\tname: ring", "line 2.*spaces, not tabs"),
        ("version: 2", "newer format"),
        ("", "is empty"),
        ("- 1", "must hold `key: value` lines"),
        ("lidar: 3", "this is a group"),
        ("groups: [{robots: 2, controler: lch}]", "groups.0 .*did you mean 'controller'"),
        ("groups: [{robots: 2, speed: 9}]", "groups.0: speed = 9"),
        ("robots: 1\ngroups: [{robots: 2}]", "groups hold 2 robots"),
        ("robots: 2\nstart: {poses: [[0, 0, 0]]}", "1 poses but robots = 2"),
        ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
        pytest.param("a: " + "[" * 5000, "nested deeper", id="deep"),
        pytest.param(BOMB, "more than the limit", id="aliases"),
        pytest.param("a: &a [*a]", "contains itself", id="cycle"),
        pytest.param("#" * 3_000_000, "larger than the limit", id="large"),
    ],
)
def test_bad_input_is_named_with_its_remedy(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "s.yaml")


@given(st.text("ab:-[]{},&*!|>#'\" \n1.e?<", max_size=30))
def test_any_text_is_read_or_refused(text):
    try:
        parse_yaml(text, "text")
    except InputError as error:
        assert str(error).startswith("text")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


@given(
    st.dictionaries(st.sampled_from([row.key for row in describe(Scenario)]), VALUES, max_size=2)
)
def test_any_setting_is_taken_or_refused(settings):
    try:
        assert isinstance(load_scenario(None, settings), Scenario)
    except InputError as error:
        assert "Traceback" not in str(error)


def test_settings_go_over_the_file_and_merge_with_shorthands(tmp_path):
    (tmp_path / "s.yaml").write_text("arena: {name: room, size: 20}\nrobots: 5")
    scenario = load_scenario(tmp_path / "s.yaml", parse_settings(["robots=6"]), arena="torus")
    assert (scenario.robots, scenario.arena.name, scenario.arena.size) == (6, "torus", 20)


@pytest.mark.parametrize("path", shipped("scenarios").values(), ids=str)
def test_a_saved_scenario_configures_the_same_robots(tmp_path, path):
    scenario = load_scenario(path.stem, seed=9)
    save_scenario(scenario, tmp_path / "scenario.yaml")
    again = load_scenario(tmp_path)
    assert again.seed == 9
    assert again.written_by.startswith("swarm_vision ")
    for before, after in zip(scenario.robot_configs(), again.robot_configs(), strict=True):
        assert (before.law_params(), before.gains()) == (after.law_params(), after.gains())


def test_every_parameter_is_described():
    assert [row.key for row in describe(Scenario) if not row.description] == []


@pytest.fixture
def saved(tmp_path):
    groups = [{"robots": 1, "controller": "lch"}, {"robots": 1, "layer.wall": 1.1}]
    scenario = load_scenario("lab", {"layer.pace": 0.2, "arena.size": None}, groups=groups)
    save_scenario(scenario, tmp_path / "scenario.yaml")
    return scenario, tmp_path / "scenario.yaml"


def in_effect(scenario):
    gains = [config.gains() for config in (scenario, *scenario.robot_configs())]
    return gains, scenario.realism.flaws, scenario.arena.extent


def test_later_defaults_do_not_change_a_saved_scenario(saved, monkeypatch):
    scenario, file = saved
    then = in_effect(scenario)
    for law in ("lch", "visual_vicsek"):
        monkeypatch.setattr(controller_class(law), "layer", {"cohesion": 5.0, "wall": 5.0})
    monkeypatch.setitem(LEVELS, "lab", Flaws(wheel_lag=0.9))
    monkeypatch.setitem(arena_params._SIZES, "room", 20.0)
    assert all(now != before for now, before in zip(in_effect(scenario), then, strict=True))
    for _ in range(2):  # nor that of its repeat
        again = load_scenario(file)
        assert (in_effect(again), again.warnings) == (then, [])
        assert load_scenario(file, controller="optic_flow").gains().cohesion == 0.3
        assert load_scenario(file, realism="clean").realism.flaws == Flaws()
        save_scenario(again, file)


@pytest.mark.parametrize(
    "change", [{"controller": "projection"}, {"realism.level": "clean"}, {"arena.name": "ring"}]
)
def test_another_choice_brings_its_own_defaults_to_a_saved_scenario(saved, change):
    scenario, file = saved
    wanted = in_effect(load_scenario(None, scenario.model_dump(exclude_unset=True) | change))
    assert in_effect(load_scenario(file, change)) == wanted != in_effect(scenario)
    file.write_text(yaml.safe_dump(assign(read_yaml(file), change)))
    assert in_effect(load_scenario(file)) == wanted


def test_stored_defaults_can_be_edited_and_are_checked(saved):
    _, file = saved
    edited = load_scenario(file, {"defaults.layer.lch.wall": 4})
    assert [config.gains().wall for config in edited.robot_configs()[:2]] == [4, 1.1]
    for key, value in (("layer.lch.wall", -1), ("layer.lch.wal", 1), ("layers.lch.wall", 1)):
        with pytest.raises(InputError, match="defaults"):
            load_scenario(file, {f"defaults.{key}": value})


def test_a_handwritten_scenario_has_todays_defaults_and_no_warning(tmp_path):
    (tmp_path / "scenario.yaml").write_text("version: 1\nlch: {gain: 1}\ncontroller: lch")
    scenario = load_scenario(tmp_path)
    assert (scenario.gains(), scenario.warnings) == (load_scenario(controller="lch").gains(), [])
