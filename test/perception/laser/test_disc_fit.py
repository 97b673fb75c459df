import cmath

import numpy as np
import pytest
from fixtures.perception import RADIUS, STEP, columns_of, scan_of, scan_with, template

from swarm_vision.perception.laser import disc_fit
from swarm_vision.perception.laser.disc_fit import FROM_LEFT, FROM_RIGHT, End, fit_disc

both_directions = pytest.mark.parametrize("direction", [FROM_RIGHT, FROM_LEFT])


@both_directions
@pytest.mark.parametrize("distance", [0.4, 1, 3])
def test_a_whole_robot_is_fitted_from_either_end(direction, distance):
    place = cmath.rect(distance, 0.2)
    fit = fit_disc(scan_with(place), *columns_of(place), direction, End.FREE, template())
    assert fit == (*columns_of(place), pytest.approx(distance, abs=0.01), 0, 1, True, True)


@both_directions
@pytest.mark.parametrize(("hidden", "is_robot"), [(25, True), (43, False)])
def test_a_partly_hidden_robot_is_completed_if_enough_shows(direction, hidden, is_robot):
    start, stop = columns_of(1)  # 67 beams
    shown = (start, stop - hidden) if direction == FROM_RIGHT else (start + hidden, stop)
    fit = fit_disc(scan_with(1), *shown, direction, End.OCCLUDED, template())
    assert (fit.start, fit.stop, fit.is_robot) == (*shown, is_robot)
    assert fit.hidden == pytest.approx(direction * hidden * STEP, abs=STEP)
    assert fit.distance == pytest.approx(1, abs=0.01)


@both_directions
def test_a_robot_is_taken_off_the_end_of_a_longer_segment(direction):
    start, stop = columns_of(1)
    longer = (start, stop + 30) if direction == FROM_RIGHT else (start - 30, stop)
    fit = fit_disc(scan_with(1), *longer, direction, End.FREE, template())
    assert (fit.start, fit.stop) == pytest.approx((start, stop), abs=1)
    assert (fit.hidden, fit.evidence, fit.is_robot, fit.fills_segment) == (0, 0.7, True, False)


@pytest.mark.parametrize(("beams", "fills"), [(55, False), (57, True), (75, True), (80, False)])
def test_a_board_is_no_robot_but_may_have_its_size(beams, fills):
    """At 0.87 m its centre would be 1 m off, where 66 beams, to within 12% and 1.5, are right."""
    fit = fit_disc(scan_of([0.87] * beams), 1, beams + 1, FROM_RIGHT, End.FREE, template())
    assert (fit.is_robot, fit.fills_segment, fit.evidence) == (False, fills, -1)


def test_a_robot_beyond_the_longest_range_is_none():
    fit = fit_disc(scan_with(3), *columns_of(3), FROM_RIGHT, End.FREE, template(max_range=2.9))
    assert not fit.is_robot


@pytest.mark.parametrize("distance", [0.5, 1, 3])
def test_the_second_beams_range_tells_the_width(distance):
    half = np.arcsin(RADIUS / distance)
    off = half - 1.25 * STEP
    second = distance * np.cos(off) - np.sqrt(RADIUS**2 - (distance * np.sin(off)) ** 2)
    assert disc_fit._expected_beams(second, template()) == pytest.approx(2 * half / STEP, rel=0.002)


def test_the_errors_are_those_of_least_squares():
    ranges = (1 + np.linspace(0, 0.1, 100) + np.random.default_rng(0).normal(0, 0.02, 100)).round(2)
    places = np.array([0.06, 0.2, 0.35, 0.5, 0.65, 0.8, 0.94])
    beams = (100 * places).astype(int)
    angles = (beams + 0.5 - 60) * STEP
    chords = RADIUS * np.sqrt(1 - (np.sin(angles) / np.sin(60 * STEP)) ** 2)
    centres = (ranges[beams] + chords) / np.cos(angles)
    expected = centres.mean(), 7 * centres.var(), np.polyfit(places, ranges[beams], 1, full=True)[1]
    fitted = disc_fit._fit(scan_of(ranges), 1, FROM_RIGHT, 100, 120, template())
    assert fitted == pytest.approx(np.hstack(expected), rel=1e-4)


@pytest.mark.parametrize(
    ("far_end", "line_error", "limit"),
    [(End.FREE, 5, 18), (End.OCCLUDED, 5, 5), (End.JOINED, 5, 1), (End.FREE, 100, 27)],
)
def test_how_large_a_discs_error_may_be_in_variances(far_end, line_error, limit):
    variance, robot = 0.02**2, template(shape_tolerance=0.02)  # the noise at 2 m
    for error, is_round in ((limit - 0.1, True), (limit + 0.1, False)):
        judged = disc_fit._is_round(error * variance, line_error * variance, 2, far_end, robot)
        assert judged == is_round


def test_evidence_falls_as_a_line_fits_better():
    evidence = [disc_fit._evidence(error, 1, End.FREE) for error in (0.5, 1, 2, 3)]
    assert evidence == pytest.approx([1, 0.6, -0.4, -1])
