"""A run is the same however it is computed, and keeps what it has if it ends early."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from swarm_vision import load_scenario, simulate
from swarm_vision.control.laws.visual_vicsek import VisualVicsek
from swarm_vision.control.registry import BUILT_IN
from swarm_vision.sim.run import simulate_together


@pytest.mark.parametrize("source", [None, "krongauz", "thesis"])
def test_an_interrupted_run_is_marked(source):
    def progress(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    scenario = load_scenario(source, robots=4, duration=8)
    result = simulate(scenario, progress)
    assert result.interrupted
    assert result.tracks.times[-1] == pytest.approx(4)
    assert not simulate(scenario).interrupted


@pytest.mark.parametrize("source", [None, "krongauz"])
def test_a_failing_controller_leaves_the_tracks_so_far(source, monkeypatch):
    step, lives, saved = VisualVicsek.step, list(range(5)), []

    def failing(self, percept):
        lives.pop()
        return step(self, percept)

    monkeypatch.setattr(VisualVicsek, "step", failing)
    with pytest.raises(IndexError):
        simulate(load_scenario(source, robots=4, duration=20), salvage=saved.append)
    assert len(saved[0].tracks.times) in (5, 6)
    assert "pop from empty list" in saved[0].summary["warnings"][-1]


def positions(keys, **environment):
    """The last positions of a run in a process of its own."""
    program = (
        "import json, swarm_vision as sv\n"
        f"result = sv.simulate(sv.load_scenario(None, {keys}))\n"
        "print(json.dumps(result.tracks.position[-1].tolist()))"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", program]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_number_of_threads_changes_nothing():
    keys = {"robots": 400, "arena.size": 30, "duration": 1.5, "realism": "lab"}
    assert positions(keys, NUMBA_NUM_THREADS="1") == positions(keys, NUMBA_NUM_THREADS="3")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "realism": "lab",
            "model": "turtlebot4",
            "lidar.intensities": True,
            "laser.intensity_threshold": 4000,
        },
    ],
    ids=["default", "lab"],
)
def test_uncompiled_agrees_with_compiled(keys):
    keys = {**keys, "robots": 4, "arena.size": 4, "duration": 2}
    compiled = simulate(load_scenario(None, keys)).tracks.position[-1]
    np.testing.assert_allclose(positions(keys, NUMBA_DISABLE_JIT="1"), compiled, atol=1e-4)


@pytest.mark.parametrize("controller", BUILT_IN)
def test_seeds_that_are_stepped_together_give_what_each_gives_alone(controller):
    scenarios = [load_scenario("lab", controller=controller, duration=4, seed=s) for s in (5, 2, 9)]
    for scenario, together in zip(scenarios, simulate_together(scenarios), strict=True):
        alone = simulate(scenario)
        np.testing.assert_array_equal(together.tracks.position, alone.tracks.position)
        np.testing.assert_equal(together.extra, alone.extra)
        assert {**together.summary, "step_rate": 0} == {**alone.summary, "step_rate": 0}


@pytest.mark.parametrize(
    ("controller", "silent"),
    [("visual_vicsek", {"eta": 0}), ("projection", {"alpha0": 0, "beta0": 0})],
)
def test_a_null_model_is_the_laws_own_layer_with_no_steering(controller, silent):
    def run(**keys):
        return simulate(load_scenario(controller=controller, duration=5, **keys)).tracks.position

    np.testing.assert_array_equal(run(null_model=True), run(**{controller: silent}))
    assert not np.allclose(run(null_model=True), run())
