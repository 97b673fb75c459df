"""The exact intervals, against a fan of rays and against geometry done by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.analysis import metrics
from swarm_vision.common.arrays import TAU, wrap
from swarm_vision.common.errors import InputError
from swarm_vision.sim.arctangent import atan2
from swarm_vision.sim.sensors.ideal.geometry import DISC, PLATE, POINT, RECTANGLE, Body

RAYS = (np.arange(7200) + 0.5) * TAU / 7200 - np.pi
STEP = TAU / len(RAYS)
BODIES = st.sampled_from([Body(DISC, 1.0, 1.0), Body(RECTANGLE, 1.8, 0.3)])
SEEDS = st.integers(0, 2**32)
VIEWS = st.sampled_from([360.0, 300.0, 100.0])


def crowd(seed, agents=16):
    """An observer at the origin, and others that may overlap each other but not cover it."""
    random = np.random.default_rng(seed)
    distance, (angle, yaw) = random.uniform(1.9, 9, agents), random.uniform(-4, 4, (2, agents))
    distance[0] = 0
    return np.column_stack((distance * np.cos(angle), distance * np.sin(angle), yaw))


def rays_that_hit(poses, body):
    """(agents - 1, rays) whether each of agent 0's rays meets each other body."""
    x, y, yaw = poses[1:].T[..., None]
    angle = RAYS + poses[0, 2]
    if body.shape == DISC:
        along, aside = x * np.cos(angle) + y * np.sin(angle), x * np.sin(angle) - y * np.cos(angle)
        return (along > 0) & (np.abs(aside) < body.half_length)
    enter, leave = 0.0, np.inf
    for axis, half in ((yaw, body.half_length), (yaw + np.pi / 2, body.half_width)):
        centre, slope = x * np.cos(axis) + y * np.sin(axis), np.cos(angle - axis)
        ends = np.sort([(centre - half) / slope, (centre + half) / slope], axis=0)
        enter, leave = np.maximum(enter, ends[0]), np.minimum(leave, ends[1])
    return enter < leave


def covered(bearing, width):
    return np.abs(wrap(RAYS - bearing[:, None])) < width[:, None] / 2


def longest_run(hits):
    hits = np.roll(hits, -hits.argmin())
    return np.diff(np.flatnonzero(np.append(~hits, True))).max() - 1


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_arctangent_is_the_librarys(y, x):
    if math.hypot(x, y) > 1e-200:
        assert atan2(y, x) == pytest.approx(math.atan2(y, x), abs=1e-15)


@given(SEEDS, BODIES, VIEWS)
def test_visible_parts_are_what_rays_meet_first(look, seed, body, field_of_view):
    poses = crowd(seed)
    seen = look(poses, view="occluded", body=body, observers=[0], field_of_view=field_of_view)
    hits = rays_that_hit(poses, body)
    depth = np.where(hits, np.hypot(poses[1:, :1], poses[1:, 1:2]), np.inf)
    first = hits & (depth == depth.min(0)) & (np.abs(RAYS) < np.radians(field_of_view / 2))
    width = np.zeros(len(hits))
    width[seen.track - 1] = seen.width
    assert width == pytest.approx([longest_run(row) * STEP for row in first], abs=1.01 * STEP)
    assert not (covered(seen.bearing, seen.width) & ~first[seen.track - 1])[seen.partial].any()
    assert seen.completed()[1] == pytest.approx(hits.sum(1)[seen.track - 1] * STEP, abs=1.01 * STEP)
    assert (seen.partial == (seen.width < seen.completed()[1])).all()
    centres = np.arctan2(poses[seen.track, 1], poses[seen.track, 0]) - poses[0, 2]
    assert wrap(seen.completed()[0] - centres) == pytest.approx(0, abs=1e-12)
    assert seen.cos + 1j * seen.sin == pytest.approx(np.exp(1j * seen.bearing))


@given(SEEDS, BODIES, VIEWS, st.sampled_from([2, 8, 40]))
def test_shades_are_the_rays_that_meet_anything(look, seed, body, field_of_view, agents):
    poses = crowd(seed, agents)
    frames = crowd(seed + 1, agents), poses  # the order kept from another scene must not matter
    seen = look(*frames, view="shades", body=body, observers=[0], field_of_view=field_of_view)
    dark = rays_that_hit(poses, body).any(0) & (np.abs(RAYS) < np.radians(field_of_view / 2))
    assert (covered(seen.bearing, seen.width).sum(0) == dark).all()


def test_shades_fill_as_much_of_the_view_as_the_opacity_metric_says(look):
    grid = np.mgrid[:5, :5].reshape(2, -1).T * 4.0 + np.random.default_rng(0).random((25, 2))
    seen = look(np.column_stack((grid, np.arange(25))), view="shades", period=(20, 20))
    assert seen.width.sum() / 25 / TAU == pytest.approx(metrics.opacity(grid, 1.0, (20, 20)))


def test_a_full_field_is_one_shade_with_no_flow(look):
    ring = [(0, 0, 0), *((1.5 * np.cos(a), 1.5 * np.sin(a), a) for a in np.arange(6) * TAU / 6)]
    seen = look(ring, ring, view="shades", observers=[0])
    assert seen.width.tolist() == [TAU]
    assert not seen.tracked.any()


