"""What compiled loops need to work through a batch's flat arrays, robot by robot."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swarm_vision.arrays import Bools, Floats, Ints
from swarm_vision.compiled import records, subroutine

if TYPE_CHECKING:
    unset_records = records
else:
    unset_records = np.empty  # as `records`, but it saves the time of setting them to zero


class BlobArrays(NamedTuple):
    """The arrays of `Blobs` that have a value for each blob."""

    owner: Ints
    bearing: Floats
    width: Floats
    range: Floats
    hidden: Floats
    evidence: Floats
    partial: Bools


BlobFields = tuple[Ints, Floats, Floats, Floats, Floats, Floats, Bools]
"""`BlobArrays` as a plain tuple, `arrays[:]`. A named one takes some 2 µs longer to pass between
Python and compiled code, which is 1% of a small swarm's step."""


@subroutine
def end_of_own(owner: Ints, robot: int, start: int) -> int:
    """Where the items of `robot` end, if they begin at `start` in an array sorted by `owner`."""
    while start < len(owner) and owner[start] == robot:
        start += 1
    return start
