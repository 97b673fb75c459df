"""Follows blobs from one scan or image to the next, and so measures their optic flow."""

from __future__ import annotations

import numpy as np

from swarm_vision.arrays import Bools, Floats, Ints, f64, intp, wrap
from swarm_vision.params import Params, param
from swarm_vision.perception.percept import Blobs, Percept

_AROUND = np.arange(-2, 2)[:, None]  # the earlier blobs tried, by their order in bearing
_TICKS = 2**16  # bearings are sorted as integers, this many to the radian


class TrackerParams(Params):
    """How blobs are followed."""

    smoothing: float = param(
        0.3, "Time constant of the rates; 0 gives one-frame differences", unit="s", ge=0, le=10
    )
    max_speed: float = param(
        1.0, "Fastest relative motion that is still one neighbour", unit="m/s", gt=0, le=100
    )
    max_gap: float = param(
        1.0, "Longest wait between scans that tracks survive", unit="s", gt=0, le=100
    )
    derotate: bool = param(True, "Remove the robot's own rotation from the optic flow")


def _sort_key(owner: Ints, bearing: Floats) -> Ints:
    return owner * intp(8 * _TICKS) + (bearing * f64(_TICKS)).astype(np.intp)


class Tracker:
    """Matches each blob with the nearest one of the frame before, and filters the differences."""

    # The frame before, in the order of `_key`. `_angles` and `_rates` have four rows: the visible
    # and the whole outline's bearing, then their widths.
    _angles: Floats
    _rates: Floats
    _partial: Bools
    _age: Floats
    _track: Ints

    def __init__(self, params: TrackerParams, robots: int) -> None:
        self.params, self.robots = params, robots
        self._labels = np.zeros(robots, np.intp)
        self.reset()

    def reset(self) -> None:
        """Forget every track."""
        self._key: Ints = np.empty(0, np.intp)

    def update(self, blobs: Blobs, dt: Floats, turned: Floats, speed: Floats) -> Percept:
        """The percept of robots that have turned by `turned` in the `dt` since the last update."""
        owner = blobs.owner
        whole_bearing, whole_width = blobs.completed()
        angles = np.array((blobs.bearing, whole_bearing, blobs.width, whole_width))
        if len(self._key) and len(owner):
            elapsed, rotation = dt[owner], turned[owner]
            match, tracked = self._match(blobs, wrap(whole_bearing + rotation), elapsed)
            change = angles - self._angles.take(match, 1)
            change[:2] = wrap(change[:2] + rotation if self.params.derotate else change[:2])
            if blobs.hidden is None:
                # Without the whole outline, coming out of hiding looks like a sudden approach.
                tracked &= blobs.partial == self._partial[match]
            kept = tracked.astype(np.float64)
            age = (self._age[match] + f64(1)) * kept
            # A young track averages all that it has seen; an old one forgets exponentially.
            forgetting = elapsed / (elapsed + f64(self.params.smoothing))
            gain = np.maximum(f64(1) / np.maximum(age, f64(1)), forgetting)
            rates = self._rates.take(match, 1)
            rates = (rates + gain * (change / elapsed - rates)) * kept
            # A neighbour in full view has one outline, whose flow has no step from hiding in it.
            rates[::2] = np.where(blobs.partial, rates[::2], rates[1::2])
            track = self._track[match]
        else:
            tracked, rates = np.zeros(len(owner), bool), np.zeros_like(angles)
            age, track = np.zeros(len(owner)), np.zeros(len(owner), np.intp)
        self._label_new(owner, track, tracked)

        key = _sort_key(owner, wrap(whole_bearing))
        order = key.argsort(kind="stable")
        self._key, self._age, self._track = key[order], age[order], track[order]
        self._angles, self._rates = angles.take(order, 1), rates.take(order, 1)
        self._range, self._partial = blobs.range[order], blobs.partial[order]
        self._count = blobs.count()
        return Percept(
            self.robots,
            owner,
            blobs.bearing,
            blobs.width,
            blobs.partial,
            blobs.range,
            blobs.obstacles,
            hidden=blobs.hidden,
            bearing_rate=rates[0],
            whole_bearing_rate=rates[1],
            width_rate=rates[2],
            whole_width_rate=rates[3],
            tracked=tracked,
            track=track,
            dt=dt,
            speed=speed,
            turn=turned / dt,
        )

    def _match(self, blobs: Blobs, bearing: Floats, elapsed: Floats) -> tuple[Ints, Bools]:
        """Each blob's best earlier blob, and whether it is one. `bearing` is in the old frame."""
        owner, distance, earlier = blobs.owner, blobs.range, len(self._key)
        count = self._count[owner]
        first = np.add.accumulate(self._count)[owner] - count
        place = self._key.searchsorted(_sort_key(owner, bearing)) - first
        tried = first + (place + _AROUND) % np.maximum(count, intp(1))
        sideways = wrap(bearing - self._angles[1].take(tried, mode="clip")) * distance
        # Range is the less certain of the two, and more so far away.
        outward = (distance - self._range.take(tried, mode="clip")) / (f64(1) + f64(0.5) * distance)
        costs = sideways * sideways + outward * outward
        best = costs.argmin(0) * intp(len(owner)) + np.arange(len(owner))
        match, cost = np.minimum(tried.take(best), intp(earlier - 1)), costs.take(best)
        gate = f64(0.1) + f64(self.params.max_speed) * elapsed
        near = (cost < gate * gate) & (count > intp(0)) & (elapsed <= f64(self.params.max_gap))
        # When two blobs claim one track, the nearer has it.
        least = f64(np.inf).repeat(earlier)
        np.minimum.at(least, match[near], cost[near])
        return match, near & (cost == least[match])

    def _label_new(self, owner: Ints, track: Ints, tracked: Bools) -> None:
        new = (~tracked).nonzero()[0]
        if len(new):
            whose = owner[new]
            track[new] = self._labels[whose] + np.arange(len(new)) - whose.searchsorted(whose)
            self._labels += np.bincount(whose, None, self.robots)
