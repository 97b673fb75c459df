"""Angle arithmetic for compiled loops."""

import numpy as np

from swarm_vision.common.arrays import TAU
from swarm_vision.common.compiled import subroutine

_ORDERS = tuple(range(20, 0, -2))  # the next term is under 1e-16 for a quarter turn


@subroutine
def wrapped(angle: float) -> float:
    """One angle brought into [-pi, pi]."""
    return float(angle - TAU * np.rint(angle * (1 / TAU)))


@subroutine
def cos_sin(angle: float) -> tuple[float, float]:
    """The cosine and the sine, to within rounding, in a form that the compiler can vectorise.

    They come from the Taylor series of half the angle. With the library's functions in their
    place, tracking takes half as long again.
    """
    half = wrapped(angle) / 2
    square, cos, sin = half * half, 1.0, 1.0
    for n in _ORDERS:  # Horner's scheme
        cos = 1 - cos * square * (1 / ((n - 1) * n))
        sin = 1 - sin * square * (1 / (n * (n + 1)))
    sin *= half
    return 1 - 2 * sin * sin, 2 * sin * cos
