import numpy as np
import pytest
from fixtures.perception import scan_of, some, template

from swarm_vision.perception.laser.discs import Disc
from swarm_vision.perception.laser.reflectors import add_bright_discs, confirm_bright_discs
from swarm_vision.perception.laser.scan import ScanGeometry

WALL = scan_of([0.87] * 200)  # where a robot covers 66 beams


def added(start, stop, dark=(), known=(0, 0)):
    intensities = np.zeros(len(WALL), np.float32)
    intensities[start:stop], intensities[list(dark)] = 10, 0
    discs = some(Disc, {"start": known[0], "stop": known[1]}, {}, {})
    count = add_bright_discs(discs, 1, WALL, intensities, 10, template())
    return [(disc.start, disc.stop) for disc in discs[1:count]]


@pytest.mark.parametrize("start", [1, 50, 135])
def test_a_bright_run_as_wide_as_a_robot_is_a_disc(start):
    assert added(start, start + 66) == [(start, start + 66)]


def test_a_narrower_or_a_wider_one_is_not():
    assert added(50, 90) == added(50, 150) == []


def test_one_dark_beam_does_not_split_a_run_but_two_do():
    assert added(50, 116, dark=[80]) == [(50, 116)]
    assert added(50, 116, dark=[80, 81]) == []


@pytest.mark.parametrize(
    ("known", "count"), [((10, 52), 1), ((10, 53), 0), ((114, 160), 1), ((113, 160), 0)]
)
def test_a_run_that_a_disc_covers_is_not_added_again(known, count):
    assert len(added(50, 116, known=known)) == count


@pytest.mark.parametrize(("bright", "evidence"), [(1, 0.5), (13, 0.5), (15, np.inf)])
def test_a_mostly_bright_disc_is_beyond_doubt(bright, evidence):
    discs, intensities = some(Disc, {"start": 20, "stop": 40, "evidence": 0.5}), np.zeros(60)
    intensities[20 : 20 + bright] = 10
    confirm_bright_discs(discs, intensities, 10)
    assert discs[0].evidence == evidence


def test_two_bright_beams_are_too_few_even_where_a_robot_covers_no_more():
    coarse, discs = template(ScanGeometry(0, 0.06, 9, 0.02, 5.6)), some(Disc, {})
    intensities = np.array([0, 0, 0, 0, 10, 10, 0, 0, 0, 0, 0])
    assert add_bright_discs(discs, 0, scan_of([2.6] * 9), intensities, 10, coarse) == 0
