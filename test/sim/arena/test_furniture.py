import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.common.errors import InputError
from swarm_vision.gazebo.world import arena_world
from swarm_vision.sim.arena import build_arena, contains
from swarm_vision.sim.placement import check_room, start_poses
from swarm_vision.sim.scenario import load_scenario, save_scenario

EXACT = {"bins": [[1, 2]], "boxes": [[3, 0, 2, 1, np.pi / 2]], "tables": [[-2, 0, 2, 1, 0]]}


def build(**keys):
    return build_arena(load_scenario(arena=keys).arena)


def test_given_furniture_stands_where_it_is_put():
    arena = build(**EXACT)
    legs = [(x, y, 0.02) for x in (-2.95, -1.05) for y in (-0.45, 0.45)]
    assert sorted(map(tuple, arena.circles.round(9))) == [*legs, (1, 2, 0.16)]
    assert {*map(tuple, arena.segments[4:, :2].round(9))} == {
        (2.5, -1),
        (2.5, 1),
        (3.5, -1),
        (3.5, 1),
    }
    points = np.array([(3, 0.2), (2, 0), (3.8, 1.4), (-2, 0)])
    assert arena.clearance(points) == pytest.approx([-0.5, 0.5, 0.5, np.hypot(0.95, 0.45) - 0.02])
    assert arena.open_floor(points)[3] == pytest.approx(-0.5)


def test_gazebo_gets_the_furniture():
    solids = [
        (c.find("pose").text.split()[:2], c.findtext(".//radius"), c.findtext(".//box/size"))
        for c in arena_world(build(**EXACT)).iter("collision")
    ]
    assert (["1", "2"], "0.16", None) in solids
    assert (["-2.95", "0.45"], "0.02", None) in solids
    assert (["2.5", "0"], None, "2 0.01 0.6") in solids
    assert len(solids) == 1 + 4 + 4 + 4 + 1


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(["room", "open", "corridor", "ring", "obstacles", "torus"]),
    st.integers(0, 1000),
    st.sampled_from(["cluster", "scattered"]),
)
def test_counted_furniture_is_inside_and_robots_start_clear_of_it(name, layout, formation):
    keys = {"name": name, "layout": layout, "bins": 4, "boxes": 3, "tables": 2}
    scenario = load_scenario(arena=keys, seed=layout, robots=30, start={"formation": formation})
    arena, bare = build_arena(scenario.arena), build(name=name)
    circles = arena.circles[len(bare.circles) :]
    points = np.vstack((circles[:, :2], arena.segments[len(bare.segments) :, :2]))
    assert len(points) == 4 + 3 * 4 + 2 * 4
    assert contains(scenario.arena, points).all()
    assert (bare.clearance(circles[:, :2]) > circles[:, 2]).all()
    assert arena.open_floor(start_poses(scenario, arena)[:, :2]).min() > scenario.body.radius


def test_no_robot_starts_inside_a_large_box():
    scenario = load_scenario(arena={"boxes": [[0, 0, 5, 5, 0]]})
    poses = start_poses(scenario, build_arena(scenario.arena))
    assert np.abs(poses[:, :2]).max(axis=1).min() > 2.5 + scenario.body.radius


def test_the_number_of_bins_moves_nothing_else():
    none, two, four = (build(size=7, tables=2, boxes=2, bins=bins) for bins in (0, 2, 4))
    assert np.array_equal(none.segments, four.segments)
    assert np.array_equal(none.circles, four.circles[:-4])
    assert np.array_equal(two.circles, four.circles[:-2])
    assert not np.array_equal(none.boxes, build(size=7, tables=2, boxes=2, layout=1).boxes)


def test_half_of_the_labs_bins_stand_free():
    bins = build_arena(load_scenario("lab").arena).circles[-4:]
    assert (3.5 - np.abs(bins[:, :2]).max(axis=1) > 1).sum() == 2


def test_furniture_survives_saving(tmp_path):
    scenario = load_scenario(arena={**EXACT, "bins": 3})
    save_scenario(scenario, tmp_path / "scenario.yaml")
    assert load_scenario(tmp_path).arena == scenario.arena


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"arena.bins": -1}, "arena.bins = -1 is out of range"),
        ({"arena.bins": 10**9}, "at most 200"),
        ({"arena.bins": True}, "give a number"),
        ({"arena.bins": [1, 2]}, "one .x, y, .... for each"),
        ({"arena.bins": [[9, 0]]}, "arena.bins.0 .* is outside"),
        ({"arena.boxes": [[0, 0, 1]]}, "arena.boxes.0 .* too few numbers"),
        ({"arena.boxes": [[0, 0, 1, 0, 0]]}, "arena.boxes.0.3 = 0 is out of range"),
        ({"arena.tables": 30, "arena.size": 3}, "arena.tables = 30 cannot fit"),
        ({"arena.people": 50, "arena.size": 4}, "arena.people = 50 cannot fit"),
        ({"arena.boxes": [[0, 0, 3, 3, 0]], "start.poses": [[0, 0, 0]]}, "in a wall or furniture"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        check_room(load_scenario(None, keys))
