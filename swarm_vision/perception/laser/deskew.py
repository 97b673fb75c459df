"""Removes the skew of a scan that was taken while the robot turned.

A laser measures its beams one after another, and we want their bearings as the robot stands at the
last one. Each is the beam's direction on the robot, less the angle that the robot has turned since.
If it turns steadily, the beams are still evenly spaced, but closer together or farther apart:

    bearing of beam k = first_angle + shift + k · step,    step = (1 + stretch) · laser.step

The robot's forward motion during the sweep is ignored. All angles are in radians.
"""

from typing import NamedTuple

from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.laser.model import Laser

_SLOWER_THAN_LASER = 3  # a robot is taken to turn at no more than 1/3 of its beam's speed: a guard


class Skew(NamedTuple):
    """How a turn has displaced the beams of one scan; see the equation above."""

    shift: float
    step: float
    stretch: float


@subroutine
def skew_of(swept: float, laser: Laser) -> Skew:
    """The skew if the robot turned counter-clockwise by `swept` from first beam to last."""
    intervals, limit = laser.beams - 1, laser.step / _SLOWER_THAN_LASER
    turn_per_beam = min(max(swept / intervals, -limit), limit)
    if laser.sweeps_counter_clockwise:  # beam 0 is the oldest
        shift, widening = -turn_per_beam * intervals, turn_per_beam
    else:  # beam 0 is the newest
        shift, widening = 0.0, -turn_per_beam
    return Skew(shift, laser.step + widening, widening / laser.step)


@subroutine
def beam_bearing(beam: float, skew: Skew, laser: Laser) -> float:
    """The deskewed bearing of a beam, by its number, which may be a fraction."""
    return laser.first_angle + skew.shift + beam * skew.step


@subroutine
def deskewed(angle: float, skew: Skew, laser: Laser) -> float:
    """The deskewed bearing of a beam, by its direction on the robot."""
    return angle + (skew.shift + skew.stretch * (angle - laser.first_angle))
