"""Array types and the angle arithmetic that every stage shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Rows = Ints | slice
"""Some rows of a batch of robots."""
EVERY_ROW = slice(None)

TAU = 2 * np.pi


def joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Arrays end to end. One alone is not copied, which counts in a small swarm's step."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def wrap(angle: Floats) -> Floats:
    """Angles brought into [-pi, pi]."""
    return angle - TAU * np.rint(angle * (1 / TAU))
