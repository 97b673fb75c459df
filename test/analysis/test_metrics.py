"""The metrics against geometry and against slow, obvious implementations."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.analysis import metrics
from swarm_vision.analysis.summary import order_series, summarize
from swarm_vision.analysis.tracks import Tracks

ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
CIRCLE = metrics.unit_vectors(ANGLES)
TANGENT = metrics.unit_vectors(ANGLES + np.pi / 2)
seeds = st.integers(0, 2**32 - 1)


def test_aligned_opposed_and_milling_groups():
    east = np.tile([1.0, 0.0], (12, 1))
    assert metrics.polarization(east) == pytest.approx(1)
    assert metrics.milling(CIRCLE, east) == pytest.approx(0, abs=1e-12)
    assert metrics.polarization(np.vstack([east, -east])) == pytest.approx(0)
    assert metrics.polarization(TANGENT) == pytest.approx(0, abs=1e-12)
    assert metrics.milling(3 * CIRCLE + 50, -TANGENT) == pytest.approx(1)


def test_a_tilted_mill_in_three_dimensions():
    plane = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0][:2]
    assert metrics.milling(CIRCLE @ plane, TANGENT @ plane) == pytest.approx(1)


def test_ring_order_is_about_the_ring_and_not_the_group():
    assert metrics.ring_order(CIRCLE[:3] + 5, TANGENT[:3], (5, 5)) == pytest.approx(1)
    both_ways = TANGENT * np.resize([1, -1], 12)[:, None]
    assert metrics.ring_order(CIRCLE, both_ways) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("p", "m", "label"),
    [
        (0.9, 0.1, "schooling"),
        (0.1, 0.9, "milling"),
        (0.1, 0.1, "swarming"),
        (0.6, 0.6, "bistable"),
    ],
)
def test_phase(p, m, label):
    assert metrics.phase(p, m) == label


@given(seeds, st.sampled_from([(20.0, 30.0), (20.0, 0.0)]))
def test_a_group_across_the_seam_measures_as_in_the_open(seed, period):
    random = np.random.default_rng(seed)
    position = random.uniform(-3, 3, (15, 2))
    direction = metrics.unit_vectors(random.uniform(-np.pi, np.pi, 15))
    wrapped = metrics.minimum_image(position + random.uniform(-40, 40, 2), period)
    for measure in (
        lambda at, box: metrics.milling(at, direction, box),
        lambda at, box: metrics.cluster_labels(at, 1.5, box),
        lambda at, box: metrics.opacity(at, 0.1, box),
        metrics.median_distance,
        metrics.nearest_distances,
    ):
        assert measure(wrapped, period) == pytest.approx(measure(position, None))


@given(seeds, st.integers(2, 3))
def test_stacked_frames_with_absentees_match_brute_force(seed, dimensions):
    random = np.random.default_rng(seed)
    position = random.uniform(0, 5, (4, 9, dimensions))
    position[:, 2:][random.random((4, 7)) < 0.3] = np.nan
    nearest, labels = metrics.nearest_neighbour(position), metrics.cluster_labels(position, 1.5)
    for frame, everyone in enumerate(position):
        here = everyone[~np.isnan(everyone[:, 0])]
        distance = np.linalg.norm(here[:, None] - here, axis=-1)
        joined = np.linalg.matrix_power((distance <= 1.5).astype(float), 9) > 0
        assert nearest[frame] == pytest.approx(np.sort(distance)[:, 1].mean())
        assert metrics.cluster_count(labels)[frame] == len(np.unique(joined, axis=0))
        assert metrics.largest_cluster(labels)[frame] == joined.sum(axis=1).max() / len(here)
        assert metrics.median_distance(position)[frame] == pytest.approx(
            np.median(np.linalg.norm(here - here.mean(axis=0), axis=1))
        )


@given(seeds)
def test_opacity_matches_ray_casting(seed):
    position = np.random.default_rng(seed).uniform(0, 6, (8, 2))
    rays = metrics.unit_vectors(np.linspace(0, 2 * np.pi, 4000, endpoint=False))
    filled = []
    for i, eye in enumerate(position):
        others = np.delete(position, i, axis=0) - eye
        closest = np.maximum(rays @ others.T, 0)[..., None] * rays[:, None]
        filled.append((np.linalg.norm(closest - others, axis=-1) <= 0.4).any(axis=1).mean())
    assert metrics.opacity(position, 0.4) == pytest.approx(np.mean(filled), abs=2e-3)


def test_opacity_of_a_sphere_is_its_solid_angle():
    pair = np.array([[0.0, 0, 0], [0, 2, 0]])
    assert metrics.opacity(pair, 1.0) == pytest.approx((1 - np.cos(np.pi / 6)) / 2, abs=3e-3)


def test_group_speed_is_that_of_the_largest_cluster():
    labels = metrics.cluster_labels(np.array([[50.0, 0], [0, 0], [1, 0]]))
    assert metrics.group_speed(np.array([[9.0, 9], [1, 1], [1, -1]]), labels) == pytest.approx(1)


def test_coverage_counts_cells_that_enough_of_the_group_entered_at_any_time():
    position = np.full((3, 10, 3), 0.5)
    position[1, :2, 0] = position[2, 2, 0] = 1.5  # three enter, though not together
    position[1:, 8:, 1] = -0.5  # two enter, and stay
    assert metrics.coverage(position, 1.0) == 2


def test_a_lasting_contact_counts_once():
    position = np.zeros((6, 2, 2))
    position[:, 1, 0] = [0.3, 1, 0.3, 0.2, 0.3, 1]
    assert metrics.contacts(position, 0.33) == 2


def test_behaviour_distribution():
    shares = metrics.behaviour_distribution(np.array([[0, 0], [0, 2], [-1, -1]]), "abc")
    assert shares == {"a": 0.75, "b": 0.0, "c": 0.25}


def test_time_to_order_ignores_a_brief_peak():
    times = 1000 + np.arange(100.0)
    order = np.full(100, 0.2)
    order[10:13] = 1
    assert metrics.time_to_order(times, order) is None
    order[40:60] = 0.95
    assert metrics.time_to_order(times, order) == 40


def test_summary_of_a_flock_that_orders_and_crosses_a_torus():
    times = np.arange(4001) / 10
    poses = np.zeros((4001, 12, 3))
    poses[..., 0] = (0.2 * times[:, None] + np.arange(12) / 2) % 10
    poses[:2000, :, 2] = ANGLES
    tracks = Tracks.from_poses(times, poses, period=(10, 10))
    expected = {
        "agents": 12,
        "duration": 400,
        "polarization": 1,
        "mean_polarization": 2001 / 4001,
        "time_to_order": 200,
        "mean_speed": 0.2,
        "group_speed": 0.2,
        "nearest_neighbour": 0.5,
        "median_distance": 1.5,
        "largest_cluster": 1,
    }
    summary = summarize(tracks)
    assert {key: summary[key] for key in expected} == pytest.approx(expected)
    assert order_series(tracks)["speed"][1:] == pytest.approx(0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_single_frame_gives_valid_json(value):
    summary = summarize(Tracks.from_poses(np.zeros(1), np.full((1, 1, 3), value), radius=0.1))
    assert json.loads(json.dumps(summary, allow_nan=False))["mean_speed"] is None
