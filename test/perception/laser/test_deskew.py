import numpy as np
import pytest
from fixtures.perception import FAN, STEP, laser

from swarm_vision.perception.laser.deskew import beam_bearing, deskewed, skew_of


@pytest.mark.parametrize("sweep", ["forward", "reversed"])
@pytest.mark.parametrize("swept", [-0.2, 0, 0.15])
def test_a_bearing_is_the_beams_direction_less_the_turn_since(sweep, swept):
    mounted = laser(sweep=sweep)
    done = np.linspace(0, 1, FAN.beams) if sweep == "forward" else np.linspace(1, 0, FAN.beams)
    expected, skew = FAN.angles - swept * (1 - done), skew_of(swept, mounted)
    assert beam_bearing(np.arange(FAN.beams), skew, mounted) == pytest.approx(expected)
    assert deskewed(FAN.angles, skew, mounted) == pytest.approx(expected)


def test_an_absurd_turn_does_not_fold_the_scan():
    steps = [skew_of(swept, laser()).step for swept in (-50, 50)]
    assert steps == pytest.approx([2 * STEP / 3, 4 * STEP / 3])
