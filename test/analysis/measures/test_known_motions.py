"""The report's measures, on motions whose answers follow from geometry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.analysis import metrics
from swarm_vision.analysis.measures.chance import chance_polarization
from swarm_vision.analysis.measures.individuals import individual_figures
from swarm_vision.analysis.measures.leadership import directional_delays, leader
from swarm_vision.analysis.measures.structure import neighbour_map, velocity_correlation
from swarm_vision.analysis.summary import order_spread
from swarm_vision.analysis.tracks import Tracks

TIMES = np.arange(601) / 10


def steered(yaw, starts=0j, **options):
    """Tracks at 1 m/s from headings (T, N) and complex start positions."""
    path = starts + np.cumsum(np.exp(1j * yaw), axis=0) / 10
    return Tracks.from_poses(
        TIMES[: len(yaw)], np.stack([path.real, path.imag, yaw], -1), **options
    )


def weaving(delays):
    t = TIMES[:, None] - np.array(delays)
    return 0.8 * np.sin(0.5 * t) + 0.5 * np.sin(1.17 * t + 1)


@pytest.mark.parametrize(
    ("count", "dimensions", "exact"),
    [
        (1, 2, 1),
        (2, 2, 2 / np.pi),
        (3, 2, 1.574597 / 3),
        (2, 3, 2 / 3),
        (3, 3, 13 / 24),
        (10_000, 2, np.sqrt(np.pi / 40_000)),
        (10_000, 3, np.sqrt(8 / (30_000 * np.pi))),
    ],
)
def test_chance_against_closed_forms(count, dimensions, exact):
    assert chance_polarization(count, dimensions) == pytest.approx(exact, rel=1e-3)


def test_random_headings_reach_the_chance_level():
    yaw = np.random.default_rng(0).uniform(-np.pi, np.pi, (40_000, 12))
    measured = metrics.polarization(metrics.unit_vectors(yaw)).mean()
    assert chance_polarization(12) == pytest.approx(measured, abs=0.002)


def test_the_window_and_the_spread_within_it():
    """Two of three are present; their polarization is 1 and 0 by turns, in the window alone."""
    yaw = np.zeros((601, 3))
    yaw[451::2, 1], yaw[300:, 2] = np.pi, np.nan
    spread = order_spread(steered(yaw))
    assert spread["window"] == [45, 60]
    assert spread["polarization_sd"] == pytest.approx(0.5, abs=1e-4)
    assert spread["chance_polarization"] == pytest.approx(2 / np.pi, rel=1e-3)


@given(heading=st.floats(-3, 3), period=st.sampled_from([None, (7.0, 7.0)]))
def test_a_neighbour_ahead_and_to_the_left(heading, period):
    """The other has no heading, so only one looks. It is 2 m ahead and 1 m to the left."""
    starts = np.array([0, 2 + 1j]) * np.exp(1j * heading)
    tracks = steered(np.full((50, 2), heading), starts, period=period)
    tracks.direction[:, 1] = np.nan
    if period:
        tracks.position[:] %= 7
    density, _ = neighbour_map(tracks, reach=2.5, cells=5)
    assert (density[4, 3], density.sum()) == (1, 1)


def test_correlation_in_a_turning_ring():
    """Velocities on a ring of radius R differ by the chord's angle: C(r) = 1 - r² / 2R²."""
    angle = 0.5 * TIMES[:, None] + np.arange(90) * 2 * np.pi / 90
    drift = 3 * TIMES[:, None]  # shared motion is no fluctuation
    poses = np.stack([2 * np.cos(angle) + drift, 2 * np.sin(angle), angle + np.pi / 2], -1)
    found = velocity_correlation(Tracks.from_poses(TIMES, poses))
    assert found.velocity == pytest.approx(1 - found.distance**2 / 8, abs=0.002)
    assert found.alignment == pytest.approx(found.velocity, abs=1e-6)
    assert found.length == pytest.approx(2 * np.sqrt(2), abs=0.01)


def test_independent_noise_is_uncorrelated_and_a_rigid_flock_has_no_length():
    starts = np.arange(40) * 1j
    noisy = steered(np.random.default_rng(0).normal(0, 0.3, (601, 40)), starts)
    assert velocity_correlation(noisy).velocity == pytest.approx(-1 / 39, abs=0.05)
    rigid = velocity_correlation(steered(weaving([0] * 40), starts))
    assert (rigid.length, np.isnan(rigid.velocity).all()) == (None, True)
    assert rigid.alignment == pytest.approx(1)


