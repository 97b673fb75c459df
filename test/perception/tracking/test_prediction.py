import numpy as np
import pytest
from fixtures.perception import blob_at, ego, track_at

from swarm_vision.perception.tracking.prediction import correct_velocity, predict_position


def test_a_track_goes_on_over_the_ground_as_we_drive_and_turn():
    track = track_at(2 + 1j, velocity_x=0.3, velocity_y=-0.2, unseen=0.1)
    predict_position(track, ego(dt=0.5, forward=0.1, turned=0.4))
    velocity, rotation = 0.3 - 0.2j, np.exp(-0.4j)
    assert complex(track.x, track.y) == pytest.approx((2 + 1j + 0.5 * velocity - 0.1) * rotation)
    assert complex(track.velocity_x, track.velocity_y) == pytest.approx(velocity * rotation)
    assert track.unseen == pytest.approx(0.6)


@pytest.mark.parametrize(("age", "gain"), [(1, 1 / 2), (2, 1 / 3), (50, 1 / 4)])
def test_the_error_of_the_prediction_corrects_the_velocity(age, gain):
    track = track_at(2 + 1j, velocity_x=0.3, velocity_y=0.1, unseen=0.1, age=age)
    correct_velocity(track, blob_at(2.01 + 0.98j))
    assert (track.velocity_x, track.velocity_y) == pytest.approx(
        (0.3 + 0.1 * gain, 0.1 - 0.2 * gain)
    )
