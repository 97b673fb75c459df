"""Which pixels show a neighbour's wrap."""

from typing import Any

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import COMPILING, compiled
from swarm_vision.perception.camera.image import Pixels
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.camera.strip import lowest_marks

Weights = tuple[float, ...]
"""What red, green and blue each add to a pixel's `strength`."""

_MIN_CHROMA = 12.5
"""Levels of chroma on top of `saturation`, since noise makes dark pixels look saturated."""

_GREY = np.array([0.299, 0.587, 0.114])


def _chroma(hue: float) -> Floats:
    """Weights that give a pixel's chroma toward `hue`, and zero for any grey."""
    return np.cos(np.radians(hue - np.array([0.0, 120.0, 240.0])))


class Marker:
    """Three linear tests on red, green and blue, all of which a wrap's pixel passes.

    For a colour, two bound the hue and one the saturation, so the light's strength hardly matters.
    """

    def __init__(self, params: CameraParams) -> None:
        if params.marker == "colour":
            weights = _chroma(params.hue)
            tests = [
                [*_chroma(params.hue + params.hue_tolerance - 90), 0.5],
                [*_chroma(params.hue - params.hue_tolerance + 90), 0.5],
                [*(weights - params.saturation / 3), _MIN_CHROMA],
            ]
        else:
            bright = params.marker == "bright"
            sign, level = (1.0, params.bright_level) if bright else (-1.0, params.dark_level)
            weights = sign * _GREY
            tests = [[*weights, sign * level + 0.5]] * 3
        self._tests = tuple(tuple(test) for test in np.array(tests, np.float32))
        """Each is the weights of red, green and blue, and the level that their sum must exceed."""
        self.weights: Weights = tuple(weights.tolist())

    def lowest_rows(self, samples: Pixels) -> Ints:
        """The first row of a wrap in each column of (rows, columns, 4), or `NO_ROW`."""
        pixels = samples.view(np.uint32).ravel()
        # Without Numba a loop over every pixel would be too slow, and NumPy takes its place.
        marked = (_each_passes if COMPILING else _passes)(pixels, self._tests)
        return lowest_marks(marked.reshape(samples.shape[:2]))


@compiled
def _passes(pixel: Any, tests: tuple[Weights, ...]) -> Any:
    """Whether a packed pixel, or each of an array of them, passes the three `tests`."""
    red, green = np.float32(pixel & 255), np.float32(pixel >> 8 & 255)
    blue = np.float32(pixel >> 16 & 255)
    passes: Any = True
    for by_red, by_green, by_blue, least in tests:
        passes = passes & (by_red * red + by_green * green + by_blue * blue > least)
    return passes


@compiled
def _each_passes(pixels: Ints, tests: tuple[Weights, ...]) -> Bools:
    marked = np.empty(len(pixels), np.bool_)
    for k in range(len(pixels)):
        marked[k] = _passes(pixels[k], tests)
    return marked


@compiled
def strength(weights: Weights, samples: Pixels, row: int, column: int) -> float:
    """A level that is high on the wrap, and linear in a mixture of wrap and background."""
    return (
        weights[0] * float(samples[row, column, 0])
        + weights[1] * float(samples[row, column, 1])
        + weights[2] * float(samples[row, column, 2])
    )