@given(late=st.floats(0.1, 2), later=st.floats(2.1, 4))
def test_delays_of_followers(late, later):
    delays = np.array([late, 0, later])
    tracks = steered(weaving(delays))
    found = directional_delays(tracks)
    right = delays - delays[:, None] + np.diag([np.nan] * 3)
    np.testing.assert_allclose(found.delay, right, atol=0.03)
    np.testing.assert_allclose(found.lead, np.nanmean(right, axis=1), atol=0.03)
    assert leader(tracks, found) == "robot_1"


def test_delays_through_noise_and_gaps():
    random = np.random.default_rng(1)
    tracks = steered(weaving([0, 1.5]) + random.normal(0, 0.1, (601, 2)))
    tracks.direction[random.random((601, 2)) < 0.2] = np.nan
    assert directional_delays(tracks).delay[0, 1] == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize(
    "yaw",
    [
        np.zeros((601, 4)),
        weaving([0] * 4),
        np.random.default_rng(0).normal(0, 0.2, (601, 4)),
        np.exp(-TIMES[:, None] / 5) * [-1, 1],
    ],
    ids=["straight", "together", "noise", "settling"],
)
def test_nobody_leads(yaw):
    tracks = steered(yaw)
    assert leader(tracks, directional_delays(tracks)) is None


def test_a_row_for_each_in_single_file():
    tracks = steered(np.zeros((601, 3)), np.array([0, 1, 5]))
    rows = individual_figures(tracks)
    right = {
        "present": [1] * 3,
        "path_length": [60] * 3,
        "mean_speed": [1] * 3,
        "nearest_neighbour": [1, 1, 4],
        "centre_distance": [2, 1, 3],
        "alignment": [1] * 3,
        "ahead": [-2, -1, 3],
    }
    assert {name: pytest.approx(values) for name, values in right.items()} == {
        name: values.tolist() for name, values in rows.items()
    }
    tracks.position[100:200, 0] = np.nan
    gapped = individual_figures(tracks)
    assert (gapped["present"][0], gapped["path_length"][0]) == pytest.approx((501 / 601, 49.9))


def with_rests(delays, rests, noise=0.0):
    """Weaving at 1 m/s, but for each (individuals, start, end) in which they lie as they are."""
    yaw, moving = weaving(delays), np.ones((601, len(delays)))
    for who, start, end in rests:
        yaw[10 * start : 10 * end, who] = yaw[10 * start, who]
        moving[10 * start : 10 * end, who] = 0
    path = np.cumsum(moving * np.exp(1j * yaw), axis=0) / 10
    poses = np.stack([path.real, path.imag, yaw], -1)
    poses[..., :2] += np.random.default_rng(0).normal(0, noise, (*yaw.shape, 2))
    return Tracks.from_poses(TIMES, poses)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(
    ("rests", "first"),
    [
        ([(0, 15, 61)], "robot_1"),
        ([(0, 0, 40)], "robot_1"),
        ([([0, 1, 2], 12, 61)], "robot_3"),
        ([(0, 20, 28)], "robot_0"),
        ([(slice(None), 25, 61)], "robot_0"),
    ],
    ids=["dies", "starts late", "most die", "rests briefly", "all rest"],
)
def test_one_that_lay_dead_for_most_of_a_run_is_no_leader(rests, first, noise):
    tracks = with_rests([0, 1, 1.5, 2, 2.5], rests, noise)
    found = directional_delays(tracks)
    assert leader(tracks, found) == first
    assert found.left_out.tolist() == np.isnan(found.lead).tolist()
    assert found.left_out.sum() == int(first[-1])


def test_one_that_was_hardly_seen_or_only_spun_is_no_leader():
    unseen, spinning = steered(weaving([0, 1, 2])), steered(weaving([0, 1, 2]))
    unseen.position[150:, 0] = unseen.direction[150:, 0] = np.nan
    spinning.position[:, 0] = 0
    assert [leader(t, directional_delays(t)) for t in (unseen, spinning)] == ["robot_1"] * 2


def test_a_leader_is_found_on_a_torus_on_the_spot_and_beside_a_fast_passer_by():
    torus = steered(weaving([0, 1, 2]), period=(4.0, 4.0))
    torus.position[:] %= 4
    still, passed = steered(weaving([0, 1, 2])), steered(weaving([0, 1, 2, 3, 3]))
    still.position[:] = 0
    passed.position[:, 4] *= 7
    assert [leader(t, directional_delays(t)) for t in (torus, still, passed)] == ["robot_0"] * 3
