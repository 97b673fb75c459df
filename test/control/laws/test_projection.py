import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import load_scenario, simulate
from swarm_vision.common.arrays import wrap
from swarm_vision.control.laws.projection import Projection

PAPER = {"alpha0": 0.5, "alpha1": 0.1, "beta0": 2.0, "beta1": 0.04, "gamma": 0.1}
STEP = np.pi / 8192
PHI = -np.pi + STEP * (np.arange(16384) + 0.5)


def on_the_raster(bearing, width):
    """dv/dt and the turn rate as the paper computes them, on 16,384 elements."""
    field = (np.abs(wrap(PHI[:, None] - bearing)) < width / 2).any(axis=1)
    edges = field != np.roll(field, 1)
    ahead = np.cos(PHI) @ (PAPER["alpha1"] * edges - STEP * field)
    left = np.sin(PHI) @ (PAPER["beta1"] * edges - STEP * field)
    return PAPER["alpha0"] * ahead, PAPER["beta0"] * left


def chain(seed):
    """Intervals round the circle, some of which touch, the seam at the back included."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 7)
    width = random.uniform(0.05, 0.5, count)
    crack = np.where(random.random(count) < 0.5, 0.0, random.uniform(0.05, 0.4, count))
    bearing = wrap(random.uniform(-np.pi, np.pi) + np.cumsum(width + crack) - width / 2)
    order = random.permutation(count)
    return bearing[order], width[order], (crack == 0)[order]


@given(st.integers(0, 10_000))
def test_matches_the_papers_raster(percept_of, law_of, seed):
    bearing, width, partial = chain(seed)
    command = law_of(Projection, **PAPER).step(percept_of(bearing, width, partial=partial))
    acceleration, turn = on_the_raster(bearing, width + 1e-9)
    assert (command.speed[0] - 1) / 0.1 == pytest.approx(acceleration, abs=1e-3)
    assert command.turn[0] == pytest.approx(turn, abs=4e-3)


@given(st.integers(0, 10_000))
def test_a_robot_gets_the_same_command_in_any_batch(percept_of, law_of, seed):
    views = [chain(seed + robot) for robot in range(4)]
    bearing, width, partial = map(np.concatenate, zip(*views, strict=True))
    owner = np.repeat([0, 1, 3, 4], [len(view[0]) for view in views])
    together = law_of(Projection, ids=range(5)).step(
        percept_of(bearing, width, partial=partial, owner=owner, robots=5)
    )
    for robot, (bearing, width, partial) in zip([0, 1, 3, 4], views, strict=True):
        alone = law_of(Projection).step(percept_of(bearing, width, partial=partial))
        assert (alone.speed[0], alone.turn[0]) == (together.speed[robot], together.turn[robot])


@pytest.mark.parametrize(("distance", "sign"), [(4.9, -1), (5.1, 1)])
def test_a_neighbour_repels_within_the_resting_distance(percept_of, law_of, distance, sign):
    law = law_of(Projection, **{**PAPER, "beta1": 0.1})
    command = law.step(percept_of([0.7], [2 * np.arctan(0.5 / distance)]))
    assert np.sign([command.speed[0] - 1, command.turn[0]]).tolist() == [sign, sign]


@pytest.mark.parametrize("width", [[], [2 * np.pi]])
def test_an_empty_or_full_field_exerts_nothing(percept_of, law_of, width):
    command = law_of(Projection, **PAPER).step(percept_of([0.7] * len(width), width))
    assert [command.speed[0], command.turn[0]] == pytest.approx([1, 0], abs=1e-6)


def test_speed_relaxes_at_gamma_per_body_travelled(percept_of, law_of):
    law = law_of(Projection, radius=0.25, speed=0.2, **PAPER)
    pushed = law.step(percept_of([0.0], [1.0])).speed[0] - 0.2
    for _ in range(250):  # 25 s, or ten bodies
        command = law.step(percept_of([], []))
    assert (command.speed[0] - 0.2) / pushed == pytest.approx(np.exp(-1), rel=0.01)


def test_a_long_gap_between_scans_gives_no_spike(percept_of, law_of):
    law = law_of(Projection, radius=0.165, speed=0.2)
    speeds = [law.step(percept_of([0.0], [0.2], dt=60)).speed[0] for _ in range(5)]
    assert speeds == pytest.approx([0.2] * 5, abs=0.05)


def test_creates_school_by_the_law_and_not_by_the_layer():
    scenario = {"controller": "projection", "robots": 6, "arena": "open", "duration": 80}
    with_law = simulate(load_scenario(None, scenario)).summary
    without = simulate(load_scenario(None, scenario, projection={"alpha0": 0, "beta0": 0})).summary
    assert with_law["polarization"] > 0.8 > without["polarization"]
    assert (with_law["largest_cluster"], with_law["contacts"]) == (1, 0)
