"""Finds one robot's part of a batch's flat arrays, for compiled loops."""

from swarm_vision.arrays import Ints
from swarm_vision.compiled import subroutine


@subroutine
def end_of_own(owner: Ints, robot: int, start: int) -> int:
    """Where the items of `robot` end, if they begin at `start` in an array sorted by `owner`."""
    while start < len(owner) and owner[start] == robot:
        start += 1
    return start
