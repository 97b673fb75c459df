"""Fits a disc of the robots' radius R to one end of a segment, and judges the fit.

The range at that end says how many beams a robot there would cover. Seven of them are sampled. A
beam with range r, at an angle α from the middle of a disc that subtends 2h, puts the disc's centre
at the distance

    d = (r + R · √(1 − sin²α / sin²h)) / cos α.

The mean of the seven d is the disc's distance, and their scatter is its error. The disc is a robot
if its width suits that distance, and its error is small, both by itself and beside the error of a
straight line through the same ranges, which is what a piece of wall would be.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import subroutine
from swarm_vision.perception.laser.indexing import unsigned
from swarm_vision.perception.laser.model import NOISE_FLOOR_RANGE, Template
from swarm_vision.perception.laser.series import arcsine, secant, sine

FROM_RIGHT, FROM_LEFT = 1, -1
"""Directions along a scan, which runs counter-clockwise: from right to left, as the laser looks."""

_LEAST_LINE_ERROR = 1e-9  # m²; it guards a division

# These are tuned.
_SAMPLES = (0.06, 0.2, 0.35, 0.5, 0.65, 0.8, 0.94)  # places across the visible beams
_SECOND_BEAM_INSET = 1.25  # beams inside the outline; by geometry it is between 1 and 2
_SLACK_BEAMS = 1.5  # by which a width may be off, beyond `size_tolerance`; 1 is from rounding
_WORTH_FITTING = 0.8  # of the least width that could pass; the first guess of it is rough
FEWEST_PARTIAL_BEAMS = 4  # that must show of a partly hidden disc
_NOISE_ALLOWANCE = 20  # variances of a range; a perfect disc's error is about 6
# The variances by which a disc's error may exceed the line's. A whole outline of the right size is
# good evidence by itself, whereas the end of any wall could pass for a disc that is joined to it.
_FREE_ALLOWANCE, _OCCLUDED_ALLOWANCE, _JOINED_ALLOWANCE = 13.0, 0.0, -4.0
_NEUTRAL_ERROR_RATIO = 1.6  # the disc's error over the line's, at which the evidence is zero
_MOST_JOINED_EVIDENCE = 0.7

_SAMPLE_SPREAD = sum((place - 0.5) ** 2 for place in _SAMPLES)


class End(IntEnum):
    """What lies beside one end of a segment, or of a disc."""

    FREE = 0
    """Something farther away, so this end may be a robot's outline."""
    OCCLUDED = 1
    """Something nearer, or the edge of the view, so the thing may go on unseen."""
    JOINED = 2
    """More of the same segment: a wall, or a robot, that the disc touches."""


class DiscFit(NamedTuple):
    """A disc that is seen in the columns from `start` to before `stop`."""

    start: int
    stop: int
    distance: float
    """Metres from the laser to its centre."""
    hidden: float
    """The radians that complete its outline: positive if they lie beyond `stop`."""
    evidence: float
    """1 if it is plainly rounder than a line, down to −1 if it is plainly flatter."""
    is_robot: bool
    """Whether it has the size and the shape of a robot."""
    fills_segment: bool
    """Whether it has the size of a robot and is all of its segment, whatever its shape."""


NO_FIT = DiscFit(0, 0, 0.0, 0.0, 0.0, False, False)


@subroutine
def fit_disc(
    scan: Floats, start: int, stop: int, direction: int, other_end: End, template: Template
) -> DiscFit:
    """The disc whose outline lies on one end of the columns from `start` to before `stop`.

    The range at that end tells how many beams to expect. Far fewer are no disc. If the segment has
    more, the disc is taken to be joined to something, and gets just the expected number.

    Args:
        direction: `FROM_RIGHT` for the end at `start`, or `FROM_LEFT` for that at `stop`.
        other_end: Whether the other end of those columns is free or occluded.
    """
    edge, segment_beams = start if direction == FROM_RIGHT else stop - 1, stop - start
    expected_beams = _expected_beams(scan[edge + direction], template)
    slack_beams = expected_beams * template.size_tolerance + _SLACK_BEAMS
    if segment_beams < _fewest_worth_fitting(expected_beams, slack_beams, other_end, template):
        return NO_FIT
    # `far_end` is the disc's own other end, which is the segment's unless the segment goes on.
    far_end = End.JOINED if segment_beams > expected_beams + slack_beams else other_end
    seen_beams = max(round(expected_beams), 1) if far_end == End.JOINED else segment_beams
    whole_beams = seen_beams if far_end == End.FREE else max(seen_beams, expected_beams)
    distance, disc_error, line_error = _fit(
        scan, edge, direction, seen_beams, whole_beams, template
    )

    hidden_beams, right_size = _judge_size(seen_beams, distance, slack_beams, far_end, template)
    first = start if direction == FROM_RIGHT else stop - seen_beams
    return DiscFit(
        start=first,
        stop=first + seen_beams,
        distance=distance,
        hidden=direction * hidden_beams * template.step if hidden_beams else 0.0,
        evidence=_evidence(disc_error, line_error, far_end),
        is_robot=right_size and _is_round(disc_error, line_error, distance, far_end, template),
        fills_segment=right_size and far_end != End.JOINED,
    )


