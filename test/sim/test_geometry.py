"""The compiled loops' geometry, against points that are placed on the shapes."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from swarm_vision.sim.geometry import (
    cast_rays,
    clearance,
    ray_to_circle,
    ray_to_segment,
    shortest,
)
from swarm_vision.sim.sorting import count_below, sort_indices

PLACES = st.complex_numbers(max_magnitude=50)
ANGLES = st.floats(-math.pi, math.pi)


def xy(point):
    return np.float64(point.real), np.float64(point.imag)


@given(st.floats(-100, 100), st.floats(0.5, 30))
def test_shortest_is_the_nearest_image(offset, period):
    images = offset + period * np.arange(-201, 202)
    assert abs(shortest(offset, period)) == pytest.approx(np.abs(images).min(), abs=1e-9)
    assert np.abs(images - shortest(offset, period)).min() < 1e-9
    assert shortest(offset, 0.0) == offset


@given(PLACES, PLACES, st.floats(-1, 2), st.sampled_from([np.float32, np.float64]))
def test_a_ray_meets_a_segment_between_its_ends_and_ahead(start, span, share, precision):
    assume(abs((start.conjugate() * span).imag) > 0.1 and abs(abs(share - 0.5) - 0.5) > 1e-6)
    point = start + share * span
    ahead, back = (
        ray_to_segment(xy(way * point / abs(point)), xy(start), xy(span), precision)
        for way in (1, -1)
    )
    assert ahead == pytest.approx(abs(point) if 0 < share < 1 else math.inf, rel=1e-6)
    assert back == math.inf


@given(ANGLES)
def test_no_ray_slips_through_a_corner(angle):
    corners = [cmath.rect(3, angle + turn) for turn in (-1, 0, 1)]
    segments = np.array([(*xy(corners[0]), *xy(corners[1])), (*xy(corners[1]), *xy(corners[2]))])
    length = np.empty(1)
    cast_rays(0.0, 0.0, np.cos([angle]), np.sin([angle]), segments, np.empty((0, 3)), length)
    assert length == pytest.approx([3])


@given(st.floats(3, 50), st.floats(-0.99, 0.99), st.floats(0.5, 2))
def test_a_ray_ends_on_the_near_side_of_an_ellipse(along, aside, stretch):
    length = ray_to_circle(along, aside, 1.0, stretch)
    assert ((length - along) / stretch) ** 2 + aside**2 == pytest.approx(1)
    assert length < along
    assert ray_to_circle(-along, aside, 1.0, stretch) == math.inf
    assert ray_to_circle(along, 1.01, 1.0, stretch) == math.inf


@given(PLACES)
def test_clearance_is_the_distance_to_the_nearest_point(place):
    wall = np.abs(np.linspace(-3 + 1j, 4 + 2j, 8000) - place).min()
    found = clearance(*xy(place), np.array([(-3.0, 1, 4, 2)]), np.array([(9.0, -9, 2)]))
    assert found == pytest.approx(min(wall, abs(place - (9 - 9j)) - 2), abs=1e-3)


@pytest.mark.parametrize("count", [0, 1, 30, 300])
def test_sorting_is_stable_and_search_agrees_with_numpy(count):
    keys = np.random.default_rng(count).integers(9, size=count).astype(float)
    order = np.zeros(count + 2, np.int64)
    sort_indices(keys, 5, order)
    assert order[:count].tolist() == (5 + keys.argsort(kind="stable")).tolist()
    assert count_below(np.sort(keys), 4.0) == (keys < 4).sum()
