"""Bilinear resampling of an image at fixed places, which is most of a camera's work.

A packed colour is four bytes, red, green, blue and a spare, read as one little-endian integer.
The pixels to be mixed are first copied side by side, so that the compiler can mix many at a time.
That is three times as fast as OpenCV's `remap`.
"""

from typing import Any

import cv2
import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import COMPILING, compiled
from swarm_vision.perception.camera.image import Pixels

WHOLE = 256
"""The weight that leaves a colour as it is."""

_RED_BLUE, _GREEN = np.uint32(0xFF00FF), np.uint32(0x00FF00)
"""With a free byte above each channel, one multiplication weighs both red and blue."""

_CHUNK = 1024
"""Samples that are copied and then mixed; they stay in the processor's nearest cache."""


class Warp:
    """Reads images of one `shape` (H, W, 3 or 4) at the pixel coordinates `x` and `y`.

    A place beyond the border reads the border, and one that is NaN gives the grey level `fill`.
    Without Numba OpenCV does the work; it rounds places to 1/32 of a pixel.
    """

    def __init__(self, x: Floats, y: Floats, shape: tuple[int, ...], fill: int = 0) -> None:
        height, width, self._depth = shape
        self._read = np.isfinite(x + y)
        self._samples = np.full((*x.shape, 4), fill, np.uint8)
        x, y = np.clip(np.nan_to_num(x), 0, width - 1), np.clip(np.nan_to_num(y), 0, height - 1)
        self._packed = self._samples.view(np.uint32).ravel()
        self._by_opencv = not COMPILING or min(height, width) < 3
        if self._by_opencv:
            self._maps = cv2.convertMaps(x.astype(np.float32), y.astype(np.float32), cv2.CV_16SC2)
            return
        left, top = np.minimum(np.floor(x), width - 2), np.minimum(np.floor(y), height - 2)
        if self._depth == 3:  # the 8 bytes read for the very last square would pass the image's end
            left -= (left == width - 2) & (top == height - 2)
        across, down = np.rint(WHOLE * np.minimum(x - left, 1)), np.rint(WHOLE * (y - top))
        both = np.rint(across * down / WHOLE)
        weights = [WHOLE - across - down + both, across - both, down - both, both]
        self._weights = np.array(weights, np.uint16).reshape(4, -1)
        self._corners = (top * width + left).astype(np.uint32).ravel()
        runs = np.flatnonzero(np.diff(self._read.ravel(), prepend=False, append=False))
        chunks = [
            (start, min(start + _CHUNK, stop))
            for first, stop in runs.reshape(-1, 2)
            for start in range(first, stop, _CHUNK)
        ]
        self._chunks = np.array(chunks, np.int64).reshape(-1, 2)

    def __call__(self, image: Pixels) -> Pixels:
        """The samples, of four bytes each, in the shape of `x`. The next call overwrites them."""
        if self._by_opencv:
            read = cv2.remap(image, *self._maps, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
            read = cv2.cvtColor(read, cv2.COLOR_RGB2RGBA) if self._depth == 3 else read
            cv2.copyTo(read, self._read.view(np.uint8), self._samples)
            return self._samples
        (_, width, depth), levels = image.shape, image.ravel()
        pairs: Ints = np.ndarray((levels.size - 8) // depth + 1, np.uint64, levels, 0, (depth,))
        pairs.flags.writeable = False  # as a message's may be: Numba would compile for each kind
        _resample(pairs, width, depth, self._chunks, self._corners, self._weights, self._packed)
        return self._samples


@compiled
def mix(colours: tuple[Any, ...], weights: tuple[Any, ...]) -> Any:
    """The rounded sum of packed `colours` by their `weights`, which add up to `WHOLE` at most."""
    red_blue, green = np.uint32(0x800080), np.uint32(0x008000)  # half a level
    for k in range(len(colours)):
        red_blue = np.uint32(red_blue + (colours[k] & _RED_BLUE) * weights[k])
        green = np.uint32(green + (colours[k] & _GREEN) * weights[k])
    return (red_blue >> 8 & _RED_BLUE) | (green >> 8 & _GREEN)


@compiled
def _resample(
    pairs: Ints, width: int, depth: int, chunks: Ints, corners: Ints, weights: Ints, samples: Ints
) -> None:
    """Mix the square of pixels that starts at each of `corners`, by its column of `weights`.

    `pairs` holds the 8 bytes from each pixel of `depth` bytes on, and so the pixel to its right.
    `chunks` are where runs of `samples` start and stop. Unsigned indices need no check for a sign.
    """
    pairs_below = pairs[width:]
    upper_pairs, lower_pairs = np.empty(_CHUNK, np.uint64), np.empty(_CHUNK, np.uint64)
    upper, lower = upper_pairs.view(np.uint32), lower_pairs.view(np.uint32)
    for chunk in range(len(chunks)):
        start, size = np.uint64(chunks[chunk, 0]), chunks[chunk, 1] - chunks[chunk, 0]
        for k in range(size):
            corner = corners[start + np.uint64(k)]
            upper_pairs[k], lower_pairs[k] = pairs[corner], pairs_below[corner]
        for k in range(size):
            at = start + np.uint64(k)
            a, b, c, d = upper[2 * k], upper[2 * k + 1], lower[2 * k], lower[2 * k + 1]
            if depth == 3:
                b, d = np.uint32(a >> 24 | b << 8), np.uint32(c >> 24 | d << 8)
            shares = weights[0, at], weights[1, at], weights[2, at], weights[3, at]
            samples[at] = mix((a, b, c, d), shares)
