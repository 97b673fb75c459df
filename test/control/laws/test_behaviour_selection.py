import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision import load_scenario, simulate
from swarm_vision.common.errors import InputError
from swarm_vision.control.base import RobotRandom
from swarm_vision.control.laws import behaviour_selection as thesis
from swarm_vision.control.laws.behaviour_selection import (
    BehaviourSelection,
    Seen,
    Surroundings,
    select,
)
from swarm_vision.perception.percept import Obstacles

Params = BehaviourSelection.Params


def unit(vector):
    return vector / (np.linalg.norm(vector, axis=0) + 1e-300)


def width_at(distance):
    return 2 * np.arcsin(1 / np.asarray(distance))


def algorithm_1(gaps, directions, headings, obstacles, params):
    """One agent, as the thesis words it. The coin is loaded, so that there is nothing to draw."""
    by_gap = sorted(zip(gaps, directions.T, headings.T, strict=True), key=lambda seen: seen[0])
    avoid = [to for gap, to, _ in by_gap if gap < 4] + list(obstacles.T)
    align = [heading for gap, _, heading in by_gap if 4 <= gap < 10][: params.n or None]
    attract = [to for gap, to, _ in by_gap if 10 <= gap <= 24][: params.n or None]
    if avoid:
        return "avoiding", -sum(avoid)
    if align and attract and params.variant == "averaging":
        return "averaging", unit(sum(align)) + unit(sum(attract))
    if align and (params.coin == 1 or not attract):
        return "aligning", sum(align)
    return ("attracting", sum(attract)) if attract else ("searching", np.zeros(len(directions)))


@given(
    seed=st.integers(0, 10_000),
    dimensions=st.sampled_from([2, 3]),
    n=st.sampled_from([0, 1, 2, 6]),
    variant=st.sampled_from([("coin_flip", 0), ("coin_flip", 1), ("averaging", 0)]),
)
def test_follows_algorithm_1(seed, dimensions, n, variant):
    random, agents = np.random.default_rng(seed), 12
    owner = np.repeat(np.arange(agents), random.integers(0, 12, agents))
    gap = random.uniform(1, 28, len(owner))
    direction, headings = (unit(random.normal(size=(dimensions, len(owner)))) for _ in range(2))
    solid = Seen(
        np.array([0, 0, 1]), np.array([1, 3, 5]), unit(random.normal(size=(dimensions, 3)))
    )
    params = Params(variant=variant[0], coin=variant[1], n=n)
    view = Surroundings(agents, Seen(owner, gap, direction), solid, headings, np.arange(len(owner)))
    behaviour, wanted = select(view, params, RobotRandom(seed, range(agents)))
    for agent in range(agents):
        mine, near = owner == agent, (solid.owner == agent) & (solid.gap < 4)
        name, expected = algorithm_1(
            gap[mine], direction[:, mine], headings[:, mine], solid.direction[:, near], params
        )
        assert thesis.BEHAVIOURS[behaviour[agent]] == name
        assert unit(wanted[:, agent]) == pytest.approx(unit(expected))


@pytest.mark.parametrize(
    ("params", "share"),
    [
        ({"m": 3}, 0.5),
        ({"m": 4, "k": 1}, 1 / (1 + np.e)),
        ({"m": 10, "k": 0}, 0.5),
        ({"variant": "align"}, 1),
        ({"variant": "attract"}, 0),
        ({"variant": "coin_flip", "coin": 0.8}, 0.8),
        ({"variant": "attract", "boldness": 0.3}, 0.3),
    ],
)
def test_odds_of_aligning_with_three_close_neighbours(percept_of, law_of, params, share):
    robots = 100
    law = law_of(BehaviourSelection, ids=range(robots), radius=1, **params)
    width = np.tile(width_at([8, 9, 10, 20]), robots)
    percept = percept_of(0 * width, width, owner=np.arange(robots).repeat(4), robots=robots)
    aligning = [(law.step(percept), law.series()["aligning"])[1] for _ in range(40)]
    assert np.mean(aligning) == pytest.approx(share, abs=0.03)


@given(st.floats(-2, 2), st.floats(-3, 3))
def test_reads_a_neighbours_heading_from_its_track(percept_of, law_of, bearing, heading):
    now = 9 * np.exp(1j * bearing)
    before = now - 1e-6 * (np.exp(1j * heading) - 1)
    percept = percept_of(
        [bearing],
        [width_at(9)],
        bearing_rate=np.array([np.angle(now / before) / 1e-6]),
        width_rate=np.array([(width_at(9) - width_at(abs(before))) / 1e-6]),
    )
    command = law_of(BehaviourSelection, radius=1, gain=1).step(percept)
    assert command.turn[0] == pytest.approx(heading, abs=1e-4)


def test_keeps_its_heading_beside_a_neighbour_with_no_track_yet(percept_of, law_of):
    percept = percept_of([-2.0], [width_at(9)], tracked=np.array([False]))
    assert law_of(BehaviourSelection, radius=1).step(percept).turn[0] == 0


def test_turns_from_the_nearest_point_of_a_wall(percept_of, law_of):
    rays = np.linspace(0.2, 1.8, 17)[None]
    percept = percept_of([], [], obstacles=Obstacles(rays, 3 / np.cos(rays - 1)))
    command = law_of(BehaviourSelection, radius=1, gain=1).step(percept)
    assert command.turn[0] == pytest.approx(1 - np.pi)


def test_a_lone_robot_searches_within_its_turn_rate(percept_of, law_of):
    law = law_of(BehaviourSelection, turn_rate=2)
    turns = [law.step(percept_of([], [])).turn[0] for _ in range(500)]
    assert [min(turns), np.mean(turns), max(turns)] == pytest.approx([-2, 0, 2], abs=0.15)


def test_equal_distances_are_settled_alike_in_any_batch(percept_of, law_of):
    bearing, width = np.linspace(-1, 1, 40), np.full(40, width_at(20))
    alone = law_of(BehaviourSelection, radius=1, n=3).step(percept_of(bearing, width))
    both = percept_of([*bearing] * 2, [*width] * 2, owner=[0] * 40 + [1] * 40, robots=2)
    together = law_of(BehaviourSelection, ids=(1, 0), radius=1, n=3).step(both)
    assert together.turn[1] == alone.turn[0] != 0


def test_zones_out_of_order_are_refused():
    with pytest.raises(InputError, match=r"align_zone = 30.*must rise"):
        load_scenario(None, {"behaviour_selection.align_zone": 30})


def test_creates_stay_together_without_contact():
    scenario = load_scenario(controller="behaviour_selection", arena="open", duration=60)
    result = simulate(scenario)
    assert (result.summary["largest_cluster"], result.summary["contacts"]) == (1, 0)
    assert result.summary["mean_speed"] > 0.15
    assert sum(result.extra[name] for name in thesis.BEHAVIOURS) == pytest.approx(1)
