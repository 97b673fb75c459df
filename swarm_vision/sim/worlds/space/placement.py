"""Starts in a cube."""

import numpy as np
from scipy.spatial import KDTree

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_MOST_FILLED = 0.15  # of the cube's volume: random placement slows sharply beyond it


def scatter(generator: np.random.Generator, count: int, side: float, radius: float) -> Floats:
    """(3, count) centres of spheres that do not overlap, in a cube about the origin."""
    least = (count * 4 / 3 * np.pi * radius**3 / _MOST_FILLED) ** (1 / 3)
    if side < least:
        raise InputError(
            f"{count} agents do not fit a starting cube of side {side:g}; "
            f"set space.start_side to at least {np.ceil(least):g}"
        )
    centres = np.empty((count, 3))
    misplaced = np.arange(count)
    while len(misplaced):
        centres[misplaced] = generator.uniform(-side / 2, side / 2, (len(misplaced), 3))
        pairs = KDTree(centres).query_pairs(2 * radius, output_type="ndarray")
        # Of an overlapping pair, the one that has just been placed moves again.
        fresh = np.isin(pairs[:, 1], misplaced)
        misplaced = np.unique(np.where(fresh, pairs[:, 1], pairs[:, 0]))
    return np.ascontiguousarray(centres.T)


def lattice(generator: np.random.Generator, count: int, side: float, radius: float) -> Floats:
    """(3, count) random sites of the coarsest lattice that spans a cube about the origin."""
    rows = max(int(np.ceil(count ** (1 / 3) - 1e-9)), 2)
    if side < (least := 2 * radius * (rows - 1)):
        raise InputError(
            f"{count} agents do not fit a lattice of side {side:g}; "
            f"set space.start_side to at least {np.ceil(least):g}"
        )
    sites = np.unravel_index(generator.choice(rows**3, count, replace=False), (rows,) * 3)
    return np.linspace(-side / 2, side / 2, rows)[np.array(sites)]
