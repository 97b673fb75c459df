"""Circles in an image that could be a rim. Places are complex numbers, x + iy, in pixels.

A rim may be faint, cropped or partly hidden, but its edge points all face one centre from one
distance. So every edge point votes, whatever its contrast, and a fit refines each winner. A rim
that fades out has no edge points, and is found as the outline of what is lit.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from swarm_vision.common.arrays import TAU, Bools, Floats

Places = NDArray[np.complex128]
Levels = NDArray[Any]
"""A grey image in single precision."""

_SEARCH_SIDE = 160
"""Pixels along the shorter side while centres are searched for."""

_CANDIDATES = 14
_FACING = np.cos(np.radians(12))
_ARCS = 90


@dataclass(frozen=True)
class Circle:
    """A circle, cut into equal arcs, and the evidence for it."""

    centre: complex
    radius: float
    inside: Bools
    """The arcs that lie in the image."""
    seen: Bools
    """Those of them that were seen."""

    @property
    def support(self) -> float:
        """The share of the circle, where it is inside the image, that was seen."""
        return float(self.seen.sum() / max(self.inside.sum(), 1))

    @property
    def extent(self) -> float:
        """The share of the whole circle that was seen."""
        return float(self.seen.mean())

    @property
    def gap(self) -> float:
        """The widest angle over which nothing was seen, in radians."""
        seen, arcs = np.flatnonzero(self.seen), len(self.seen)
        return float(np.diff(seen, append=seen[0] + arcs).max() * TAU / arcs) if len(seen) else TAU


class Edges:
    """The edge points of a grey image, and their normals."""

    def __init__(self, grey: Levels) -> None:
        self.shape = grey.shape
        smooth = cv2.GaussianBlur(grey, (0, 0), 1.2)
        slope = [16 * cv2.Sobel(smooth, cv2.CV_32F, dx, 1 - dx) for dx in (1, 0)]
        weak = max(1.5 * float(np.median(np.hypot(*slope))), 40.0)
        across, down = (axis.astype(np.int16) for axis in slope)
        y, x = np.nonzero(cv2.Canny(across, down, weak, 2 * weak, L2gradient=True))
        self.points = np.asarray(x + 1j * y, np.complex128)
        normals = slope[0][y, x] + 1j * slope[1][y, x]
        self.normals = np.asarray(normals / np.abs(normals), np.complex128)

    def along(self, centre: complex, radius: float, slack: float) -> Places:
        """The points within `slack` pixels of a circle whose edge runs the circle's way."""
        offset = self.points - centre
        near = np.flatnonzero(np.abs(np.abs(offset) - radius) <= slack)
        facing = np.abs((offset[near] * self.normals[near].conj()).real)
        return self.points[near[facing > _FACING * np.abs(offset[near])]]

    def fit(self, centre: complex, radius: float, slack: float) -> tuple[complex, float]:
        """The least-squares circle through the edge points near the one given."""
        for narrowing in (1.0, 1.0, 0.6, 0.4, 0.4):
            near = self.along(centre, radius, max(slack * narrowing, 1.5))
            if len(near) >= 8:
                centre, radius = _through(near)
        return centre, radius

    def judge(self, centre: complex, radius: float, slack: float) -> Circle:
        """That circle, with the arcs along which edge points run within `slack` pixels."""
        return _judge(self.along(centre, radius, slack), centre, radius, self.shape)


def edge_slack(radius: float) -> float:
    """Pixels by which a real rim of that radius may stray from a circle."""
    return max(radius / 120, 1.5)


