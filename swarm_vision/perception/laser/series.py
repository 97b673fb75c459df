"""Taylor series for the three functions that the disc fit calls some 17 times a disc.

With the library's functions in their place, segmentation takes some 30% longer.
"""

import math

from swarm_vision.common.compiled import subroutine


@subroutine
def sine(angle: float) -> float:
    """sin(angle), good to 0.0002 up to one radian."""
    return angle * (1 - angle * angle * (1 / 6 - angle * angle * (1 / 120)))


@subroutine
def secant(angle: float) -> float:
    """1 / cos(angle), good to 0.0002 up to half a radian: half a robot that touches us."""
    square = angle * angle
    return 1 + square * (1 / 2 + square * (5 / 24 + square * (61 / 720)))


@subroutine
def arcsine(ratio: float) -> float:
    """asin(ratio) for a ratio from 0 to 1, good to 0.0001."""
    if ratio > 0.5:
        return math.asin(ratio)
    square = ratio * ratio
    return ratio * (1 + square * (1 / 6 + square * (3 / 40 + square * (15 / 336))))
