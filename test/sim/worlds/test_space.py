import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.distance import cdist, pdist

from swarm_vision import load_scenario, simulate
from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.control.laws import projection
from swarm_vision.control.laws.behaviour_selection import BEHAVIOURS
from swarm_vision.sim.worlds.space import sky
from swarm_vision.sim.worlds.space.tank import Tank

SMALL = {"robots": 30, "duration": 20, "space.tank": 60, "space.start_side": 16}
CROWDED = {**SMALL, "space.obstacle_density": 0.1, "space.sample_period": 0.1}


@pytest.mark.parametrize("walls", ["repel", "wrap"])
def test_each_agent_turns_as_a_plain_reading_of_the_thesis_says(walls):
    keys = {"space.walls": walls, "behaviour_selection.variant": "averaging"}
    tank = Tank(load_scenario("thesis", {**CROWDED, **keys}))
    cone, checked = np.cos(np.radians(135)), 0
    for _ in range(15):
        for _ in range(10):
            tank.step()
        position, heading = tank.position.T.copy(), tank.direction.T.copy()
        tank.step()
        for i, (own, ahead) in enumerate(zip(position, heading, strict=True)):
            others = np.delete(position, i, 0) - own
            solids = [(offset, 5) for offset in tank.obstacles.T - own]
            if walls == "wrap":
                others -= 60 * np.rint(others / 60)
            else:
                solids += [(offset, 0) for offset in (*np.diag(-own), *np.diag(60 - own))]
            things = [(o, 1, h) for o, h in zip(others, np.delete(heading, i, 0), strict=True)]
            zones = np.zeros((3, 3))
            for offset, radius, faces in things + [(*solid, None) for solid in solids]:
                distance = np.linalg.norm(offset)
                zone = np.searchsorted([4, 10, 24], distance - 1 - radius)
                if offset @ ahead >= cone * distance and zone < (1 if faces is None else 3):
                    zones[zone] += faces if zone == 1 else offset / distance
            zones /= np.linalg.norm(zones, axis=1, keepdims=True) + 1e-300
            if zones.any():
                wanted = -zones[0] if zones[0].any() else zones[1] + zones[2]
                limits = np.radians([18, 9])
                turn = np.clip(wrap(angles(wanted) - angles(ahead)), -limits, limits)
                if abs(wanted[2]) < 0.999 and abs(ahead[2]) < 0.999 > abs(tank.direction[2, i]):
                    turned = wrap(angles(tank.direction[:, i]) - angles(ahead))
                    assert turned == pytest.approx(turn, abs=1e-6)
                    checked += 1
    assert checked > 300


def angles(vector):
    return np.array(
        [np.arctan2(vector[1], vector[0]), np.arctan2(vector[2], np.hypot(*vector[:2]))]
    )


@pytest.mark.parametrize("walls", ["repel", "block", "reflect"])
def test_nothing_ever_overlaps_and_agents_move_a_full_step_or_none(walls):
    keys = {"space.walls": walls, "space.speed": 15, "behaviour_selection.variant": "align"}
    scenario = load_scenario("thesis", {**CROWDED, **keys})
    result = simulate(scenario)
    position = result.tracks.position
    assert min(pdist(frame).min() for frame in position) >= 2
    assert cdist(position.reshape(-1, 3), Tank(scenario).obstacles.T).min() >= 6
    assert 1 <= position.min() < position.max() <= 59
    strides = np.linalg.norm(np.diff(position, axis=0), axis=2)
    assert strides[strides > 0] == pytest.approx(1.5)
    assert result.summary["refused_moves"] == pytest.approx((strides == 0).mean())
    assert 0 < result.summary["contacts"] <= (strides == 0).sum()


def test_reflecting_walls_refuse_no_move():
    keys = {"robots": 1, "space.walls": "reflect", "space.obstacle_density": 0, "duration": 100}
    result = simulate(load_scenario("thesis", {**CROWDED, **keys, "space.tank": 20}))
    assert result.summary["refused_moves"] == 0
    assert np.ptp(result.tracks.position) > 17


def test_the_start_is_the_thesiss():
    tank = Tank(load_scenario("thesis"))
    assert tank.side == 335
    assert np.abs(tank.position - 167.5).max() <= 33.5 / 2
    assert np.ptp(np.arcsin(tank.direction[2])) <= np.radians(10)
    assert tank.obstacles.shape[1] * 4 / 3 * np.pi * 5**3 / 335**3 == pytest.approx(0.01, rel=0.01)
    assert np.abs(tank.obstacles - 167.5).max(axis=0).min() > 33.5 / 2 + 5
    assert Tank(load_scenario("thesis", robots=25)).side == pytest.approx(335 / 2)


@pytest.mark.parametrize("robots", [2, 27, 50, 200, 400])
def test_on_a_lattice_nobody_starts_within_anothers_avoidance_zone(robots):
    tank = Tank(load_scenario("thesis", {"space.formation": "lattice"}, robots=robots))
    assert tank.position.shape == (3, robots)
    assert np.abs(tank.position - tank.side / 2).max() == pytest.approx(tank.side / 20)
    assert pdist(tank.position.T).min() - 2 > 4