@subroutine
def _fewest_worth_fitting(
    expected_beams: float, slack_beams: float, other_end: End, template: Template
) -> float:
    """The beams that a segment needs if it may pass as a robot, whole or partly hidden."""
    beams = _WORTH_FITTING * expected_beams
    return beams - slack_beams if other_end == End.FREE else beams * template.min_visible


@subroutine
def _beams_across(distance: float, template: Template) -> float:
    """How many beams a robot covers if its centre is `distance` metres away: 2·asin(R/d) / step."""
    return 2 * arcsine(template.radius / max(distance, template.radius)) / template.step


@subroutine
def _expected_beams(second_range: float, template: Template) -> float:
    """How many beams a robot covers, if the second beam from its outline has `second_range`.

    The first beam grazes it, and is unreliable. A beam that passes s metres inside the outline ends
    about √(2·R·s) short of the tangent's length t, and the centre is √(R² + t²) away.
    """
    radius = template.radius
    short = math.sqrt(2 * _SECOND_BEAM_INSET * radius * template.step * abs(second_range))
    tangent = second_range + min(short, radius)
    return _beams_across(math.sqrt(radius * radius + tangent * tangent), template)


@subroutine
def _fit(
    scan: Floats, edge: int, direction: int, visible: int, whole: float, template: Template
) -> tuple[float, float, float]:
    """A disc's distance (m), its error, and the error of a straight line: sums of squares (m²).

    The disc is `whole` beams wide, of which `visible` are seen, from column `edge` on in
    `direction`. The line is the least-squares fit of the ranges over the samples' places.
    """
    half_angle = whole * template.step / 2
    cosecant = 1 / sine(half_angle)
    centre_sum = centre_squares = range_sum = range_squares = range_moment = 0.0
    for place in _SAMPLES:
        beam = int(place * visible)
        measured = float(scan[unsigned(edge + direction * beam)])
        angle = (beam + 0.5) * template.step - half_angle
        half_chord = template.radius * math.sqrt(abs(1 - (sine(angle) * cosecant) ** 2))
        centre = (measured + half_chord) * secant(angle)
        centre_sum += centre
        centre_squares += centre * centre
        range_sum += measured
        range_squares += measured * measured
        range_moment += measured * (place - 0.5)
    count = len(_SAMPLES)
    disc_error = centre_squares - centre_sum * centre_sum / count
    range_scatter = range_squares - range_sum * range_sum / count
    line_error = range_scatter - range_moment * range_moment / _SAMPLE_SPREAD
    return centre_sum / count, disc_error, line_error


@subroutine
def _judge_size(
    visible: int, distance: float, slack: float, far_end: End, template: Template
) -> tuple[float, bool]:
    """How many beams of a robot at `distance` are hidden, and whether `visible` beams suit one.

    A whole outline must be right to within `slack` beams. Of an occluded one, enough must show.
    """
    whole = _beams_across(distance, template)
    missing, in_range = whole - visible, distance <= template.max_range
    if far_end == End.OCCLUDED and missing > 1:
        fewest = max(whole * template.min_visible, FEWEST_PARTIAL_BEAMS)
        return missing, in_range and visible >= fewest
    return 0.0, in_range and abs(missing) <= slack


@subroutine
def _is_round(
    disc_error: float, line_error: float, distance: float, far_end: End, template: Template
) -> bool:
    """Whether noise and `shape_tolerance` explain a disc's error, and it holds up beside a line's.

    At a free end the line may fit somewhat better. At an occluded end the disc must fit better,
    and at a joined end clearly better.
    """
    variance = (template.noise * max(distance, NOISE_FLOOR_RANGE)) ** 2
    explained = _NOISE_ALLOWANCE * variance + len(_SAMPLES) * template.shape_tolerance**2
    if far_end == End.FREE:
        allowance = _FREE_ALLOWANCE
    elif far_end == End.OCCLUDED:
        allowance = _OCCLUDED_ALLOWANCE
    else:
        allowance = _JOINED_ALLOWANCE
    return disc_error < explained and disc_error < line_error + allowance * variance


@subroutine
def _evidence(disc_error: float, line_error: float, far_end: End) -> float:
    """How much rounder than a line the ranges are, from −1 to 1: the tracker adds these up."""
    roundness = _NEUTRAL_ERROR_RATIO - disc_error / max(line_error, _LEAST_LINE_ERROR)
    return min(max(roundness, -1.0), _MOST_JOINED_EVIDENCE if far_end == End.JOINED else 1.0)
