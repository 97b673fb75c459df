"""Finds robots that wear a reflective wrap, by the intensity of their returns.

Intensity only ever adds. A run of bright beams that is as wide as a robot becomes a disc whatever
its shape, and a disc that is mostly bright is a robot beyond doubt. `intensities` are laid out as
the scan is, and a beam is bright from `threshold` on; both are in the laser's own units.
"""

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.perception.laser.disc_fit import FROM_RIGHT, End, fit_disc
from swarm_vision.perception.laser.discs import FEWEST_BEAMS, Disc, keep
from swarm_vision.perception.laser.model import Template

_MOSTLY = 0.7  # of a disc's beams must be bright, since one glint is not a wrap; tuned
_MOST_SHARED_BEAMS = 2  # between a new disc and the others: one at each end


@subroutine
def add_bright_discs(
    discs: Records[Disc],
    count: int,
    scan: Floats,
    intensities: Floats,
    threshold: float,
    template: Template,
) -> int:
    """Append each bright run as wide as a robot that the first `count` of `discs` have missed.

    Returns the new number of discs.
    """
    start = 0  # of the run that we are in, or 0 between runs
    for column in range(1, len(scan)):
        bright = column < len(scan) - 1 and _is_bright(intensities, column, threshold)
        if bright and not start:
            start = column
        elif start and not bright:
            measured = column - start >= FEWEST_BEAMS and scan[start + 1] > 0
            if measured and _shared_beams(discs[:count], start, column) <= _MOST_SHARED_BEAMS:
                fit = fit_disc(scan, start, column, FROM_RIGHT, End.FREE, template)
                if fit.fills_segment:
                    count = keep(discs, count, fit)
            start = 0
    return count


@subroutine
def confirm_bright_discs(discs: Records[Disc], intensities: Floats, threshold: float) -> None:
    """Give infinite evidence to each disc whose beams are mostly bright."""
    for i in range(len(discs)):
        disc, bright = discs[i], 0
        for column in range(disc.start, disc.stop):
            bright += intensities[column] >= threshold
        if bright > _MOSTLY * (disc.stop - disc.start):
            disc.evidence = np.inf


@subroutine
def _is_bright(intensities: Floats, column: int, threshold: float) -> bool:
    """Whether a beam is bright, or lies between two that are."""
    beside = min(intensities[column - 1], intensities[column + 1])
    return beside >= threshold or intensities[column] >= threshold


@subroutine
def _shared_beams(discs: Records[Disc], start: int, stop: int) -> int:
    """How many of the columns from `start` to before `stop` the `discs` cover."""
    shared = 0
    for i in range(len(discs)):
        shared += max(min(discs[i].stop, stop) - max(discs[i].start, start), 0)
    return shared
