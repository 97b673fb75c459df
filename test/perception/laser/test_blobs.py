import cmath

import numpy as np
import pytest
from fixtures.perception import STEP, blob_at, laser, one, outline_of

from swarm_vision.perception.laser.beams import BeamOrder
from swarm_vision.perception.laser.blobs import LaserBlob, measure_blob
from swarm_vision.perception.laser.deskew import Skew
from swarm_vision.perception.laser.discs import Disc


def measured(disc, skew, mounted, first=0):
    blob = one(LaserBlob)
    measure_blob(blob, disc, BeamOrder(first, 401), skew, mounted)
    return blob


@pytest.mark.parametrize(("first", "middle_beam"), [(0, 14.5), (100, 114.5), (390, 3.5)])
def test_the_beams_give_bearing_and_width(first, middle_beam):
    disc = one(Disc, start=11, stop=21, distance=2, evidence=0.5)  # beams 10 to 19
    blob = measured(disc, Skew(0.1, 0.006, 0.2), laser(), first)
    assert (blob.bearing, blob.width) == pytest.approx((-1 + 0.1 + 0.006 * middle_beam, 0.06))
    assert (blob.range, blob.evidence, blob.partial) == (2, 0.5, False)


def test_a_bearing_past_the_rear_is_wrapped():
    blob = measured(one(Disc, start=400, stop=403), Skew(0, STEP, 0), laser(yaw=3))
    assert blob.bearing == pytest.approx(4 - 2 * np.pi)


@pytest.mark.parametrize("hidden", [0, 0.2, -0.2])
@pytest.mark.parametrize("mount", [0.15 + 0j, 0.1j, -0.1 - 0.12j])
def test_a_blob_is_moved_from_the_laser_to_the_centre(mount, hidden):
    place = cmath.rect(0.7, 0.8)
    seen = blob_at(place - mount, hidden)
    disc = one(Disc, start=1, stop=2, distance=seen.range, hidden=hidden)
    one_wide_beam = Skew(seen.bearing + 1, seen.width, 0)
    blob = measured(disc, one_wide_beam, laser(x=mount.real, y=mount.imag))

    whole = blob.bearing + blob.hidden / 2, blob.width + abs(blob.hidden)
    assert (blob.range, *whole) == pytest.approx((0.7, *outline_of(place)))
    assert blob.hidden / blob.width == pytest.approx(hidden / seen.width)
    assert blob.partial == (hidden != 0)