def edge_circles(grey: Levels, edges: Edges) -> list[Circle]:
    """The circles that most of a grey image's `edges` run along, with their centres in it."""
    scale = min(_SEARCH_SIDE / min(grey.shape), 1.0)
    coarse = Edges(cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
    circles, half = [], 0.5 + 0.5j
    for vote in _votes(coarse):
        centre, radius = coarse.fit(*vote, 3.0)
        centre, radius = edges.fit((centre + half) / scale - half, radius / scale, 2 / scale)
        if _plausible(centre, radius, grey.shape):
            circles.append(edges.judge(centre, radius, edge_slack(radius)))
    return circles


def lit_circle(grey: Levels) -> Circle | None:
    """The circle at which a grey image falls halfway to a dark surround, if it has one."""
    smooth = cv2.GaussianBlur(grey, (0, 0), 1.5)
    black, white = np.percentile(smooth, (1, 80))
    if black > 0.4 * white or white - black < 10:
        return None
    # Just above black, the outline hardly depends on how bright the scene is there.
    lit = smooth > black + 0.08 * (white - black) + 0.8 * np.median(np.abs(grey - smooth)) + 1
    outlines = cv2.findContours(lit.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    if not outlines:
        return None
    points = max(outlines, key=cv2.contourArea)[:, 0] @ np.array([1, 1j])
    points = points[_within(points, grey.shape)]
    if len(points) < 30:
        return None
    # Dark things at the rim dent the outline: take the circle that most of it agrees with.
    slack, near = max(min(grey.shape) / 160, 1.5), points[:0]
    for three in np.random.default_rng(0).choice(points, (150, 3)):
        centre, radius = _through(three)
        agreed = points[np.abs(np.abs(points - centre) - radius) <= slack]
        if len(agreed) > len(near) and _plausible(centre, radius, grey.shape):
            near = agreed
    if len(near) < 30:
        return None
    centre, radius = _through(near)
    if not _plausible(centre, radius, grey.shape):
        return None
    near = points[np.abs(np.abs(points - centre) - radius) <= slack]
    outline = _judge(near, centre, radius, grey.shape)
    if outline.seen.sum() < 6:
        return None
    centre, radius = _half_lit(smooth - black, outline)
    plausible = _plausible(centre, radius, grey.shape)
    return Circle(centre, radius, outline.inside, outline.seen) if plausible else None


def _half_lit(light: Levels, outline: Circle) -> tuple[complex, float]:
    """The circle, within an `outline`, at which each arc has half of its full `light`."""
    radii = np.arange(outline.radius, 0.75 * outline.radius, -0.5)
    levels = cross_sections(light, outline, radii)
    halfway = radii[np.argmax(levels >= levels.max(axis=1, keepdims=True) / 2, axis=1)]
    points = outline.centre + halfway * _middles(len(outline.seen))[outline.seen]
    centre, radius = outline.centre, float(np.median(halfway))
    for _ in range(3):
        off = np.abs(np.abs(points - centre) - radius)
        centre, radius = _through(points[off <= 2.5 * np.median(off) + 0.5])
    return centre, radius


def cross_sections(grey: Levels, circle: Circle, radii: Floats) -> Floats:
    """(seen arcs, radii): the levels of a grey image across each seen arc of a `circle`."""
    places = circle.centre + _middles(len(circle.seen))[circle.seen, None] * radii
    x, y = places.real.astype(np.float32), places.imag.astype(np.float32)
    return np.asarray(cv2.remap(grey, x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), float)


def _votes(edges: Edges) -> list[tuple[complex, float]]:
    """For each radius every edge point votes for the two centres that it faces; the winners."""
    height, width = edges.shape
    radii = np.arange(0.15 * min(height, width), 0.75 * np.hypot(height, width))
    points, normals = np.tile(edges.points, 2), np.concatenate((edges.normals, -edges.normals))
    centres, votes = [], np.zeros(len(radii))
    for k, radius in enumerate(radii):
        places = points + radius * normals
        places = np.rint(places[_within(places, edges.shape)])
        cells = (places.imag * width + places.real).astype(np.intp)
        tally = np.bincount(cells, None, height * width).reshape(height, width)
        _, votes[k], _, (x, y) = cv2.minMaxLoc(cv2.blur(tally.astype(np.float32), (5, 5)))
        centres.append(complex(x, y))
    winners: list[tuple[complex, float]] = []
    for k in np.argsort(-votes)[: np.count_nonzero(votes)]:
        if all(abs(centres[k] - centre) + abs(radii[k] - radius) > 4 for centre, radius in winners):
            winners.append((centres[k], float(radii[k])))
    return winners[:_CANDIDATES]


def _judge(points: Places, centre: complex, radius: float, shape: tuple[int, ...]) -> Circle:
    """An arc is seen if `points` run along a good part of it, as those of a texture do not."""
    arcs = int(np.clip(radius, 8, _ARCS))
    arc = np.floor(np.angle(points - centre) / TAU * arcs).astype(np.intp) % arcs
    inside = _within(centre + radius * _middles(arcs), shape)
    seen = np.bincount(arc, None, arcs) >= 0.4 * TAU * radius / arcs
    return Circle(centre, radius, inside, seen & inside)


def _through(points: Places) -> tuple[complex, float]:
    """The centre and radius of the least-squares circle."""
    middle = complex(points.mean())
    offset = points - middle
    terms = np.stack([2 * offset.real, 2 * offset.imag, np.ones(len(points))], axis=1)
    x, y, rest = np.linalg.lstsq(terms, np.abs(offset) ** 2, rcond=None)[0]
    return middle + complex(x, y), float(np.sqrt(max(rest + x * x + y * y, 0)))


def _middles(arcs: int) -> Places:
    return np.exp(1j * TAU * (np.arange(arcs) + 0.5) / arcs)


def _within(places: Places, shape: tuple[int, ...]) -> Bools:
    """Which places are in the image and clear of its border."""
    x, y = places.real, places.imag
    return (x >= 2) & (x <= shape[1] - 3) & (y >= 2) & (y <= shape[0] - 3)


def _plausible(centre: complex, radius: float, shape: tuple[int, ...]) -> bool:
    return bool(_within(np.array(centre), shape)) and 0.12 < radius / min(shape) < 2