@pytest.mark.parametrize("name", ["thesis", "bastien_3d"])
def test_a_seed_gives_one_run_however_the_agents_are_grouped(name):
    def run(**keys):
        return simulate(load_scenario(name, {**SMALL, "duration": 3}, **keys)).tracks.position

    assert np.array_equal(run(), run(groups=[{"robots": 7}]))
    assert not np.array_equal(run(), run(seed=1))


def test_each_group_follows_its_own_parameters():
    stiff = {"robots": 10, "behaviour_selection": {"turn_rate": 1e-9, "pitch_rate": 1e-9}}
    result = simulate(load_scenario("thesis", SMALL, groups=[stiff]))
    turned = np.abs(result.tracks.direction - result.tracks.direction[0]).max(axis=(0, 2))
    assert turned[:10].max() < 1e-6 < 0.5 < turned[10:].min()
    assert sum(result.summary[name] for name in BEHAVIOURS) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"controller": "lch"}, "cannot run controller 'lch'"),
        ({"groups": [{"robots": 5, "controller": "projection"}]}, "with 'projection'"),
        ({"robots": 5000}, "at most 2000"),
        ({"space.start_side": 10}, "start_side to at least 18"),
        ({"space.start_side": 9, "space.formation": "lattice"}, "start_side to at least 10"),
        ({"space.start_side": 400}, "does not fit"),
        ({"space.obstacle_radius": 100, "space.obstacle_density": 0.2}, "no room"),
        ({"space.tank": 2000, "space.obstacle_radius": 1}, "above the limit"),
        ({"robots": 1, "start.poses": [[0, 0, 0]]}, "start.poses are planar"),
        ({"duration": 1e6}, "limit"),
    ],
)
def test_what_cannot_run_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulate(load_scenario("thesis", keys))


PARAMS = projection.ProjectionParams(
    alpha0=1, alpha1=0.1, beta0=1, beta1=0.2, lambda0=1, lambda1=0.3, gamma=0.1
)


def response(position, yaw=0.0):
    yaws = np.full(position.shape[1], yaw)
    field, lift = sky.see(position, yaws, slice(0, 1), 0.5)
    level = projection.respond(field, np.ones(1), PARAMS)
    return np.ravel([*level, projection.respond_vertically(field, lift, np.zeros(1), PARAMS)])


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_the_spherical_field_matches_a_raster(seed):
    random = np.random.default_rng(seed)
    others, yaw = random.normal(0, 1.2, (3, 8)), random.uniform(-3, 3)
    others[:, 0] = 0.1, 0, 1  # over the pole
    theta = (np.arange(257)[:, None] + 0.5) * np.pi / 257 - np.pi / 2
    step = 2 * np.pi / 2048
    phi = np.arange(2048) * step
    seen = np.zeros((257, 2048), bool)
    for x, y, z in others.T:
        along = np.cos(theta) * (x * np.cos(phi + yaw) + y * np.sin(phi + yaw)) + z * np.sin(theta)
        distance = np.sqrt(x * x + y * y + z * z)
        seen |= along > distance * np.cos(np.arctan(0.5 / distance))
    edges, area = seen != np.roll(seen, 1, axis=1), np.cos(theta) * np.pi / 257
    expected = [
        (area * np.cos(theta) * np.cos(phi) * (0.1 * edges - step * seen)).sum(),
        (area * np.cos(theta) * np.sin(phi) * (0.2 * edges - step * seen)).sum(),
        (area * np.sin(theta) * (0.3 * edges - step * seen)).sum(),
    ]
    assert response(np.hstack([np.zeros((3, 1)), others]), yaw) == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize("agents", [40, 250])
@settings(max_examples=5)
@given(seed=st.integers(0, 10_000))
def test_turning_round_reverses_the_level_response(agents, seed):
    """The seam behind the agent falls on other neighbours, and must not show."""
    position = np.random.default_rng(seed).normal(0, agents**0.5 / 3, (3, agents))
    assert response(position, np.pi) == pytest.approx(response(position) * (-1, -1, 1), abs=1e-5)


def test_given_poses_start_the_sky_at_one_height():
    keys = {"robots": 2, "duration": 0.1, "start.poses": [[0, 0, 0], [3, 1, np.pi / 2]]}
    tracks = simulate(load_scenario("bastien_3d", keys)).tracks
    assert tracks.position[0].tolist() == [[0, 0, 0], [3, 1, 0]]
    assert tracks.direction[0] == pytest.approx(np.array([[1, 0, 0], [0, 1, 0]]))


def test_an_unstable_step_is_named():
    with pytest.raises(RunError, match="raise `rate`"):
        simulate(load_scenario("bastien_3d", {"projection.gamma": 10}, rate=1, robots=3))


def test_a_sphere_ahead_rests_nearer_than_a_disc_by_a_quarter_of_pi():
    """A small cap of radius a has area pi a^2 and 4a of edge, so it rests at a = 4 alpha1 / pi."""
    rest = brentq(lambda d: response(np.array([[0.0, d], [0, 0], [0, 0]]))[0], 2, 8)
    assert rest == pytest.approx(np.pi / 4 * 0.5 / 0.1, rel=0.03)
