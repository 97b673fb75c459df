"""A key that is said to have no effect has none, and shipped files set no such key."""

import re

import numpy as np
import pytest

from swarm_vision import InputError, load_scenario, simulate
from swarm_vision.common.resources import shipped
from swarm_vision.experiments.sweep.file import load_sweep
from swarm_vision.experiments.sweep.plan import plan_trials
from swarm_vision.sim.idle_keys import idle_settings

ROBOTS = {
    "speed": 0.4,
    "latency": 1,
    "model": "create2",
    "lidar.noise": 0.2,
    "layer.cohesion": 3,
    "start.spacing": 2,
    "start.formation": "scattered",
}


@pytest.mark.parametrize(
    ("source", "idle"),
    [
        (None, {"optic_flow.k_align": 5, "ideal.range": 1, "paper.dt": 3, "pace": "realtime"}),
        ("krongauz", {**ROBOTS, "rate": 5, "sensor": "camera", "space.tank": 400}),
        ("thesis", {**ROBOTS, "arena.name": "ring", "ideal.range": 1, "paper.speed": 3}),
        ("bastien_3d", {**ROBOTS, "arena.name": "ring", "ideal.field_of_view": 90}),
        ("bastien_3d", {"space.walls": "wrap", "space.speed": 2, "space.obstacle_density": 0.1}),
        ("thesis", {"start.heading": 1}),
        (
            {"sensor": "ideal"},
            {"ideal.derotate": False, "lidar.noise": 0.1, "cloud.min_height": -1},
        ),
    ],
)
def test_ignored_keys_are_named_and_change_nothing(source, idle):
    source, base = (None, source) if isinstance(source, dict) else (source, {})
    plain, other = (load_scenario(source, base | keys, robots=5, duration=3) for keys in ({}, idle))
    said = " ".join(idle_settings(other, ros=False))
    assert [key for key in idle if key not in said] == []
    np.testing.assert_array_equal(simulate(plain).tracks.position, simulate(other).tracks.position)


@pytest.mark.parametrize("file", shipped("scenarios").values(), ids=lambda f: f.stem)
def test_a_shipped_scenario_has_no_idle_key(file):
    assert idle_settings(load_scenario(file), ros=False) == []


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ("optic_flow.k_align: [0, 5]", "no robot has controller 'optic_flow'"),
        ("robots: [4, 600]", "at robots = 600: .* cannot fit"),
    ],
)
def test_a_sweep_is_refused_before_its_first_trial(tmp_path, grid, message):
    (tmp_path / "sweep.yaml").write_text(f"grid: {{{grid}}}")
    with pytest.raises(InputError, match=message):
        plan_trials(load_sweep(tmp_path / "sweep.yaml"))


def test_an_axis_need_count_in_some_trials_only(tmp_path):
    (tmp_path / "sweep.yaml").write_text("grid: {lch.gain: [1, 2], controller: [lch, projection]}")
    assert len(plan_trials(load_sweep(tmp_path / "sweep.yaml"))) == 4


@pytest.mark.parametrize(
    ("source", "key", "value"),
    [
        ("bastien_3d", "start.heading", 1),
        ("bastien_3d", "space.start_side", 9),
        ("thesis", "space.speed", 2),
        ("krongauz", "ideal.derotate", False),
        ("krongauz", "start.heading", 1),
        (None, "latency", 0.3),
    ],
)
def test_a_key_that_is_read_has_an_effect_and_no_warning(source, key, value):
    plain, other = (load_scenario(source, keys, duration=5) for keys in ({}, {key: value}))
    assert idle_settings(other, ros=False) == []
    assert (simulate(plain).tracks.position != simulate(other).tracks.position).any()


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"arena.people": 2}, "arena.people"),
        ({"realism": "lab"}, "sweep out_of_round odometry_delay jitter phases"),
        ({"realism": "lab", "gazebo.scans": "raycast"}, "sweep odometry_delay jitter phases"),
        ({"realism.jitter": 0.02, "realism.sweep": False}, "jitter"),
        ({"sensor": "camera", "render.noise": 9, "render.width": 320}, "render.noise"),
        (
            {"gazebo.world": "lab.sdf", "arena.tables": 2, "arena.bins": 1},
            "arena.bins arena.tables",
        ),
        ({"arena.tables": 2, "realism.wheel_lag": 0.1, "lidar.noise": 0.02, "latency": 0.1}, ""),
    ],
)
@pytest.mark.parametrize("sim", ["classic", "gz"])
def test_all_that_gazebo_does_not_simulate_is_named_and_no_more(sim, keys, named):
    said = " ".join(idle_settings(load_scenario(None, keys, sim=sim), ros=True))
    found = re.findall(r"\b(?:arena|realism|render|lidar)\.\w+", said)
    assert {key.removeprefix("realism.") for key in found} == set(named.split())
