"""What compiled loops need to work through a batch's flat arrays, robot by robot."""

from typing import TYPE_CHECKING

import numpy as np

from swarm_vision.common.arrays import Ints
from swarm_vision.common.compiled import records, subroutine

if TYPE_CHECKING:
    unset_records = records
else:
    unset_records = np.empty  # as `records`, but it saves the time of setting them to zero


@subroutine
def end_of_own(owner: Ints, robot: int, start: int) -> int:
    """Where the items of `robot` end, if they begin at `start` in an array sorted by `owner`."""
    while start < len(owner) and owner[start] == robot:
        start += 1
    return start
