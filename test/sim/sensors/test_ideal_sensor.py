"""The ideal sensor on simulated Creates."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision import InputError, RunError, load_scenario, simulate
from swarm_vision.common.arrays import TAU, wrap
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.sensors.ideal import sensor
from swarm_vision.sim.sensors.ideal.culling import gather_clumps, pairs_in_sight
from swarm_vision.sim.sensors.ideal.geometry import DISC, Body, Vision
from swarm_vision.sim.sensors.ideal.sensor import IdealSensor
from swarm_vision.sim.sensors.suite import Eyes

FIELDS = ("owner", "bearing", "width", "partial", "range", "hidden")
WALLS = [(-3.1, -2.3, 4.2, 0.4), (1.3, 5.1, 1.9, 2.2)]
PILLARS = [(-2.2, 3.3, 0.8), (3.4, -4.1, 0.1)]
SEEDS = st.integers(0, 2**32)
VIEWS = pytest.mark.parametrize("view", ["occluded", "transparent", "shades"])
SETTINGS = st.fixed_dictionaries(
    {
        "arena": st.sampled_from(
            [
                {"name": "open"},
                {"name": "room", "size": 14, "walls": WALLS, "pillars": PILLARS},
                {"name": "torus", "size": 13},
                {"name": "torus", "size": 13, "width": 30, "walls": WALLS},
            ]
        ),
        "range": st.sampled_from([None, 1.0, 5.0]),
        "field_of_view": st.sampled_from([360, 355, 240, 20]),
    }
)


def see(poses, **keys):
    scenario = load_scenario(sensor="ideal", robots=len(poses), **keys)
    return scenario, IdealSensor(scenario, build_arena(scenario.arena)).see(np.array(poses, float))


def test_obstacle_returns_lie_on_the_walls_and_pillars():
    x, y, yaw = 1.0, -2.0, 0.4
    scenario, blobs = see([(x, y, yaw)], arena="obstacles")
    angle, distance = blobs.obstacles.bearing[0] + yaw, blobs.obstacles.distance[0]
    points = np.column_stack((x + distance * np.cos(angle), y + distance * np.sin(angle)))
    assert build_arena(scenario.arena).clearance(points) == pytest.approx(0, abs=1e-9)
    assert (np.abs(points).max(1) < 6.9).any()  # some are on pillars
    assert (np.diff(angle) > 0).all()


def test_walls_and_pillars_hide_robots():
    arena = {"name": "open", "walls": [(1, -1, 1, 1)], "pillars": [(0, 1, 0.3)]}
    _, blobs = see([(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, -2, 0)], arena=arena)
    assert blobs.bearing[blobs.owner == 0] == pytest.approx([-math.pi / 2])


def test_a_partly_hidden_robot_is_completed_exactly():
    scenario, blobs = see([(0, 0, 0), (1, 0, 0), (2, -0.35, 0)], arena="open")
    bearing, width = blobs.completed()
    assert blobs.partial[:2].tolist() == [False, True]
    assert bearing[1] == pytest.approx(math.atan2(-0.35, 2))
    assert width[1] == pytest.approx(2 * math.asin(scenario.body.radius / math.hypot(2, 0.35)))


def test_creates_flock_by_it():
    summary = simulate(load_scenario(sensor="ideal", arena="open", duration=60)).summary
    assert summary["polarization"] > 0.9
    assert summary["contacts"] == 0


def swarm(seed, robots, jitter):
    """Robots on sites of a square lattice, clear of the pillars, that may overlap if jittered."""
    random = np.random.default_rng(seed)
    sites = (np.mgrid[:25, :25].reshape(2, -1).T - 12) * 0.5
    for x, y, radius in PILLARS:
        sites = sites[np.hypot(*(sites - (x, y)).T) > radius + 0.6]
    places = random.permutation(sites)[:robots] + random.uniform(-jitter, jitter, (robots, 2))
    return np.column_stack((places, random.uniform(-7, 7, robots) * (jitter > 0)))


def look(poses, view, setting):
    ideal = {"view": view, "range": setting["range"], "field_of_view": setting["field_of_view"]}
    return see(poses, arena=setting["arena"], ideal=ideal)


def to_surface(arena, pose, bearing):
    """How far a ray goes, from a linear system for each wall and a quadratic for each pillar."""
    ray, found = np.array((math.cos(pose[2] + bearing), math.sin(pose[2] + bearing))), [math.inf]
    for start, end in arena.segments.reshape(-1, 2, 2):
        length, share = np.linalg.solve(np.column_stack((ray, start - end)), start - pose[:2])
        found += [length] * bool(length > 0 and 0 <= share <= 1)
    for *centre, radius in arena.circles:
        offset = centre - pose[:2]
        roots = np.roots((1, -2 * ray @ offset, offset @ offset - radius**2))
        found += [root.real for root in roots if root.imag == 0 and root.real > 0]
    return min(found)


def brute_force(scenario, arena, poses, observer):
    """Rows of bearing, width and range. Every edge cuts the circle, and each piece is looked up."""
    options, radius = scenario.ideal, scenario.body.radius
    offsets = np.delete(poses, observer, 0)[:, :2] - poses[observer, :2]
    if arena.period:
        offsets -= np.round(offsets / arena.period) * arena.period
    offsets = offsets[np.hypot(*offsets.T) <= (options.range or math.inf)] @ (1, 1j)
    distance, centre = np.abs(offsets), np.angle(offsets * np.exp(-1j * poses[observer, 2]))
    half, half_view = np.arcsin(radius / distance), math.radians(options.field_of_view / 2)
    cuts = np.unique(wrap(np.r_[centre - half, centre + half, half_view, -half_view]))
    widths = np.diff(cuts, append=cuts[0] + TAU)
    middles = wrap(cuts + widths / 2)
    covers = np.abs(wrap(middles - centre[:, None])) < half[:, None]
    depth = np.where(covers, distance[:, None], np.inf).min(0, initial=np.inf)
    in_view = np.abs(middles) <= half_view

    def runs(pieces):
        order = np.roll(np.arange(len(pieces)), -pieces.argmin())
        split = np.split(order, np.flatnonzero(~pieces[order]))
        return [run[pieces[run]] for run in split if pieces[run].any()]

    def blob(run, distance):
        width = widths[run].sum()
        return 0.0 if len(run) == len(cuts) else wrap(cuts[run[0]] + width / 2), width, distance

    if options.view == "shades":
        blobs = [
            blob(part, depth[shade].min())
            for shade in runs(covers.any(0))
            for part in runs(np.isin(np.arange(len(cuts)), shade) & in_view)
        ]
    else:
        shown = covers & in_view & ((options.view == "transparent") | (distance[:, None] == depth))
        blobs = [
            blob(max(runs(pieces), key=lambda run: widths[run].sum()), far)
            for pieces, far in zip(shown, distance, strict=True)
            if pieces.any()
        ]
    clear = [row for row in blobs if to_surface(arena, poses[observer], row[0]) >= row[2]]
    return np.reshape(clear, (-1, 3))


@VIEWS
@settings(max_examples=25)
@given(SEEDS, st.sampled_from([1, 20, 129, 300]), SETTINGS)
def test_blobs_and_obstacles_are_those_of_brute_force(view, seed, robots, setting):
    poses, observer = swarm(seed, robots, 0.07), seed % robots
    scenario, blobs = look(poses, view, setting)
    arena = build_arena(scenario.arena)
    found = np.column_stack((blobs.bearing, blobs.width, blobs.range))[blobs.owner == observer]
    wanted = brute_force(scenario, arena, poses, observer)
    if view == "shades":  # which, unlike bodies, are not in the order of the robots
        found, wanted = found[found[:, 0].argsort()], wanted[wanted[:, 0].argsort()]
    assert found == pytest.approx(wanted, abs=1e-9)
    walls = np.array([to_surface(arena, poses[observer], b) for b in blobs.obstacles.bearing[0]])
    walls[walls > (setting["range"] or math.inf)] = math.inf
    assert blobs.obstacles.distance[observer] == pytest.approx(walls)


@VIEWS
@settings(max_examples=25)
@given(SEEDS, st.sampled_from([9, 17, 150, 400]), st.sampled_from([0, 0.07, 0.4]), SETTINGS)
def test_culling_changes_no_bit(view, seed, robots, jitter, setting):
    """An exact lattice is full of ties, and the largest jitter puts robots on top of others."""
    poses, seen = swarm(seed, robots, jitter), []
    for few in (8, robots):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sensor, "_FEW", few)
            seen.append(look(poses, view, setting)[1])
    for name in FIELDS:
        assert getattr(seen[0], name).tobytes() == getattr(seen[1], name).tobytes()


@pytest.mark.parametrize("period", [(0.0, 0.0), (13.0, 13.0)])
@pytest.mark.parametrize("field_of_view", [360, 90])
def test_culling_lists_few_robots_that_are_not_seen(period, field_of_view):
    poses, arena = swarm(1, 500, 0.07), {"name": "torus", "size": 13} if period[0] else "open"
    scenario, blobs = see(poses, arena=arena, ideal={"field_of_view": field_of_view})
    body = Body(DISC, scenario.body.radius, scenario.body.radius)
    vision = Vision(body, math.inf, math.radians(field_of_view / 2), True, period)
    listed = pairs_in_sight(poses, np.arange(500), gather_clumps(poses, period), vision)
    assert len(blobs.owner) <= len(listed.other) < 2 * len(blobs.owner)


@VIEWS
@pytest.mark.parametrize("robots", [30, 150])
def test_some_robots_reading_is_theirs(view, robots):
    scenario, blobs = see(poses := swarm(2, robots, 0.07), arena={"size": 14}, ideal={"view": view})
    some = Eyes(scenario, build_arena(scenario.arena)).read(poses).of(slice(10, 20)).ideal
    own = blobs.owner // 10 == 1
    assert some.owner.tolist() == (blobs.owner[own] - 10).tolist()
    assert some.bearing.tolist() == blobs.bearing[own].tolist()
    assert some.obstacles.distance.tolist() == blobs.obstacles.distance[10:20].tolist()
    assert some.obstacles.sin == pytest.approx(np.sin(some.obstacles.bearing))


def test_only_the_occluded_view_takes_more_than_2000_robots():
    line = np.column_stack((np.arange(2500.0), np.zeros((2500, 2))))
    assert see(line, arena="open")[1].count().tolist() == [1, *[2] * 2498, 1]
    for view in ("transparent", "shades"):
        with pytest.raises(InputError, match="at most 2000"):
            see(line, arena="open", ideal={"view": view})


def test_too_many_neighbours_in_sight_are_refused(monkeypatch):
    monkeypatch.setattr(sensor, "MAX_BLOBS", 1000)
    with pytest.raises(RunError, match=r"limit of 1,000 neighbours.*ideal\.range"):
        see(swarm(0, 200, 0.07), arena="open")
