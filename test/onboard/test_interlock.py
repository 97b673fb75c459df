"""Arming, holds and turns on the spot, on a made-up clock."""

import numpy as np
import pytest

from swarm_vision.control.safety import SafetyParams
from swarm_vision.onboard.interlock import Halt, Interlock
from swarm_vision.onboard.spot_turn import SpotTurn

SAFETY = SafetyParams(escape_turn=0.8, turn_acceleration=2)


def test_a_hazard_disarms_and_forbids_arming_for_a_second():
    interlock = Interlock(armed=True)
    interlock.hazard("cliff", 5)
    assert interlock.halt([Halt("other")], 9) == Halt("disarmed: cliff")
    assert (interlock.present_hazard(5.9), interlock.present_hazard(6.1)) == ("cliff", None)


@pytest.mark.parametrize(("third", "armed"), [(14.9, False), (15.1, True)])
def test_a_failure_holds_for_a_second_and_three_in_ten_disarm(third, armed):
    interlock = Interlock(armed=True)
    interlock.failure("oops", 5)
    assert (interlock.halt([], 5.9), interlock.halt([], 6.1)) == (Halt("oops"), None)
    interlock.failure("oops", 7)
    interlock.failure("oops", third)
    assert interlock.armed == armed


def test_faults_are_joined_and_hide_waiting():
    interlock, waiting = Interlock(armed=True), Halt("waiting", fault=False)
    interlock.set_fault("dock", "docked")
    assert interlock.halt([waiting, Halt("blind")], 0) == Halt("docked; blind")
    interlock.set_fault("dock", None)
    assert interlock.halt([waiting], 0) == waiting


@pytest.mark.parametrize(("armed", "other", "side"), [(True, 1, -1), (True, 0, 0), (False, 1, 0)])
def test_it_may_turn_only_if_armed_and_every_reason_allows(armed, other, side):
    assert Interlock(armed=armed).halt([Halt("a", side=-1), Halt("b", side=other)], 0).side == side


def turns_after_a_bump(side, pressed_until):
    """The turn rate in each 0.1 s from a bump at 5 s, and the last halt."""
    spot, rates, halt = SpotTurn(), [0.0], None
    for now in 5 + np.arange(120) / 10:
        if now <= pressed_until:
            spot.bump(side, now)
        halt = spot.halt(now, can_turn=True)
        rates.append(spot.rate(halt, SAFETY, rates[-1], 0.1))
    return np.array(rates[1:]), halt


@pytest.mark.parametrize(("side", "way"), [(1, -1), (-1, 1), (0, 1)])
def test_after_a_bump_it_waits_and_turns_away_by_120_degrees(side, way):
    rates, halt = turns_after_a_bump(side, 5)
    assert rates[8:15] == pytest.approx(way * np.array([0, 0, 0.2, 0.4, 0.6, 0.8, 0.8]))
    assert (way * rates.sum() / 10, halt) == (pytest.approx(np.radians(120), abs=0.08), None)


def test_it_turns_30_degrees_beyond_the_release_and_at_most_once_round():
    rates, _ = turns_after_a_bump(-1, 10)
    assert rates[50:].sum() / 10 == pytest.approx(np.radians(30), abs=0.08)
    rates, halt = turns_after_a_bump(-1, 99)
    assert rates.sum() / 10 == pytest.approx(2 * np.pi, abs=0.08)
    assert "full turn" in halt.reason


def test_a_robot_that_cannot_turn_waits_for_a_second_after_the_release():
    spot = SpotTurn()
    spot.bump(1, 5)
    spot.bump(1, 7)
    assert [spot.halt(now, can_turn=False) for now in (7.9, 8.1)] == [Halt("bumper"), None]


def test_a_turn_to_test_the_laser_goes_on_the_way_it_began():
    assert SpotTurn().rate(Halt("doubt", side=1), SAFETY, -0.3, 0.1) == pytest.approx(-0.5)
    assert SpotTurn().rate(Halt("doubt", side=1), SAFETY, 0.0, 0.1) == pytest.approx(0.2)


def test_a_robot_that_is_merely_disarmed_still_names_its_faults():
    interlock = Interlock(armed=False)
    assert interlock.halt([], 0) == Halt("disarmed", fault=False)
    assert interlock.halt([Halt("blind")], 0) == Halt("blind")


def test_after_a_bump_it_turns_away_whichever_way_it_turned_before():
    (spot := SpotTurn()).bump(1, 5)
    assert spot.rate(spot.halt(7, can_turn=True), SAFETY, 0.3, 0.1) == pytest.approx(-0.5)
