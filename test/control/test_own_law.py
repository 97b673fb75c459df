"""A law that is a class or a file."""

import linecache
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from fixtures.law_files import CIRCLE

import swarm_vision as sv
from swarm_vision.common.params import assign, validate
from swarm_vision.control.config import RobotParams
from swarm_vision.control.laws.lch import Lch
from swarm_vision.control.own_law import law_name
from swarm_vision.sim.idle_keys import idle_settings

APART = {"arena": "open", "duration": 2, "start.poses": [[0, 0, 0], [0, 5, 0]]}


def cell(text=CIRCLE, name="Circle"):
    """The class in `text`, defined as a notebook does: with no file."""
    names = {"__name__": "__main__"}
    exec(text.replace("Circle", name), names)
    return names[name]


def turn_rates(scenario):
    """Each robot's, over the last second."""
    heading = sv.simulate(scenario).tracks.heading
    return pytest.approx(np.round(heading[-1] - heading[-11], 1).tolist())


@pytest.mark.parametrize(
    ("class_name", "name"),
    [("MyLaw", "my_law"), ("LCHPlus", "lch_plus"), ("Vicsek2D", "vicsek2_d"), ("mine", "mine")],
)
def test_the_name_comes_from_the_class(class_name, name):
    assert law_name(class_name) == name


def test_a_class_steers_with_the_parameters_under_its_name():
    scenario = sv.load_scenario(None, {**APART, "circle.turn": -0.4}, controller=cell())
    assert (scenario.controller, turn_rates(scenario)) == ("circle", [-0.4, -0.4])
    assert idle_settings(scenario, ros=False) == []


def test_groups_take_classes_and_their_parameters():
    groups = [{"robots": 1, "controller": cell(name="Left"), "left.turn": 0.5}]
    scenario = sv.load_scenario(
        None, APART, groups=groups, controller=cell(), circle={"turn": -0.3}
    )
    assert turn_rates(scenario) == [0.5, -0.3]
    assert isinstance(groups[0]["controller"], type)


def test_a_class_in_a_group_may_be_the_controller_too():
    law = cell()
    groups = [{"robots": 1, "controller": law}]
    assert sv.load_scenario(None, {"groups": groups}, controller=law).controller == "circle"


def test_a_class_that_is_defined_again_leaves_earlier_scenarios_alone():
    before = sv.load_scenario(None, APART, controller=cell())
    after = sv.load_scenario(None, APART, controller=cell(CIRCLE.replace("ones, ", "ones, -")))
    assert (turn_rates(before), turn_rates(after)) == ([0.2, 0.2], [-0.2, -0.2])
    with pytest.raises(sv.InputError, match="unknown controller 'circle'"):
        sv.load_scenario(controller="circle")


def test_an_edited_file_leaves_earlier_scenarios_alone(mark):
    before = sv.load_scenario(None, APART, controller="circle.py")
    Path("circle.py").write_text(CIRCLE.replace("0.2", "0.4"))
    after = sv.load_scenario(None, APART, controller=Path("circle.py"))
    Path("circle.py").unlink()
    assert turn_rates(pickle.loads(pickle.dumps(before))) == [0.2, 0.2]
    assert turn_rates(after) == [0.4, 0.4]


def test_a_robot_keeps_its_law_when_its_parameters_change():
    config = sv.load_scenario(controller=cell()).robot_configs()[0]
    changed = validate(RobotParams, assign(config.model_dump(), {"circle.turn": 0.7}))
    assert (changed.law(), changed.law_params().turn) == (config.law(), 0.7)


def test_an_installed_class_is_the_installed_law():
    assert sv.load_scenario(controller=Lch) == sv.load_scenario(controller="lch")


