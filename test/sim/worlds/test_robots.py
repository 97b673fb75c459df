import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from swarm_vision import Command, InputError, load_scenario, simulate
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.sensors.lidar import Lidar
from swarm_vision.sim.worlds.robots.bodies import Bodies
from swarm_vision.sim.worlds.robots.odometer import poses_of

A = 0.1651
ARENAS = ["room", "open", "corridor", "ring", "obstacles", "torus"]
EXACT = {"lidar.noise": 0, "lidar.dropout": 0}


def world_of(poses, **settings):
    return Bodies(load_scenario(None, {"start.poses": poses, **settings}))


def drive(world, speed, turn, steps):
    count = len(world.poses)
    for _ in range(steps):
        world.step(Command(np.full(count, speed), np.full(count, turn)))


@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    arena=st.sampled_from(["room", "obstacles", "open", "corridor"]),
    field_of_view=st.sampled_from([None, 360, 90]),
    mount=st.tuples(st.floats(-0.1, 0.1), st.floats(-0.1, 0.1), st.floats(-3, 3), st.booleans()),
)
def test_scans_equal_a_brute_force_ray_trace(trace, seed, arena, field_of_view, mount):
    laser = dict(zip(("x", "y", "yaw", "upside_down"), mount, strict=True))
    settings = {**EXACT, "lidar.field_of_view": field_of_view, "start.formation": "scattered"}
    scenario = load_scenario(None, settings, seed=seed, arena=arena, laser=laser, robots=30)
    world = Bodies(scenario)
    lidar, (x, y, yaw) = Lidar(scenario, world.arena), world.poses[0]
    origin = complex(x, y) + complex(*mount[:2]) * np.exp(1j * yaw)
    angles = yaw + mount[2] + lidar.geometry.angles * (-1 if mount[3] else 1)
    discs = [*world.arena.circles, *((x, y, A) for x, y, _ in world.poses[1:])]
    expected = trace(angles, discs, world.arena.segments, (origin.real, origin.imag))
    assert lidar.scan(world.poses)[0][0] == pytest.approx(expected, abs=1e-5)


def test_the_laser_sees_across_the_torus():
    world = world_of([[5.5, 0, 0], [-5.5, 0, 0]], arena="torus", **EXACT)
    ranges, _ = Lidar(world.scenario, world.arena).scan(world.poses)
    assert ranges[0].min() == pytest.approx(1 - A, abs=1e-4)


def test_noise_and_dropouts_are_as_stated():
    world = world_of([[2, 0, 0]])
    lidar = Lidar(world.scenario, world.arena)
    ahead = np.array([lidar.scan(world.poses)[0][0, 335:346] for _ in range(2000)])
    valid = lidar.geometry.returns(ahead)
    assert 1 - valid.mean() == pytest.approx(0.01, abs=0.003)
    assert ahead[valid].mean() == pytest.approx(3, abs=0.003)
    assert ahead[valid].std() == pytest.approx(0.03, rel=0.05)


def test_a_steady_command_drives_an_exact_circle():
    world = world_of([[0, 0, 0]])
    drive(world, 0.2, np.pi / 10, 100)
    assert world.poses[0, :2] == pytest.approx([0, 2 * 0.2 / (np.pi / 10)])
    error = np.abs(poses_of(world.odometry())[0, :2] - world.poses[0, :2]).max()
    assert 0 < error < 0.2


def test_each_wheel_clips_by_itself():
    world = world_of([[0, 0, 0]])
    drive(world, 0.5, 1.0, 1)
    assert list(world.velocity[0]) == pytest.approx([(0.5 + 0.371) / 2, 0.5])


def test_latency_delays_the_motion():
    world = world_of([[0, 0, 0]], latency=0.25)
    drive(world, 0.2, 0, 10)
    assert world.poses[0, 0] == pytest.approx(0.2 * 0.75)


@pytest.mark.parametrize("rate", [10, 1])
def test_bodies_do_not_pass_through_each_other_or_walls(rate):
    world = world_of([[-1, 0, 0], [1, 0, np.pi], [4, 2, 0]], rate=rate)
    drive(world, 0.5, 0, 3 * rate)
    assert world.poses[:, 0] == pytest.approx([-A, A, 5 - A], abs=1e-3)
    assert world.contacts == 2


def test_bodies_touch_across_the_torus():
    world = world_of([[5.5, 0, 0], [-5.5, 0, np.pi]], arena="torus")
    drive(world, 0.2, 0, 30)
    assert world.poses[:, 0] == pytest.approx([6 - A, A - 6], abs=1e-3)
    assert world.contacts == 1


@given(
    st.sampled_from(ARENAS),
    st.integers(2, 200),
    st.integers(0, 10**6),
    st.sampled_from(["cluster", "scattered"]),
)
def test_robots_start_apart_and_inside(arena, robots, seed, formation):
    scenario = load_scenario(arena=arena, robots=robots, seed=seed, start={"formation": formation})
    built = build_arena(scenario.arena)
    points = start_poses(scenario, built)[:, :2]
    assert len(points) == robots
    assert pdist(points).min() > 2 * A
    assert built.clearance(points).min() > A
    assert np.abs(points).max() < scenario.arena.extent[0] / 2


@pytest.mark.parametrize("arena", ["room", "corridor", "ring"])
def test_a_huge_arena_is_no_harder_to_start_in(arena):
    scenario = load_scenario(arena={"name": arena, "size": 10_000})
    assert pdist(start_poses(scenario, build_arena(scenario.arena))[:, :2]).max() < 8


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"robots": 2000}, "2000 cannot fit in arena 'room'"),
        ({"start.poses": [[0, 0, 0], [0.1, 0, 0]]}, "0 and 1 overlap"),
        ({"start.poses": [[0, 0, 0], [7, 0, 0]]}, "start.poses.1 .* outside"),
    ],
)
def test_a_start_that_cannot_be_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(load_scenario(None, settings))


def test_a_run_repeats_exactly_and_the_seed_changes_it():
    first, again, other = (simulate(load_scenario(duration=5, seed=s)).tracks for s in (3, 3, 4))
    assert np.array_equal(first.position, again.position)
    assert not np.allclose(first.position, other.position)


@pytest.mark.parametrize(
    "controller",
    ["visual_vicsek", "lch", "behaviour_selection", "optic_flow", "projection", "random_walk"],
)
def test_robots_act_the_same_alone_as_in_a_batch(controller):
    common = {"controller": controller, "duration": 4, "robots": 6, "arena": {"size": 5}}
    together = simulate(load_scenario(**common)).tracks
    alone = simulate(load_scenario(**common, groups=[{"robots": 1}] * 6)).tracks
    assert np.array_equal(together.position, alone.position)


def test_visual_vicsek_aligns_the_swarm_and_a_random_walk_does_not():
    def order(**settings):
        summary = simulate(load_scenario(None, settings, duration=60, arena="open")).summary
        assert summary["contacts"] == 0
        return summary["polarization"]

    assert order() > 0.9
    assert order(controller="random_walk") < 0.6


def test_groups_have_their_own_settings():
    groups = [{"robots": 1, "speed": 0.1}, {"robots": 1, "controller": "random_walk"}]
    poses = [[0, 0, 0], [0, 20, 0]]
    scenario = load_scenario(arena="open", groups=groups, start={"poses": poses}, duration=3)
    speeds = np.linalg.norm(simulate(scenario).tracks.velocity()[-1], axis=1)
    assert speeds == pytest.approx([0.1, 0.2], abs=0.002)
