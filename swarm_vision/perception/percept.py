"""What a batch of robots sees.

Per-blob arrays are flat, of one length M, and sorted by `owner`, the observer's row in the batch.
Angles are radians, counter-clockwise from the observer's heading, as seen from its centre.
A sensor gives contiguous arrays of float64, as any other kind has the loops compiled anew.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints


class _Directions:
    """Keeps the sine and cosine of `bearing`. A sensor that knows them already may assign them."""

    bearing: Floats

    @cached_property
    def sin(self) -> Floats:
        return np.sin(self.bearing)

    @cached_property
    def cos(self) -> Floats:
        return np.cos(self.bearing)


@dataclass
class Obstacles(_Directions):
    """The nearest return that is no neighbour, in each of S sectors, counter-clockwise."""

    bearing: Floats
    """(N, S)."""
    distance: Floats
    """(N, S), metres from the observer's centre; infinite where the sector is free."""

    @classmethod
    def none(cls, robots: int) -> Obstacles:
        return cls(np.zeros((robots, 1)), np.full((robots, 1), np.inf))


@dataclass
class Blobs(_Directions):
    """The angular intervals that are neighbours, in one scan or image of each robot."""

    robots: int
    """N, the number of observers."""
    owner: Ints
    bearing: Floats
    """The middle of the visible interval."""
    width: Floats
    """The angle that the visible interval subtends."""
    partial: Bools
    """Whether something nearer, or the edge of the view, hides part of the neighbour."""
    range: Floats
    """Metres between centres. For tracking, the robot layer and safety: visual laws ignore it."""
    obstacles: Obstacles
    hidden: Floats | None = field(default=None, kw_only=True)
    """The angle that completes a partial blob's outline, where the sensor can tell: positive if
    it lies counter-clockwise of the visible interval. See `completed`."""
    evidence: Floats | None = field(default=None, kw_only=True)
    """From a sensor that goes by shape, and so may be wrong: 1 for a blob that is plainly round,
    less for a doubtful one, and infinity for one that bears a robot's mark, such as a reflective
    wrap. None if every blob is known to be a robot."""

    def completed(self) -> tuple[Floats, Floats]:
        """Bearing and width of each neighbour's whole outline, hidden part included."""
        if self.hidden is None:
            return self.bearing, self.width
        return self.bearing + self.hidden / 2, self.width + np.abs(self.hidden)

    def sum(self, values: Floats | Bools, where: Bools | None = None) -> Floats:
        """Each observer's sum of per-blob `values`, over the blobs in `where`."""
        if where is not None:
            values = np.where(where, values, 0.0)
        return np.bincount(self.owner, values, self.robots).astype(np.float64, copy=False)

    def count(self, where: Bools | None = None) -> Ints:
        """Each observer's number of blobs in `where`."""
        return np.bincount(self.owner if where is None else self.owner[where], None, self.robots)

    def mean(self, values: Floats, where: Bools | None = None) -> Floats:
        """Each observer's mean of `values` over the blobs in `where`; zero if there are none."""
        return self.sum(values, where) / np.maximum(self.count(where), 1)

    def min(self, values: Floats) -> Floats:
        """Each observer's least value; infinite if it has no blobs."""
        least = np.full(self.robots, np.inf)
        np.minimum.at(least, self.owner, values)
        return least


@dataclass
class Percept(Blobs):
    """Blobs with their optic flow, own rotation removed, and the observers' own motion."""

    bearing_rate: Floats
    """rad/s; zero unless `tracked`."""
    width_rate: Floats
    """rad/s; zero unless `tracked`."""
    tracked: Bools
    """Whether the blob was seen before, so that its rates mean something."""
    track: Ints
    """A label that stays with a blob while its observer follows it. It is no identity."""
    dt: Floats
    """(N,) seconds since the observer's previous percept."""
    speed: Floats
    """(N,) own forward speed, m/s."""
    turn: Floats
    """(N,) own turn rate, rad/s. `tracker.derotate` removes it from `bearing_rate`."""
    whole_bearing_rate: Floats | None = None
    """Rate of the completed outline's bearing, where `hidden` is known."""
    whole_width_rate: Floats | None = None
    """Rate of the completed outline's width, where `hidden` is known."""
    heading: Floats | None = None
    """A neighbour's heading less the observer's. Only the `ideal` sensor gives it."""

    def completed_rates(self) -> tuple[Floats, Floats]:
        """Rates of the bearing and the width that `completed` gives."""
        if self.whole_bearing_rate is None or self.whole_width_rate is None:
            return self.bearing_rate, self.width_rate
        return self.whole_bearing_rate, self.whole_width_rate

    def of(self, rows: Ints) -> Percept:
        """What the observers in some ascending `rows` see, as a batch of their own."""
        own = np.isin(self.owner, rows)
        values = {name: getattr(self, name)[rows] for name in _PER_ROBOT}
        values |= {name: np.compress(own, blobs, -1) for name, blobs in self._per_blob().items()}
        owner = np.searchsorted(rows, self.owner[own])
        obstacles = Obstacles(self.obstacles.bearing[rows], self.obstacles.distance[rows])
        part = replace(self, robots=len(rows), owner=owner, obstacles=obstacles, **values)
        part.sin, part.cos = self.sin[own], self.cos[own]
        return part

    @staticmethod
    def joined(batches: Sequence[Percept]) -> Percept:
        """A copy of several batches as one. It has the optional fields that they all have."""

        def end_to_end(name: str, axis: int = -1) -> Floats:
            return np.concatenate([attrgetter(name)(batch) for batch in batches], axis)

        first = batches[0]
        count = np.concatenate([batch.count() for batch in batches])
        owner = np.repeat(np.arange(len(count)), count)
        obstacles = Obstacles(
            end_to_end("obstacles.bearing", 0), end_to_end("obstacles.distance", 0)
        )
        whole = replace(first, robots=len(count), owner=owner, obstacles=obstacles)
        for name in (*_PER_ROBOT, *first._per_blob()):
            shared = all(getattr(batch, name) is not None for batch in batches)
            setattr(whole, name, end_to_end(name) if shared else None)
        whole.sin, whole.cos = end_to_end("sin"), end_to_end("cos")
        return whole

    def _per_blob(self) -> dict[str, Floats]:
        """The fields, other than `owner`, that have a value for each blob."""
        others = ("robots", "owner", "obstacles", *_PER_ROBOT)
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in others}
        return {name: value for name, value in values.items() if value is not None}


_PER_ROBOT = ("dt", "speed", "turn")


@dataclass
class Odometry:
    """Each robot's own motion at the time of a scan or image."""

    yaw: Floats
    """(N,) radians; only its differences are used."""
    speed: Floats
    """(N,) m/s."""
    swept: Floats | None = None
    """(N,) radians turned from a scan's first beam to its last."""
    doubtful: Bools | None = None
    """(N,) whether odometry shows rest while the robot is told to move: it may have stalled, or
    its odometry may have frozen."""
