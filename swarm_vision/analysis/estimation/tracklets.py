"""Links each observer's sightings into tracklets: the same thing, whatever it is, seen again.

A tracklet needs no poses and no identity. It is kept in its observer's frame, and continued by the
nearest sighting, under a Gaussian whose width grows with the time since it was last seen.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.geometry import FORWARD, LEFT, TURN, Points
from swarm_vision.analysis.estimation.steps import STEP, Sightings, Steps
from swarm_vision.common.arrays import TAU, Bools, Floats, Ints
from swarm_vision.common.compiled import compiled, subroutine

NONE = -1
"""In place of the index of a tracklet or sighting, where there is none."""

# Tuned.
_LOG_CLUTTER_DENSITY = math.log(0.02)  # per m², of new things that are no robot of the swarm
_SPEED_SIGMA = 0.2  # m/s, of a thing about which nothing is known
_REPEAT_SHARE = 0.5  # of a sighting's σ of range: the part that differs from one view to the next
_TURN_SHARE = 0.1  # σ of the observer's own turn, as a share of it
_LONGEST_WAIT = 4.0  # seconds for which a tracklet waits for its next sighting
_CONFIRMING = 3  # sightings that make a tracklet more than a glimpse


class Links(NamedTuple):
    """What became of a step's M sightings."""

    label: Ints
    """(M,) the number of each one's tracklet."""
    confirmed: Bools
    """(M,) whether that tracklet is more than a glimpse by now."""
    log_clutter_density: Floats
    """(M,) per m², of each one if it is of no robot of the swarm. Clutter also stays where it was,
    so this is high for a sighting that continues a tracklet closely."""
    previous: Ints
    """For each open tracklet, its index after the step before, or `NONE`. The first M tracklets are
    those of the sightings, and the rest wait for one."""


class _Open(NamedTuple):
    """The tracklets that may be continued, with an entry in each field for each."""

    label: Ints
    observer: Ints
    length: Ints
    """How many sightings it has."""
    point: Points
    """Its last position, in the observer's present frame."""
    waited: Floats
    """Seconds since its last sighting."""


class Tracklets:
    """Follows all observers' tracklets, step by step."""

    def __init__(self) -> None:
        self._open = _empty(0)
        self._next_label = 0

    def link(self, motion: Floats, sightings: Sightings) -> Links:
        """Move the observers by the (N, 3) `motion` of a step, and add its sightings."""
        old, points = self._open, sightings.points()
        _follow_observers(old, motion)
        continued, log_density = _nearest_neighbours(old, motion, sightings, points)
        new, previous = _renewed(old, continued, sightings.observer, points, self._next_label)
        self._open, self._next_label = new, self._next_label + len(points)
        confirmed = new.length[: len(points)] >= _CONFIRMING
        return Links(new.label[: len(points)], confirmed, log_density, previous)


def link_all(steps: Steps) -> tuple[Ints, Bools]:
    """`Links.label` and `Links.confirmed` for all sightings of `steps`."""
    tracklets = Tracklets()
    links = [tracklets.link(step.motion, step.sightings) for step in steps.forward]
    return np.concatenate([x.label for x in links]), np.concatenate([x.confirmed for x in links])


@compiled
def _follow_observers(tracklets: _Open, motion: Floats) -> None:
    """Carry each tracklet's point into the frame that its observer has after `motion`."""
    for k in range(len(tracklets.point)):
        own = motion[tracklets.observer[k]]
        half_turn, displacement = cmath.exp(-0.5j * own[TURN]), complex(own[FORWARD], own[LEFT])
        tracklets.point[k] = (tracklets.point[k] * half_turn - displacement) * half_turn
        tracklets.waited[k] += STEP


@compiled
def _nearest_neighbours(
    tracklets: _Open, motion: Floats, sightings: Sightings, points: Points
) -> tuple[Ints, Floats]:
    """For each sighting the tracklet that it continues, or `NONE`, and its log density per m².

    Each tracklet in turn takes its likeliest sighting, unless that fits an earlier tracklet better,
    or is likelier to be something new.
    """
    continued = np.full(len(points), NONE)
    log_density = np.full(len(points), _LOG_CLUTTER_DENSITY)
    for k in range(len(tracklets.point)):
        observer, taken, best = tracklets.observer[k], NONE, _LOG_CLUTTER_DENSITY
        for row in range(len(points)):
            if sightings.observer[row] == observer:
                variance = _variance(tracklets.waited[k], motion[observer, TURN], sightings, row)
                distance = abs(points[row] - tracklets.point[k])
                density = -(distance**2) / (2 * variance) - math.log(TAU * variance)
                if density > max(best, log_density[row]):
                    taken, best = row, density
        if taken != NONE:
            continued[taken], log_density[taken] = k, best
    return continued, log_density


@compiled
def _renewed(
    old: _Open, continued: Ints, observer: Ints, points: Points, first_label: int
) -> tuple[_Open, Ints]:
    """The tracklets of a step's sightings, then those that still wait; and `Links.previous`."""
    previous, count = np.full(len(points) + len(old.label), NONE), len(points)
    waits = old.waited < _LONGEST_WAIT
    for row in range(len(points)):
        previous[row] = continued[row]
        if continued[row] != NONE:
            waits[continued[row]] = False
    for k in range(len(waits)):
        if waits[k]:
            previous[count], count = k, count + 1

    new = _empty(count)
    for row in range(count):
        k = previous[row]
        new.label[row] = first_label + row if k == NONE else old.label[k]
        new.length[row] = 0 if k == NONE else old.length[k]
        if row < len(points):
            new.observer[row], new.point[row] = observer[row], points[row]
            new.length[row] += 1
        else:
            new.observer[row], new.point[row] = old.observer[k], old.point[k]
            new.waited[row] = old.waited[k]
    return new, previous[:count]


@compiled
def _empty(count: int) -> _Open:
    """Room for `count` tracklets."""
    label, observer, length = (
        np.zeros(count, np.intp),
        np.zeros(count, np.intp),
        np.zeros(count, np.intp),
    )
    return _Open(label, observer, length, np.zeros(count, np.complex128), np.zeros(count))


@subroutine
def _variance(waited: float, turn: float, sightings: Sightings, row: int) -> float:
    """In m² along each axis, of a sighting about its tracklet's last point."""
    by_motion = _SPEED_SIGMA * waited
    by_sensor = _REPEAT_SHARE * sightings.range_sigma[row]
    by_turn = _TURN_SHARE * turn * sightings.range[row]
    return float(by_motion**2 + by_sensor**2 + by_turn**2)
