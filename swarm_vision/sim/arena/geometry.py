"""What stands in an arena, and distances to it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from swarm_vision.common.arrays import Floats

_PAIRS = 2**16  # of a point and a wall that are worked on at a time


@dataclass(frozen=True, eq=False)
class Arena:
    segments: Floats
    """(K, 4) walls and sides of boxes, each x1, y1, x2, y2."""
    circles: Floats
    """(K, 3) pillars, bins and table legs, each x, y, radius."""
    period: tuple[float, float] | None = None
    """The torus's sides. It spans ±period/2."""
    boxes: Floats = field(default_factory=lambda: np.empty((0, 5)))
    """(K, 5) rectangles, each x, y, length, width, yaw. Their sides are in `segments`."""
    tables: Floats = field(default_factory=lambda: np.empty((0, 5)))
    """(K, 5) table tops, which robots pass under and people do not. Their legs are in `circles`."""

    def clearance(self, points: Floats) -> Floats:
        """Distance from each of (P, 2) points to the nearest surface; negative in a solid."""
        least = _to_segments(points, self.segments)
        for circle in self.circles:
            least = np.minimum(least, np.linalg.norm(points - circle[:2], axis=1) - circle[2])
        return np.minimum(least, _to_rectangles(points, self.boxes))

    def open_floor(self, points: Floats) -> Floats:
        """As `clearance`, with tables taken as solid."""
        return np.minimum(self.clearance(points), _to_rectangles(points, self.tables))


def sides(polygon: Floats) -> Floats:
    """The (K, 4) segments that join (K, 2) corners in a loop."""
    return np.hstack((polygon, np.roll(polygon, -1, axis=0)))


def rotation(yaw: float) -> Floats:
    """The matrix that turns rows of x and y to the left by `yaw`, as `points @ rotation(yaw)`."""
    return np.array(((np.cos(yaw), np.sin(yaw)), (-np.sin(yaw), np.cos(yaw))))


def corners(rectangle: Floats, inset: float = 0.0) -> Floats:
    """The (4, 2) corners of x, y, length, width, yaw; each `inset` metres in from both sides."""
    half = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (rectangle[2:4] / 2 - inset)
    return rectangle[:2] + half @ rotation(rectangle[4])


def _to_segments(points: Floats, segments: Floats) -> Floats:
    least = np.full(len(points), np.inf)
    batch = max(_PAIRS // max(len(points), 1), 1)
    for first in range(0, len(segments), batch):
        x1, y1, x2, y2 = segments[first : first + batch].T[:, :, None]
        ex, ey, dx, dy = x2 - x1, y2 - y1, points[:, 0] - x1, points[:, 1] - y1
        along = np.clip((dx * ex + dy * ey) / (ex * ex + ey * ey), 0, 1)
        least = np.minimum(least, ((dx - along * ex) ** 2 + (dy - along * ey) ** 2).min(axis=0))
    return np.sqrt(least)


def _to_rectangles(points: Floats, rectangles: Floats) -> Floats:
    least = np.full(len(points), np.inf)
    for rectangle in rectangles:
        beyond = np.abs((points - rectangle[:2]) @ rotation(-rectangle[4])) - rectangle[2:4] / 2
        outside = np.linalg.norm(np.maximum(beyond, 0), axis=1)
        least = np.minimum(least, outside + np.minimum(beyond.max(axis=1), 0))
    return least