@pytest.mark.parametrize(
    ("body", "width"),
    [
        (Body(POINT, 1.0, 1.0), 0.0),
        (Body(DISC, 1.0, 1.0), 2 * math.asin(1 / 4)),
        (Body(PLATE, 1.0, 1.0), 2 * math.atan(1 / 4)),
        (Body(RECTANGLE, 1.0, 0.5), 2 * math.atan(0.5 / 3)),
    ],
)
def test_width_of_each_body_four_units_ahead(look, body, width):
    seen = look([(0, 0, 0), (4, 0, 0)], view="occluded", body=body, observers=[0])
    assert seen.width == pytest.approx([width])


@given(SEEDS)
def test_the_diagonal_seen_is_the_one_at_the_greater_angle_to_the_line_of_sight(look, seed):
    poses, body = crowd(seed), Body(RECTANGLE, 1.8, 0.3)
    seen = look(poses, view="transparent", body=body, observers=[0], outline="diagonal")
    for (x, y, yaw), width in zip(poses[1:], seen.width, strict=True):
        centre, corners = complex(x, y), np.exp(1j * yaw) * np.array([1.8 + 0.3j, 1.8 - 0.3j])
        corner = corners[np.abs(np.angle(corners / centre)).argmax()]
        assert width == pytest.approx(abs(np.angle((centre + corner) / (centre - corner))))


@pytest.mark.parametrize("side", [1, -1])
def test_a_square_whose_diagonal_is_seen_end_on_vanishes(look, side):
    poses, square = [(0, 0, 0), (4, 0, side * 0.75 * np.pi)], Body(RECTANGLE, 1.0, 1.0)
    whole, diagonal = (
        look(poses, view="occluded", body=square, observers=[0], outline=outline).width
        for outline in ("whole", "diagonal")
    )
    assert [*whole, *diagonal] == pytest.approx([2 * math.atan(2**0.5 / 4), 0])


def test_points_and_transparent_bodies_hide_nobody(look):
    line = [(0, 0, 0), (3, 0, 0), (6, 0, 0), (-3, 0, 0)]
    point = Body(POINT, 1.0, 1.0)
    assert look(line, view="occluded", observers=[0]).track.tolist() == [1, 3]
    assert look(line, view="transparent", observers=[0]).track.tolist() == [1, 2, 3]
    ahead = look(line, view="occluded", body=point, observers=[0], field_of_view=240)
    assert ahead.track.tolist() == [1, 2]
    assert not ahead.partial.any()


def test_range_is_measured_across_the_seam(look):
    poses = [(9, 0, 0), (-9, 0, 1), (4, 0, 0)]
    seen = look(poses, view="transparent", observers=[0], period=(20, 0), range=3)
    assert [*seen.range, *seen.bearing, *seen.heading] == pytest.approx([2, 0, 1])


@pytest.mark.parametrize("view", ["occluded", "shades"])
@pytest.mark.parametrize("derotate", [True, False])
def test_rates_are_those_of_the_relative_velocity(look, view, derotate):
    dt, spin, (outward, sideways) = 1e-6, 0.7, (-0.3, 0.4)
    after = [(0, 0, spin * dt), (-5 - outward * dt, -sideways * dt, 0)]  # behind, on the seam
    seen = look([(0, 0, 0), (-5, 0, 0)], after, view=view, dt=dt, observers=[0], derotate=derotate)
    assert seen.bearing_rate == pytest.approx([sideways / 5 - spin * (not derotate)], rel=1e-5)
    assert seen.width_rate == pytest.approx([-2 * outward / (5 * math.sqrt(24))], rel=1e-5)


def test_merging_shades_have_the_flow_of_their_outer_edges(look):
    def at(angle):
        return [(0, 0, 0), (5, 0, 0), (5 * math.cos(angle), 5 * math.sin(angle), 0)]

    touching = 2 * math.asin(1 / 5)
    assert len(look(at(touching + 0.01), view="shades", observers=[0]).width) == 2
    seen = look(at(touching + 0.01), at(touching - 0.01), view="shades", observers=[0])
    assert [*seen.bearing_rate, *seen.width_rate] == pytest.approx([-0.01, -0.02])


@pytest.mark.parametrize("earlier", [(9, 9, 0), (6, 0, 0), (0.5, 0, 0)])
def test_no_rates_after_being_out_of_range_hidden_or_on_top(look, earlier):
    now = [(0, 0, 0), (3, 0, 0), (0, 5, 0)]
    seen = look([*now[:2], earlier], now, view="occluded", observers=[0], range=8)
    assert seen.tracked.tolist() == [True, False]
    assert not seen.bearing_rate.any()


@given(SEEDS, BODIES, st.sampled_from(["occluded", "transparent", "shades"]))
def test_an_observer_sees_the_same_alone_as_in_a_batch(look, moved, seed, body, view):
    frames = crowd(seed), moved(crowd(seed), 0.1)
    together = look(*frames, view=view, body=body, range=7)
    alone = look(*frames, view=view, body=body, range=7, observers=[5])
    for name in ("bearing", "width", "bearing_rate", "width_rate", "partial", "tracked"):
        assert (getattr(together, name)[together.owner == 5] == getattr(alone, name)).all()


def test_impossible_requests_are_refused(look):
    with pytest.raises(InputError, match="casts no shade"):
        look([(0, 0, 0)], view="shades", body=Body(POINT, 1.0, 1.0))
    with pytest.raises(InputError, match="needs rectangular bodies"):
        look([(0, 0, 0)], view="occluded", outline="diagonal")
