"""Every name that a release's manual offers is still there. `test/released` holds the lists."""

import inspect
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

import pytest
import yaml

from swarm_vision import Scenario, Simulation, load_scenario
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.cli.main import main
from swarm_vision.common.params import describe
from swarm_vision.control.registry import ENTRY_POINT_GROUP, controller_class
from swarm_vision.experiments.papers.claims import load_paper
from swarm_vision.experiments.study.file import ConditionParams, StudyParams, TrialParams
from swarm_vision.experiments.sweep.file import (
    ComparisonParams,
    PlotParams,
    SweepParams,
    load_sweep,
)
from swarm_vision.experiments.sweep.trial import MEASURES_GROUP
from swarm_vision.onboard.params import NodeParams
from swarm_vision.ros import messages, topics
from swarm_vision.ros.fleet.file import DeploymentParams
from swarm_vision.ros.monitor.params import MonitorParams

TAKEN_BY = {
    "robot": (Scenario, NodeParams, DeploymentParams),
    "scenario": (Scenario,),
    "node": (NodeParams, DeploymentParams),
    "fleet": (DeploymentParams,),
    "monitor": (MonitorParams,),
    "sweep": (SweepParams,),
    "plot": (PlotParams,),
    "comparison": (ComparisonParams,),
    "analysis": (AnalysisParams,),
    "study": (StudyParams,),
    "condition": (ConditionParams,),
    "trial": (TrialParams,),
}


@pytest.fixture(params=sorted(Path(__file__).with_name("released").iterdir()), ids=lambda f: f.stem)
def released(request):
    return yaml.safe_load(request.param.read_text())


def test_python_names_and_their_arguments(released):
    for module, names in released["python"].items():
        for name, arguments in names.items():
            found = getattr(import_module(module), name)
            if arguments:
                assert list(inspect.signature(found).parameters)[: len(arguments)] == arguments


def test_attributes(released):
    for name, attributes in released.get("attributes", {}).items():
        owner = resolve_name(name)
        assert set(attributes) <= {*dir(owner), *inspect.get_annotations(owner)}, name


def test_what_a_controller_is_given(released):
    percept = Simulation(load_scenario()).percept
    assert [name for name in released["percept"] if not hasattr(percept, name)] == []


def test_modules_can_be_run(released):
    for name in released["modules"]:
        spec = find_spec(name)
        if spec.submodule_search_locations:
            spec = find_spec(f"{name}.__main__")
        assert '__name__ == "__main__"' in Path(spec.origin).read_text(), name


def test_entry_points_and_shipped_names(released):
    assert released["entry_point_groups"] == [ENTRY_POINT_GROUP, MEASURES_GROUP]
    assert all(map(controller_class, released["controllers"]))
    assert all(map(load_scenario, released["scenarios"]))
    assert all(map(load_sweep, released["sweeps"]))
    for paper, experiments in released.get("experiments", {}).items():
        assert set(experiments) <= set(load_paper(paper).experiments)


def test_commands_and_flags(released, capsys):
    for command, flags in released["commands"].items():
        with pytest.raises(SystemExit, match="0"):
            main([*command.split(), "--help"])
        words = capsys.readouterr().out.replace(",", " ").split()
        assert [flag for flag in flags if flag not in words] == [], command


def test_keys(released):
    for kind, keys in released["keys"].items():
        for model in TAKEN_BY[kind]:
            assert set(keys) - {row.key for row in describe(model)} == set(), model


def test_choices(released):
    for kind, keys in released.get("choices", {}).items():
        offered = {row.key: set(row.choices) for row in describe(TAKEN_BY[kind][0])}
        assert [key for key, choices in keys.items() if set(choices) - offered[key]] == []


def test_topics_and_launch_arguments(released):
    assert released["topics"].items() <= {row[:2] for row in topics.reference()}
    fields = released["neighbour_fields"]
    assert list(messages.NEIGHBOUR_FIELDS[: len(fields)]) == fields
    for file, arguments in released["launch"].items():
        assert set(arguments) <= set(import_module(f"swarm_vision.ros.launch.{file}").arguments())
