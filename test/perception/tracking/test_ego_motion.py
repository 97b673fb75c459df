import numpy as np
import pytest
from fixtures.perception import ego, one

from swarm_vision.perception.tracking.ego_motion import Observer, advance, on_new_axes


def test_the_first_scan_has_no_turn_and_a_usual_period():
    motion = advance(one(Observer), 50, 2, 0.2)
    assert (motion.dt, motion.turned) == (0.1, 0)


def test_the_motion_is_the_difference_of_two_readings():
    observer = one(Observer)
    advance(observer, 50, np.pi - 0.1, 0.2)
    motion = advance(observer, 50.2, 0.2 - np.pi, 0.25)
    assert motion[:-1] == pytest.approx((0.2, 0.05, 0.3, np.cos(0.3), np.sin(0.3), 0.05))
    assert advance(observer, 50.2, 0, 0).dt > 0
    assert observer.scans == 3


def test_a_new_turn_is_a_centripetal_acceleration_which_fades_in_two_seconds():
    observer, speed, turn, dt = one(Observer), 0.2, 0.5, 0.01
    changes = [
        advance(observer, k * dt, turn * k * dt, speed).velocity_change_y for k in range(201)
    ]
    acceleration = np.array(changes)[[1, 2, 200]] / dt
    assert acceleration == pytest.approx(speed * turn * np.array([0.5, 1, 1 / np.e]), rel=0.01)


def test_as_we_turn_left_vectors_turn_right():
    turned = complex(*on_new_axes(1, 2, ego(turned=0.4)))
    assert turned == pytest.approx((1 + 2j) * np.exp(-0.4j))
