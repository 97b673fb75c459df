"""A sensor's clock and its lateness, worked by hand."""

import pytest

from swarm_vision.onboard.checks.timing import FrameClock, UsualDelay, lateness_by_odometry


def ticking(**keys):
    """A clock whose last frame had the stamp 100.8 and came at 7.8, 0.2 s after the one before."""
    clock = FrameClock(**keys)
    for k in range(5):
        clock.tick(100 + 0.2 * k, 7 + 0.2 * k)
    return clock


@pytest.mark.parametrize(
    ("frames", "change", "time"),
    [
        ([(101.0, 8.1)], "ADVANCED", 101.0),
        ([(100.89, 8.0)], "ADVANCED", 100.89),
        ([(100.87, 8.0)], "STALE", 100.8),
        ([(50.0, 8.0)], "STALE", 100.8),
        ([(50.0, 8.0), (51.1, 8.2)], "STALE", 100.8),
        ([(50.0, 7.9), (50.2, 8.0)], "SET_BACK", 101.2),
        ([(50.0, 8.3), (50.2, 8.5)], "SET_BACK", 101.5),
        ([(50.0, 8.0), (50.2, 8.2), (50.4, 8.4)], "ADVANCED", 101.4),
        ([(102.0, 8.1)], "ADVANCED", 102.0),
        ([(102.2, 8.1)], "SET_FORWARD", 101.1),
        ([(500.0, 7.9)], "SET_FORWARD", 101.0),
        ([(101.0, 17.9)], "ADVANCED", 101.0),
        ([(101.0, 18.1)], "FELL_BEHIND", 101.0),
    ],
)
def test_time_goes_on_whatever_the_stamps_do(frames, change, time):
    clock = ticking()
    changes = [clock.tick(stamp, now).name for stamp, now in frames]
    assert (changes[-1], clock.time) == (change, pytest.approx(time))


@pytest.mark.parametrize("stamp", [100.81, 500.0])
def test_a_simulators_clock_may_take_any_step_forward(stamp):
    clock = ticking(simulated=True)
    clock.tick(stamp, 8.1)
    assert (clock.time, clock.silence) == pytest.approx((stamp, 0.3))


@pytest.mark.parametrize(
    ("stamps", "period"), [([0, 0.2, 0.6], 0.2), ([0, 0.2, 0.6, 0.9], 0.3), ([0, 20, 40], 0.1)]
)
def test_the_period_is_the_median_interval(stamps, period):
    clock = FrameClock()
    for stamp in stamps:
        clock.tick(stamp, stamp)
    assert clock.period == pytest.approx(period)


def excesses(*delays, silence=0.0, shared=False):
    usual = UsualDelay(tolerance=0.25)
    return pytest.approx([usual.excess(delay, silence, shared_clock=shared) for delay in delays])


def test_the_usual_delay_is_the_least_that_two_frames_in_a_row_have_had():
    assert excesses(5, 5.2, 4, 5.1, 4.5, 4.6, 5) == [0, 0.2, -1, 0.1, -0.5, 0, 0.4]


@pytest.mark.parametrize(("shared", "drift"), [(False, 0.004), (True, 0.06)])
def test_the_usual_delay_drifts_up_unless_frames_are_late(shared, drift):
    assert excesses(5, 5.2, 6, silence=2, shared=shared) == [0, 0.2 - drift, 1 - drift]


@pytest.mark.parametrize(
    ("now", "base_time", "lateness"),
    [
        *((50.4, 50.7, 0.6), (50.3, 50.7, 0), (49.96, 50.7, 0), (49.9, 50.7, 0.6)),
        *((0, 59.9, 9.8), (0, 60.1, 0)),
    ],
)
def test_odometry_tells_lateness_unless_our_own_clock_denies_it(now, base_time, lateness):
    assert lateness_by_odometry(50, now, base_time, 0.1) == pytest.approx(lateness)
