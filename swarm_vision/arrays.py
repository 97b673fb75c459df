"""Array types and the angle arithmetic that every stage shares."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

TAU = 2 * np.pi


def _constants(dtype: type) -> Callable[[float], NDArray[Any]]:
    """They are shared, so they are made read-only, by `broadcast_to`."""
    return lru_cache(maxsize=1024)(lambda value: np.broadcast_to(np.array(value, dtype), ()))


f64, f32, intp = _constants(np.float64), _constants(np.float32), _constants(np.intp)
"""A number as a ready operand for arrays of that type, for code that runs on every scan.

NumPy converts a Python number anew in each call. On the short arrays of one robot that takes as
long as the rest of the call.
"""


def wrap(angle: Floats) -> Floats:
    """Angles brought into [-pi, pi]."""
    return angle - f64(TAU) * np.rint(angle * f64(1 / TAU))


def least(values: Floats) -> float:
    """The minimum of an array that is not empty, at a quarter of the cost of a short `min`."""
    return values.item(values.argmin())


def greatest(values: Floats) -> float:
    """As `least`, for the maximum."""
    return values.item(values.argmax())


def clamp(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """`np.clip` at a third of its cost on the short arrays of one robot."""
    return np.minimum(np.maximum(values, low), high)
