"""Sorting, and search in a sorted array, for compiled loops."""

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import inlined, subroutine

_FEW = 200  # keys, up to which counting beats a merge sort: it has no branch to mispredict


@inlined
def sort_indices(keys: Floats, offset: int, order: Ints) -> None:
    """Begin `order` with the stable order of `keys`, counted from `offset`."""
    if len(keys) > _FEW:
        for rank, k in enumerate(np.argsort(keys, kind="mergesort")):
            order[rank] = offset + k
        return
    for rank in range(len(keys)):
        order[rank] = -1
    for k in range(len(keys)):
        rank = 0
        for m in range(len(keys)):
            rank += keys[m] < keys[k]
        while order[rank] >= 0:  # taken by an equal key
            rank += 1
        order[rank] = offset + k


@subroutine
def count_below(rising: Floats, limit: float) -> int:
    """`np.searchsorted`, which takes Numba seconds to compile."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] < limit else (low, middle)
    return low
