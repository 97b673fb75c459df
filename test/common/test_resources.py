"""The shipped examples, and the papers' files apart from them."""

import pytest

from swarm_vision import InputError, load_scenario
from swarm_vision.common.resources import resource_path, shipped
from swarm_vision.experiments.papers.claims import PAPERS, load_paper
from swarm_vision.experiments.sweep.file import load_sweep


@pytest.mark.parametrize("folder", ["scenarios", "sweeps"])
def test_each_shipped_file_has_a_name_of_its_own(folder):
    assert set(shipped(folder).values()) == set(resource_path(f"config/{folder}").rglob("*.yaml"))


def test_no_papers_experiment_is_among_the_examples():
    names = [name for paper in PAPERS for name in load_paper(paper).experiments]
    assert {shipped("sweeps")[name].parent.name for name in names} == {"papers"}


@pytest.mark.parametrize(("load", "example"), [(load_scenario, "demo"), (load_sweep, "rooms")])
def test_an_error_lists_the_examples_first(load, example):
    with pytest.raises(InputError, match=f"Examples: [^.]*{example}.*From the papers: bastien"):
        load("nothing")
