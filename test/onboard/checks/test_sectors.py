"""Sorting beams into sectors, and what hides the way; against cases worked by hand."""

import numpy as np
import pytest
from fixtures.sectors import BEAMS, sorted_into, view

from swarm_vision.onboard.checks.sectors import (
    SectorKind,
    hides_the_way,
    is_gap,
    is_nan,
    new_sectors,
    on_a_blob,
    sort_beams,
)


def sort(ranges, **layout):
    sectors = new_sectors(72)
    sort_beams(sectors, np.array(ranges, float), BEAMS._replace(**layout))
    return sectors


@pytest.mark.parametrize(
    ("ranges", "kind"),
    [
        ([1.0, np.inf, np.nan, 0.0], "ECHO"),
        ([np.inf, np.nan, 0.0], "FAR"),
        ([5.6], "FAR"),
        ([0.019, np.nan], "CODE"),
        ([np.nan], "NAN"),
        ([], "UNSEEN"),
        ([-np.inf, np.nan, np.nan], "BLOCKED"),
        ([0.1, 0.1, 1.0], "BLOCKED"),
        ([0.1, 0.1, 1.0, np.inf], "ECHO"),
    ],
)
def test_a_sector_takes_the_kind_that_its_beams_add_up_to(ranges, kind):
    sector = sort(ranges, first=0.01, step=0.01)[0]
    assert sector.kind == SectorKind[kind]
    assert is_gap(sector) == (kind in ("FAR", "CODE", "NAN"))


def test_beams_are_counted_by_kind_and_the_nearest_echo_is_kept():
    ranges = [2, 1, 3, 0.1, 0.1, np.inf, 0, 0, 0, 0, np.nan]
    sector = sort(ranges, first=0.02, step=0.005)[0]
    assert (sector.echoes, sector.blocked, sector.far, sector.codes, sector.nans) == (3, 2, 1, 4, 1)
    assert (sector.range, sector.bearing) == pytest.approx((1, 0.025))


def test_sectors_count_counter_clockwise_whichever_way_the_laser_turns():
    sectors = sort([1, 2, 3], first=np.radians(372), step=np.radians(-20))
    assert sectors["range"][[2, 70, 66]].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("degrees", "distance", "blocked"),
    [(217, 0.24, True), (217, 0.26, False), (37, 0.04, True), (37, 0.06, False), (143, 0.2, False)],
)
def test_the_robots_outline_is_about_its_centre_and_not_the_laser(degrees, distance, blocked):
    """The laser is 0.1 m from the centre, toward 37°, and the outline's radius is 0.15 m."""
    sectors = sort([distance], first=np.radians(degrees), x=0.08, y=0.06)
    assert sectors["blocked"].sum() == blocked


def test_a_range_below_the_lasers_least_is_blocked():
    assert sort([0.25, 0.35], range_min=0.3)["blocked"][:2].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("first", "length", "hides"),
    [(-2, 5, True), (-2, 4, False), (14, 5, True), (15, 42, False), (-19, 5, True)],
)
def test_25_degrees_that_reach_within_75_of_the_heading_hide_the_way(first, length, hides):
    assert hides_the_way(sorted_into(None, view(1, (first, length, np.nan))), is_nan) == hides


@pytest.mark.parametrize(("first", "hides"), [(-15, True), (-14, True), (-13, False)])
def test_narrow_runs_hide_the_way_if_they_fill_half_of_it(first, hides):
    ranges = view(1, *((k, 1, np.nan) for k in (-17, *range(first, 17, 2))))
    assert hides_the_way(sorted_into(None, ranges), is_nan) == hides


@pytest.mark.parametrize(
    ("bearing", "on"), [(-3.1, True), (2.81, True), (2.79, False), (-3, False)]
)
def test_a_blob_covers_half_its_width_to_either_side(bearing, on):
    assert on_a_blob(bearing, np.array([0.0, 3.0]), np.array([0.1, 0.4])) == on
