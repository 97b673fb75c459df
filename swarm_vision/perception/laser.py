"""Finds neighbours in laser scans, and tells them from walls and obstacles.

A scan is cut into segments where the range jumps. An end of a segment is *free* if what lies
beside it is farther away, and *occluded* if that is nearer or the view ends there. A free end may
be the outline of a robot, so we lay a disc of the robots' radius against it and keep the disc if
the ranges follow it. A segment longer than one disc is tried from both ends and then between them,
which splits touching robots and peels a robot off a wall. What is left over is obstacle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarm_vision.arrays import TAU, Bools, Floats, Ints, f32, f64, intp, wrap
from swarm_vision.params import Params, param
from swarm_vision.perception.percept import Blobs, Obstacles
from swarm_vision.perception.scan import ERROR_CODE_LIMIT, ScanGeometry

_FAR = f32(1e4)  # stands for no return; zero stands for the edge of the view
_SECTOR = np.radians(5.6)
# Where across a disc its ranges are read. Below eight, NumPy adds in one order for any batch.
_SAMPLES = np.array([0.06, 0.2, 0.35, 0.5, 0.65, 0.8, 0.94], np.float32)[:, None]
_CENTRED = _SAMPLES - np.float32(0.5)
_SPREAD = f32(float((_CENTRED**2).sum()))
_SIDES = np.array([1, -1])
_sum = np.add.reduce


class LaserParams(Params):
    """Where the laser is mounted, and how its scans are read."""

    x: float = param(0.0, "Laser's position ahead of the robot's centre", unit="m", ge=-1, le=1)
    y: float = param(0.0, "Laser's position left of the robot's centre", unit="m", ge=-1, le=1)
    yaw: float = param(0.0, "Direction of the laser's zero angle", unit="rad", ge=-6.3, le=6.3)
    upside_down: bool = param(False, "The laser is mounted upside down")
    own_radius: float | None = param(
        None,
        "Returns this near the robot's centre are its own body; 90% of its radius if unset. "
        "Set it above the radius if the laser sees the robot's own wrap",
        unit="m",
        gt=0,
        le=1,
    )
    noise: float = param(
        0.01, "Expected range error (σ) as a fraction of range, from 1 m on", ge=0.002, le=0.1
    )
    max_gap: int = param(3, "Longest run of invalid beams that is bridged", ge=0, le=50)
    size_tolerance: float = param(
        0.12, "Relative error allowed in a neighbour's diameter", ge=0.01, le=0.5
    )
    shape_tolerance: float = param(
        0.012, "How far a neighbour's outline may be from a circle", unit="m", ge=0.001, le=0.2
    )
    min_visible: float = param(0.4, "Least part of a hidden neighbour that must show", ge=0.1, le=1)
    intensity_threshold: float = param(
        4000.0, "Intensity from which a return is a reflective wrap; 0 ignores intensities", ge=0
    )
    clutter_range: float = param(
        1.0, "Returns smaller than a robot are obstacles only within this", unit="m", ge=0.3, le=100
    )


@dataclass
class _Discs:
    """Discs laid on stretches of beams. `start` indexes the flattened, padded scans."""

    start: Ints
    beams: Ints
    distance: Floats
    hidden: Floats
    fits: Bools
    """Whether the ranges follow the disc."""
    sized: Bools
    """Whether enough of it shows, whatever its shape."""
    peeled: Bools
    """Whether the segment goes on beyond the disc."""


class LaserSegmenter:
    """Turns a batch of scans of one geometry into blobs."""

    def __init__(self, params: LaserParams, geometry: ScanGeometry, radius: float) -> None:
        self.params, self.geometry, self.radius = params, geometry, radius
        self._step = abs(geometry.angle_increment)
        beams = min(geometry.beams, round(TAU / self._step))
        angles = params.yaw + geometry.angles[:beams] * (-1 if params.upside_down else 1)
        # Beams are read counter-clockwise, whichever way the laser turns.
        self._order = slice(beams) if angles[1] > angles[0] else slice(beams - 1, None, -1)
        angles = np.sort(angles)
        # A full circle is laid out twice over, so that every blob is whole in the middle half.
        self._beams = beams
        self._pad = 1 + (beams // 2 if geometry.full_circle else 0)
        self._columns = beams + 2 * self._pad
        self._first_angle = float(angles[0]) - self._pad * self._step
        self._mounted = bool(params.x or params.y)

        # Returns from inside our own outline are masts and cables.
        along = params.x * np.cos(angles) + params.y * np.sin(angles)
        chord = along**2 + (params.own_radius or 0.9 * radius) ** 2 - params.x**2 - params.y**2
        own_body = np.where(chord > 0, np.sqrt(np.abs(chord)) - along, 0)
        closest = max(geometry.range_min, ERROR_CODE_LIMIT)
        self._least = np.maximum(own_body, closest).astype(np.float32)
        self._blind_zone = own_body < closest
        self._gap = np.arange(1, params.max_gap + 1)[:, None]

        self._sectors = np.arange(0, beams, max(round(_SECTOR / self._step), 1))
        self._sector_angles = wrap(
            np.add.reduceat(angles, self._sectors) / np.diff(self._sectors, append=beams)
        )
        middles = self._sector_angles[None]
        self._sector_rays = np.array((middles, np.sin(middles), np.cos(middles)))

    def __call__(self, ranges: Floats, intensities: Floats | None = None) -> Blobs:
        """Blobs from (N, beams) ranges, with intensities if the laser gives them."""
        scans = self._clean(ranges)
        flat = scans.ravel()
        bright = self._bright(intensities)
        cuts = self._cuts(flat, bright)
        starts, stops = cuts[:-1], cuts[1:]
        lengths, first = stops - starts, flat[starts]
        tried = ((first > f32(0)) & (first < _FAR) & (lengths >= intp(3))).nonzero()[0]
        start, beams, distance, hidden = self._find_discs(
            flat, starts[tried], lengths[tried], bright
        )

        # Slivers of robots must not pass for walls, so small things count only when near.
        small = lengths * first < f64(2.4 * self.radius / self._step)
        clutter = (small & (first > f32(self.params.clutter_range))).nonzero()[0]
        _erase(flat, (start, starts[clutter]), (start + beams, stops[clutter]))
        return self._blobs(self._obstacles(scans), start, beams, distance, hidden)

    def _padded(self, inner: np.ndarray) -> np.ndarray:
        scans = np.zeros((len(inner), self._columns), inner.dtype)
        pad, beams = self._pad, self._beams
        scans[:, pad:-pad] = inner
        if pad > 1:
            scans[:, 1:pad] = inner[:, beams - pad + 1 :]
            scans[:, -pad:-1] = inner[:, : pad - 1]
        return scans

    def _clean(self, ranges: Floats) -> Floats:
        """Padded scans in which short invalid runs are bridged and the others are `_FAR`."""
        inner = np.asarray(ranges, np.float32)[:, self._order]
        if self._mounted or self._blind_zone[0]:
            # -Inf is something too close to measure, which matters where that is outside us.
            inner = np.where((inner == -np.inf) & self._blind_zone, self._least, inner)
        scans = self._padded(inner)
        flat = scans.ravel()
        least = self._least if self._mounted else f32(self._least[0])
        valid = (inner >= least) & (inner < f32(self.geometry.range_max))
        invalid = self._padded(~valid).ravel()
        np.copyto(flat, _FAR, where=invalid)
        changes = (invalid[1:] != invalid[:-1]).nonzero()[0]
        before, last = changes[::2], changes[1::2]
        short = last - before <= intp(self.params.max_gap)
        before, last = before[short], last[short]
        flat[np.minimum(before + self._gap, last)] = np.maximum(flat[before], flat[1:][last])
        return scans

    def _bright(self, intensities: Floats | None) -> Bools | None:
        threshold = self.params.intensity_threshold
        if intensities is None or not threshold or intensities.shape[1] != self.geometry.beams:
            return None
        bright = self._padded(intensities[:, self._order]).ravel() >= threshold
        for _ in range(min(self.params.max_gap, 1)):
            bright[1:-1] |= bright[:-2] & bright[2:]
        return bright if bright.any() else None

    def _jump(self, ranges: Floats) -> Floats:
        """The least change between neighbouring beams that noise and curvature do not explain."""
        jump = ranges * f32(4.5 * self.params.noise + self._step)
        jump += f32(0.04)
        return jump

    def _cuts(self, flat: Floats, bright: Bools | None) -> Ints:
        """Where each segment starts, and where the last one stops."""
        cut = np.empty(flat.size + 1, bool)
        cut[0] = cut[-1] = True
        change = flat[1:] - flat[:-1]
        np.greater(np.abs(change, change), self._jump(flat[1:]), cut[1:-1])
        if bright is not None:
            cut[1:-1] |= bright[1:] != bright[:-1]
        return cut.nonzero()[0]

    def _find_discs(
        self, flat: Floats, starts: Ints, lengths: Ints, bright: Bools | None
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Start, beams, distance and hidden angle of every neighbour, in the order of the beams."""
        outside = starts - intp(1)
        ends = outside + lengths
        before, first, last, after = flat[outside], flat[starts], flat[ends], flat[1:][ends]
        # An end at the limit of range is where the laser gave out, not where the surface did.
        horizon = f32(self.geometry.range_max * (1 - 4 * self.params.noise))
        low, high = np.minimum(before, horizon) > first, np.minimum(after, horizon) > last
        if bright is not None:
            low |= bright[starts] & (before > first - self._jump(first))
            high |= bright[starts] & (after > last - self._jump(last))

        # One disc from each segment's free end; from both if it may hold more than one.
        long = lengths * np.maximum(first, last) > f64(2.1 * self.radius / self._step)
        from_low, from_high = low.nonzero()[0], (high & (long | ~low)).nonzero()[0]
        segment = np.concatenate((from_low, from_high))
        edge = np.concatenate((starts[from_low], ends[from_high]))
        side = _SIDES.repeat((len(from_low), len(from_high)))
        discs = self._lay(flat, edge, side, lengths[segment], (low & high)[segment])
        order = (discs.fits if bright is None else self._by_intensity(discs, bright)).nonzero()[0]
        order = order[discs.start[order].argsort(kind="stable")]
        found = (discs.start[order], discs.beams[order], discs.distance[order], discs.hidden[order])
        segment = segment[order]
        shared = (segment[1:] == segment[:-1]).nonzero()[0]
        return self._share(flat, shared, *found) if len(shared) else found

    def _lay(self, flat: Floats, edge: Ints, side: Ints, lengths: Ints, both_free: Bools) -> _Discs:
        """Lay a disc against the `edge` of each stretch, which lies to that `side` (±1) of it."""
        radius, step, params = f64(self.radius), self._step, self.params
        grazing, room = flat[edge + side].astype(np.float64), lengths.astype(np.float64)
        # The second beam meets the disc a little in front of its outline.
        grazing += np.minimum(np.sqrt(grazing * f64(2.5 * self.radius * step)), radius)
        expected = np.arctan2(radius, grazing) * f64(2 / step)
        slack = expected * f64(params.size_tolerance) + f64(1.5)
        peeled = room > expected + slack
        shown = np.where(peeled, np.rint(expected), room)
        whole = np.where(both_free & ~peeled, shown, np.maximum(shown, expected))
        distance, disc_error, line_error = self._fit(flat, edge, side, shown, whole)

        variance = np.square(f64(params.noise) * np.maximum(distance, f64(1)))
        full = np.arcsin(radius / np.maximum(distance, radius)) * f64(2 / step)
        missing = full - shown
        occluded = ~(both_free | peeled) & (missing > f64(1))
        sized = np.where(
            occluded,
            shown >= np.maximum(full * f64(params.min_visible), f64(4)),
            np.abs(missing) <= slack,
        )
        # A whole outline of the right size is good evidence by itself. Anything less must also
        # be plainly rounder than a straight line, which is what a piece of wall is.
        benefit = np.where(peeled, f64(-4), np.where(both_free, f64(13), f64(0)))
        round_enough = disc_error < f64(20) * variance + f64(7 * params.shape_tolerance**2)
        fits = sized & round_enough & (disc_error < line_error + benefit * variance)
        beams = shown.astype(np.intp)
        start = np.minimum(edge, edge + (beams - intp(1)) * side)
        hidden = np.where(occluded, missing, f64(0)) * side.astype(np.float64) * f64(step)
        return _Discs(start, beams, distance, hidden, fits, sized, peeled)

    def _fit(self, flat: Floats, edge: Ints, side: Ints, shown: Floats, whole: Floats) -> Floats:
        """Three rows: the distance of a disc `whole` beams wide, of which `shown` are seen from
        `edge` on; and the squared errors of the ranges about that disc, and about a line."""
        offsets = np.trunc(_SAMPLES * shown.astype(np.float32))
        measured = flat[edge + offsets.astype(np.intp) * side]
        half = (whole * f64(self._step / 2)).astype(np.float32)
        off_axis = offsets * f32(self._step) - (half - f32(self._step / 2))
        across = np.sin(off_axis) / np.sin(half)
        depth = f32(self.radius) * np.sqrt(np.abs(f32(1) - across * across))
        # The distance to the centre that each beam implies, and the ranges themselves.
        both = np.array(((measured + depth) / np.cos(off_axis), measured))
        means = _sum(both, 1) * f32(1 / len(_SAMPLES))
        both -= means[:, None]
        errors = _sum(both * both, 1)
        line_error = errors[1] - np.square(_sum(both[1] * _CENTRED)) / _SPREAD
        return np.array((means[0], errors[0], line_error), np.float64)

    def _by_intensity(self, discs: _Discs, bright: Bools) -> Bools:
        """In a scan where a robot-shaped thing shines, robots are exactly the things that shine."""
        shines = bright[discs.start]
        row = discs.start // self._columns
        trusted = np.zeros(bright.size // self._columns, bool)
        trusted[row[discs.fits & shines]] = True
        return np.where(
            trusted[row], shines & (discs.fits | discs.sized & ~discs.peeled), discs.fits
        )

    def _share(
        self, flat: Floats, pair: Ints, start: Ints, beams: Ints, distance: Floats, hidden: Floats
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Settle the discs `pair` and `pair + 1`, which come from the two ends of one segment."""
        other = pair + 1
        overlap = start[pair] + beams[pair] - start[other]
        same = overlap > 0.75 * np.minimum(beams[pair], beams[other])
        keep = np.ones(len(start), bool)
        keep[other[same]] = False
        if same.all():
            return start[keep], beams[keep], distance[keep], hidden[keep]

        # Where two overlap, the nearer hides the farther.
        cut = np.where(~same & (overlap > 1), overlap, 0)
        behind = np.where(distance[pair] > distance[other], pair, other)
        beams[behind] -= cut
        start[behind] += cut * (behind == other)
        hidden[behind] += cut * np.where(behind == pair, self._step, -self._step)
        found: list[np.ndarray] = [start[keep], beams[keep], distance[keep], hidden[keep]]

        # Where they leave room, a third robot may stand between them.
        room = -overlap > 0.7 * beams[pair]
        if room.any():
            between = self._find_between(flat, (start + beams)[pair[room]], -overlap[room])
            found = [np.concatenate(both) for both in zip(found, between, strict=True)]
            order = np.argsort(found[0], kind="stable")
            found = [values[order] for values in found]
        return found[0], found[1], found[2], found[3]

    def _find_between(self, flat: Floats, starts: Ints, lengths: Ints) -> list[np.ndarray]:
        """Peel discs off stretches that lie between two robots, for as long as they fit."""
        rounds = []
        while len(starts):
            side = np.ones_like(starts)
            discs = self._lay(flat, starts, side, lengths, np.zeros(len(starts), bool))
            parts = (discs.start, discs.beams, discs.distance, discs.hidden)
            rounds.append([values[discs.fits] for values in parts])
            more = discs.fits & (lengths - discs.beams >= 4)
            starts, lengths = (starts + discs.beams)[more], (lengths - discs.beams)[more]
        return [np.concatenate(values) for values in zip(*rounds, strict=True)]

    def _blobs(
        self, obstacles: Obstacles, start: Ints, beams: Ints, distance: Floats, hidden: Floats
    ) -> Blobs:
        owner, column = np.divmod(start, intp(self._columns))
        beams = beams.astype(np.float64)
        middle = column.astype(np.float64) + (beams - f64(1)) * f64(0.5)
        if self._pad > 1:
            once = (middle >= self._pad) & (middle < self._pad + self._beams)
            owner, middle, beams = owner[once], middle[once], beams[once]
            distance, hidden = distance[once], hidden[once]
        bearing, width = f64(self._first_angle) + middle * f64(self._step), beams * f64(self._step)
        if self._mounted:
            whole = width + np.abs(hidden)
            centre, moved = self._from_centre(bearing + hidden / 2, distance)
            scale = 2 * np.arcsin(np.minimum(np.sin(whole / 2) * distance / moved, 1)) / whole
            width, hidden, distance = width * scale, hidden * scale, moved
            bearing = centre - hidden / 2
        robots, partial = len(obstacles.distance), hidden != f64(0)
        return Blobs(
            robots, owner, wrap(bearing), width, partial, distance, obstacles, hidden=hidden
        )

    def _from_centre(self, angle: Floats, distance: Floats) -> tuple[Floats, Floats]:
        x = self.params.x + distance * np.cos(angle)
        y = self.params.y + distance * np.sin(angle)
        return np.arctan2(y, x), np.sqrt(x * x + y * y)

    def _obstacles(self, scans: Floats) -> Obstacles:
        inner = scans[:, self._pad : -self._pad]
        # Positive floats order as their bits do, and integers reduce several times faster.
        least = np.minimum.reduceat(inner.view(np.int32), self._sectors, axis=1).view(np.float32)
        distance = least.astype(np.float64)
        if self._mounted:
            obstacles = Obstacles(*self._from_centre(self._sector_angles, distance))
        else:
            bearing, sin, cos = self._sector_rays.repeat(len(scans), 1)
            obstacles = Obstacles(bearing, distance)
            obstacles.sin, obstacles.cos = sin, cos
        np.putmask(obstacles.distance, least == _FAR, f64(np.inf))
        return obstacles


def _erase(flat: Floats, starts: tuple[Ints, ...], stops: tuple[Ints, ...]) -> None:
    """Make `_FAR` of stretches, which may overlap and come in any order."""
    first, last = np.concatenate(starts), np.concatenate(stops)
    first.sort(kind="stable")
    last.sort(kind="stable")
    ends = np.zeros(2 * len(first) + 2, np.intp)
    ends[1:-1:2], ends[2::2], ends[-1] = first, last, flat.size
    ends = np.maximum.accumulate(ends)
    floor = np.zeros(len(ends) - 1, np.float32)
    floor[1::2] = _FAR
    np.maximum(flat, floor.repeat(ends[1:] - ends[:-1]), out=flat)