def test_a_notebooks_cell_is_kept_as_the_source(monkeypatch):
    monkeypatch.setitem(linecache.cache, "<cell 7>", (0, None, [CIRCLE], "<cell 7>"))  # as IPython
    names = {"__name__": "__main__"}
    exec(compile(CIRCLE, "<cell 7>", "exec"), names)
    assert sv.load_scenario(controller=names["Circle"]).own_laws["circle"].source == CIRCLE.encode()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"controller": cell(name="Lch")}, "an installed law has that name; rename"),
        ({"controller": cell(name="Speed")}, "cannot be called 'speed'"),
        ({"controller": cell(), "groups": [{"robots": 1, "controller": cell()}]}, "two different"),
        ({"controller": [cell(), "lch"]}, "cannot each be the controller"),
        ({"controller": cell()(None, None)}, "not an instance"),
        ({"controller": dict}, "must subclass swarm_vision.Controller"),
        ({"controller": cell(CIRCLE.replace("(sv.Params)", ""))}, "subclass swarm_vision.Params"),
        ({"controller": cell(), "circle": {"turn": 3}}, "circle.turn = 3 is out of range"),
        ({"controller": cell(), "circle": {"trun": 0}}, "did you mean 'circle.turn'"),
        ({"controller": cell(), "my_file": {"turn": 0}}, "Your law's keys are circle.turn"),
        ({"controller": "circle", "circle": {"turn": 0}}, "unknown controller.*--controller FILE"),
        ({"own_laws": {"circle": "circle.py"}}, "own_laws cannot be set"),
    ],
)
def test_bad_classes_and_keys(keys, message):
    with pytest.raises(sv.InputError, match=message):
        sv.load_scenario(**keys)


TWO = f"{CIRCLE}\nclass Wide(Circle):\n    pass\n"


@pytest.mark.parametrize(
    ("text", "word", "message"),
    [
        (CIRCLE, "other.py", "cannot read the law's file .*other.py': No such file"),
        ("x = 1\ndef f(:\n", "law.py", "law.py' line 2: SyntaxError"),
        ("\n\nimport nothing_such\n", "law.py", "line 3: ModuleNotFoundError.*nothing_such"),
        ("raise SystemExit(0)", "law.py", "line 1: SystemExit"),
        ("\0", "law.py", "null bytes"),
        ("from swarm_vision.control.laws.lch import Lch", "law.py", "defines no law"),
        (CIRCLE.replace("def step", "def stpe"), "law.py", "Circle in 'law.py' must define `step`"),
        (TWO, "law.py", "choose one, as law.py:Circle or law.py:Wide"),
        (TWO, "law.py:Narrow", "no class Narrow; its laws are: Circle, Wide"),
        (TWO, "law.py:np", "must subclass"),
    ],
)
def test_bad_files(mark, text, word, message):
    Path("law.py").write_text(text)
    with pytest.raises(sv.InputError, match=message):
        sv.load_scenario(controller=word)


@pytest.mark.parametrize(
    ("text", "suffix", "name"),
    [
        (TWO, ":Wide", "wide"),
        ("\ufeff" + CIRCLE.replace("\n", "\r\n"), "", "circle"),
        (f"{CIRCLE}\nAlias = Circle\nclass Base(sv.Controller):\n    pass\n", "", "circle"),
        (f"{CIRCLE}\nif __name__ == '__main__':\n    raise SystemExit\n", "", "circle"),
        ("from swarm_vision.control.laws.lch import Lch\nclass Mine(Lch):\n    pass", "", "mine"),
        (f"{CIRCLE}\nimport beside_the_law\n", "", "circle"),
    ],
)
def test_unusual_files(mark, text, suffix, name):
    Path("my laws").mkdir()
    Path("my laws/beside_the_law.py").touch()
    Path("my laws/v1.2.py").write_bytes(text.encode())
    search_path = list(sys.path)
    assert sv.load_scenario(controller=f"my laws/v1.2.py{suffix}").controller == name
    assert sys.path == search_path


def test_a_change_in_mid_run_keeps_the_law_and_loads_no_file(mark):
    simulation = sv.Simulation(sv.load_scenario(None, APART, controller=cell(name="Mine")))
    with pytest.raises(sv.InputError, match=r"controller='circle\.py'"):
        simulation.set({"controller": "circle.py"})
    simulation.set({"mine.turn": -0.3}, robots=[1])
    for _ in range(5):
        simulation.step()
    assert (simulation.command.turn.tolist(), mark.exists()) == (pytest.approx([0.2, -0.3]), False)
