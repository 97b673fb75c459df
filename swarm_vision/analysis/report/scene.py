"""One analysed run, with what its figures, animation and report all need to draw it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from swarm_vision.analysis import metrics
from swarm_vision.analysis.io.terms import TurnLog
from swarm_vision.analysis.measures.leadership import Delays, directional_delays, leader
from swarm_vision.analysis.measures.structure import (
    Correlation,
    NeighbourMap,
    neighbour_map,
    velocity_correlation,
)
from swarm_vision.analysis.summary import Series, order_series, order_spread
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats, Ints

#: Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")

PERSON_RADIUS = 0.25
"""Metres: half the width of the shoulders."""


@dataclass(frozen=True, eq=False)
class Scene:
    """Walls are rows of x1, y1, x2, y2 and of x, y, radius. ``views`` is from `read_views`."""

    title: str
    tracks: Tracks
    summary: Mapping[str, Any]
    segments: Floats = field(default_factory=lambda: np.empty((0, 4)))
    circles: Floats = field(default_factory=lambda: np.empty((0, 3)))
    views: Mapping[str, Any] = field(default_factory=dict)
    extra: Mapping[str, Floats] = field(default_factory=dict)
    people: Floats | None = None
    """(T, P, 2) x and y of people who walk among the robots. They are drawn, and not measured."""
    turn_logs: Mapping[str, TurnLog] = field(default_factory=dict)
    """By robot, the terms of its turns."""

    @cached_property
    def series(self) -> Series:
        """`order_series`, with ``time`` counted from the start and the original as ``stamp``."""
        times = self.tracks.times
        clock = {"time": np.round(times - times[0], 6), "stamp": times}
        return {**order_series(self.tracks), **self.extra, **clock}

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The summary, with the costlier measures that a simulated run's leaves out."""
        return {
            **order_spread(self.tracks, self.series),
            "correlation_length": self.correlation.length,
            "leader": leader(self.tracks, self.delays),
            **self.summary,
        }

    @cached_property
    def neighbours(self) -> NeighbourMap:
        return neighbour_map(self.tracks)

    @cached_property
    def correlation(self) -> Correlation:
        return velocity_correlation(self.tracks)

    @cached_property
    def delays(self) -> Delays | None:
        return directional_delays(self.tracks)

    @cached_property
    def bounds(self) -> Floats:
        """The lower and upper corner of the plan view."""
        position = self.tracks.position
        middle, reach = self.circles[:, :2], self.circles[:, 2:]
        extremes = [
            self.segments.reshape(-1, 2),
            middle - reach,
            middle + reach,
            *(pick.reduce(position, axis=0)[:, :2] for pick in (np.fmin, np.fmax)),
        ]
        points = np.concatenate(extremes)
        low, high = np.nan_to_num([np.fmin.reduce(points), np.fmax.reduce(points)])
        # A periodic cell is centred on the origin, unless the data show that it starts there.
        start = np.where((low >= 0) & (high > self.period / 2), 0.0, -self.period / 2)
        return np.where(self.period > 0, [start, start + self.period], [low, high])

    @cached_property
    def period(self) -> Floats:
        """The period along x and y, 0 where there is none."""
        period = (0.0, 0.0) if self.tracks.period is None else self.tracks.period[:2]
        return np.nan_to_num(np.asarray(period, dtype=np.float64), posinf=0.0)

    def frames(self, most: int) -> Ints:
        """At most ``most`` frames at an even stride, with the first and the last."""
        last = len(self.tracks.times) - 1
        return np.append(np.arange(0, last, max(1, -(-last // max(1, most - 1)))), last)

    def plan(self, frames: Ints) -> Floats:
        """Positions from above, folded into the periodic cell."""
        middle = self.bounds.mean(axis=0)
        offset = self.tracks.position[frames, :, :2] - middle
        return np.asarray(middle + metrics.minimum_image(offset, self.period))

    def people_at(self, frames: Ints) -> Floats:
        """(frames, P, 2) positions; P is 0 where there are no people."""
        return np.empty((len(frames), 0, 2)) if self.people is None else self.people[frames]

    def headings(self, frames: Ints) -> Floats:
        """Yaw in radians."""
        direction = self.tracks.direction[frames]
        return np.asarray(np.arctan2(direction[..., 1], direction[..., 0]))

    def camera(self, frames: Ints) -> Floats:
        """Rows of x, y and half-width: fixed on the arena, or following a group that travels."""
        least = 12 * self.tracks.radius if self.tracks.radius else 0.0
        half = max(0.53 * float(np.ptp(self.bounds, axis=0).max()), least) or 1.0
        fixed = np.tile([*self.bounds.mean(axis=0), half], (len(frames), 1))
        position = self.plan(frames)
        low, high = np.fmin.reduce(position, axis=1), np.fmax.reduce(position, axis=1)
        seen = np.flatnonzero(metrics.present(low))
        if len(self.segments) or self.period.any() or self.tracks.agents < 2 or not len(seen):
            return fixed
        held = seen[np.minimum(np.searchsorted(seen, np.arange(len(frames))), len(seen) - 1)]
        low, high, window = low[held], high[held], len(frames) // 40 + 1
        middle = uniform_filter1d((low + high) / 2, window, axis=0, mode="nearest")
        reach = maximum_filter1d(np.maximum(high - middle, middle - low).max(axis=1), 8 * window)
        reach = np.maximum(1.35 * uniform_filter1d(reach, 8 * window), max(least, half / 1000))
        return np.column_stack([middle, reach]) if np.median(reach) < half / 2 else fixed


def round_step(size: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most ``size``."""
    power = 10.0 ** np.floor(np.log10(size))
    return float(max(k for k in (1, 2, 5) if k * power <= size * (1 + 1e-9)) * power)
