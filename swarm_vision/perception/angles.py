"""Angle arithmetic for compiled loops."""

import numpy as np

from swarm_vision.common.arrays import TAU
from swarm_vision.common.compiled import subroutine


@subroutine
def wrapped(angle: float) -> float:
    """One angle brought into [-pi, pi]."""
    return float(angle - TAU * np.rint(angle * (1 / TAU)))
