"""Finds the robots in a scan's segments.

An end of a segment is *free* if what lies beside it is farther away. It may then be the outline of
a robot, so `disc_fit.py` fits a disc to it. A segment wider than one robot is tried from both ends
and then between them, which splits touching robots and separates a robot from a wall.
"""

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.perception.laser.beams import FAR
from swarm_vision.perception.laser.disc_fit import (
    FEWEST_PARTIAL_BEAMS,
    FROM_LEFT,
    FROM_RIGHT,
    NO_FIT,
    DiscFit,
    End,
    fit_disc,
)
from swarm_vision.perception.laser.model import Template

FEWEST_BEAMS = 3
"""It takes three points to tell a curve from a line."""

# These are tuned.
_WIDER_THAN_ONE = 2.1  # radii: a little more than a robot's width
_SAME_DISC = 0.75  # of the narrower of two discs: if they overlap by more, they are one
_ROOM_BETWEEN = 0.7  # of a disc's width: in a gap so wide between two, another may show


class Disc:
    """A `DiscFit` that was kept as a robot. The fields are the same."""

    start: int
    stop: int
    distance: float
    hidden: float
    evidence: float


@subroutine
def find_discs(scan: Floats, cuts: Ints, template: Template, discs: Records[Disc]) -> int:
    """Write the robots of all segments into `discs`, counter-clockwise, and count them."""
    count = 0
    for segment in range(len(cuts) - 1):
        start, stop = cuts[segment], cuts[segment + 1]
        unseen, too_far = scan[start] < 0, min(scan[start], scan[stop - 1]) >= template.max_range
        if (stop - start < FEWEST_BEAMS) | unseen | too_far:
            continue
        right, left = _fit_both_ends(scan, start, stop, template)
        if right.is_robot and left.is_robot and not _are_the_same(right, left):
            count = keep(discs, count, right)
            count = _keep_those_between(discs, count, scan, left.start, template)
            count = keep(discs, count, left)
            _share_overlap(discs[count - 2], discs[count - 1], template.step)
        elif right.is_robot or left.is_robot:
            count = keep(discs, count, right if right.is_robot else left)
    return count


@subroutine
def keep(discs: Records[Disc], count: int, fit: DiscFit) -> int:
    """Append `fit` to the first `count` of `discs`, and return their new number."""
    disc = discs[count]
    disc.start, disc.stop = fit.start, fit.stop
    disc.distance, disc.hidden, disc.evidence = fit.distance, fit.hidden, fit.evidence
    return count + 1


@subroutine
def _fit_both_ends(
    scan: Floats, start: int, stop: int, template: Template
) -> tuple[DiscFit, DiscFit]:
    """The discs at a segment's right and left end. A narrow segment needs only one of them."""
    right_end = _end(scan[start], scan[start - 1], template)
    left_end = _end(scan[stop - 1], scan[stop], template)
    width = (stop - start) * template.step * max(scan[start], scan[stop - 1])
    wide = width > _WIDER_THAN_ONE * template.radius
    right = left = NO_FIT
    if right_end == End.FREE:
        right = fit_disc(scan, start, stop, FROM_RIGHT, left_end, template)
    if left_end == End.FREE and (wide or right_end != End.FREE):
        left = fit_disc(scan, start, stop, FROM_LEFT, right_end, template)

    both_free = right_end == End.FREE and left_end == End.FREE
    if template.blind_zone and both_free and not (wide or right.is_robot):
        # Beams with no return may be a post of our own, too near to measure, that hides the rest.
        if scan[stop] == FAR:
            right = fit_disc(scan, start, stop, FROM_RIGHT, End.OCCLUDED, template)
        if scan[start - 1] == FAR and not right.is_robot:
            left = fit_disc(scan, start, stop, FROM_LEFT, End.OCCLUDED, template)
    return right, left


@subroutine
def _end(distance: float, beside: float, template: Template) -> End:
    """Whether a segment's end at `distance` is free, given the range of the beam `beside` it."""
    return End.FREE if distance < min(beside, template.fading_range) else End.OCCLUDED


@subroutine
def _are_the_same(right: DiscFit, left: DiscFit) -> bool:
    """Whether the discs from the two ends of a segment overlap so far that they are one robot."""
    narrower = min(right.stop - right.start, left.stop - left.start)
    return right.stop - left.start > _SAME_DISC * narrower


@subroutine
def _keep_those_between(
    discs: Records[Disc], count: int, scan: Floats, stop: int, template: Template
) -> int:
    """Append the robots in a row from the last of `count` discs up to column `stop`.

    Returns the new number of discs.
    """
    last = discs[count - 1]
    if stop - last.stop <= _ROOM_BETWEEN * (last.stop - last.start):
        return count
    while stop - discs[count - 1].stop >= FEWEST_PARTIAL_BEAMS:
        fit = fit_disc(scan, discs[count - 1].stop, stop, FROM_RIGHT, End.OCCLUDED, template)
        if not fit.is_robot:
            break
        count = keep(discs, count, fit)
    return count


@subroutine
def _share_overlap(right: Disc, left: Disc, step: float) -> None:
    """If two discs overlap by more than a beam, give those beams to the nearer: it hides them."""
    overlap = right.stop - left.start
    if overlap > 1 and right.distance > left.distance:
        right.stop, right.hidden = left.start, overlap * step
    elif overlap > 1:
        left.start, left.hidden = right.stop, -overlap * step
