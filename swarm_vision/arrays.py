"""Array types and the angle arithmetic that every stage shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

TAU = 2 * np.pi


def wrap(angle: Floats) -> Floats:
    """Angles brought into [-pi, pi]."""
    return angle - TAU * np.rint(angle * (1 / TAU))


def clamp(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """`np.clip` at a third of its cost on the short arrays of one robot."""
    return np.minimum(np.maximum(values, low), high)
