"""Takes lone false returns, as from sunlight or another laser, out of a laser's scans.

In one scan such a *stray* looks just like a thin leg: one beam, nearer than those beside it. But a
leg is there again in the next scans, and moves steadily through them. So a lone return counts only
if it follows one that counted in the last scan, or continues a steady line through two earlier
ones. Whatever two beams agree on counts at once.
"""

from typing import Any, NamedTuple

import numpy as np

from swarm_vision.arrays import Floats, Ints
from swarm_vision.compiled import compiled, record_type, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.laser.beams import FAR, Marks, least_jump, list_marked
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ERROR_CODE_LIMIT, ScanGeometry

_SCANS = 4  # this one and three before it, so that a leg may fall between the beams of one
_CAPACITY = 96  # thin things that are judged in a scan; any more are left in it
_LONGEST_SPAN = 1.0  # seconds; unless three scans have come within it, every return is left in
_BESIDE = 2  # beams on either side that are compared, so that one invalid beam hides nothing
_FASTEST = 0.6  # m/s between us and a thin thing: a little above a Create's top speed
_TURN_ERROR, _UNKNOWN_TURN = 0.3, 1.5  # rad/s left in the bearings, with odometry and without
_YAW_ERROR = 0.015  # radians; a Create reports whole degrees
_RANGE_SIGMAS = 3.0

_THING = record_type(
    floats=("range", "bearing"),  # the bearing has our yaw added, so our turns do not change it
    bools=("counted",),
)
_SCAN = record_type(floats=("time",), ints=("things",))


class _Optics(NamedTuple):
    """What the filter knows of the laser."""

    first_angle: float
    step: float
    """Radians from one beam to the next; negative if they run clockwise on the robot."""
    closest: float
    farthest: float
    noise: float
    turn_error: float
    clutter_range: float


class StrayFilter:
    """Filters the scans of a batch of `robots`, whose layout may change from one to the next."""

    def __init__(self, robots: int = 1) -> None:
        self._scans = np.zeros((robots, _SCANS), _SCAN)  # a ring, as is the next
        self._things = np.zeros((robots, _SCANS, _CAPACITY), _THING)
        self._scans["time"] = -np.inf
        self._number = 0
        self._marks = Marks.room_for(0)
        self.strays: Ints = np.zeros(robots, np.intp)
        """(N,) the lone returns in each last scan that nothing bore out, and that were near enough
        to be obstacles. Farther off, real legs too are met only now and then."""

    def __call__(
        self,
        ranges: Floats,
        geometry: ScanGeometry,
        params: LaserParams,
        time: Floats,
        yaw: Floats | None,
    ) -> Floats:
        """A copy of the (N, beams) `ranges`, with NaN for each stray.

        Args:
            time: (N,) seconds, on a clock that never jumps.
            yaw: (N,) the robots' own yaws in radians, if they are known.
        """
        if len(self._marks.flags) <= geometry.beams:
            self._marks = Marks.room_for(geometry.beams)
        flip = -1.0 if params.upside_down else 1.0
        optics = _Optics(
            flip * geometry.angle_min,
            flip * geometry.angle_increment,
            float(max(geometry.range_min, ERROR_CODE_LIMIT)),
            float(geometry.range_max),
            params.noise,
            _UNKNOWN_TURN if yaw is None else _TURN_ERROR,
            params.clutter_range,
        )
        ranges = np.array(ranges, np.float32)
        yaw = np.zeros(len(ranges)) if yaw is None else yaw
        self._number += 1
        history = self._scans, self._things, self._number
        _filter(ranges, time, yaw, *history, self.strays, *self._marks, *optics)
        return ranges


@compiled
def _filter(
    ranges: Floats,
    time: Floats,
    yaw: Floats,
    scans: Any,
    things: Any,
    number: int,
    strays: Ints,
    flags: Ints,
    words: Ints,
    columns: Ints,
    *optics_fields: float,
) -> None:
    optics, marks = _Optics(*optics_fields), Marks(flags, words, columns)
    padded = np.full(ranges.shape[1] + 2 * _BESIDE, FAR, np.float32)
    for row in range(len(ranges)):
        scans[row, number % _SCANS].time = time[row]
        _pad(ranges[row], optics, padded)
        strays[row] = _filter_scan(
            ranges[row], padded, yaw[row], scans[row], things[row], number, marks, optics
        )


@subroutine
def _pad(ranges: Floats, optics: _Optics, padded: Floats) -> None:
    """Fill the middle of `padded` with the ranges, and `FAR` for invalid beams."""
    closest, farthest = np.float32(optics.closest), np.float32(optics.farthest)
    for beam in range(len(ranges)):
        distance = closest if ranges[beam] == -np.inf else ranges[beam]  # too close to measure
        padded[beam + _BESIDE] = distance if (closest <= distance) & (distance < farthest) else FAR


@subroutine
def _filter_scan(
    ranges: Floats,
    padded: Floats,
    yaw: float,
    scans: Any,
    things: Any,
    number: int,
    marks: Marks,
    optics: _Optics,
) -> int:
    """Note the thin things of scan `number`, erase its strays, and count the near ones."""
    base, slope = least_jump(abs(optics.step), optics.noise)
    _mark_spikes(padded, base, slope, marks)
    now, strays = scans[number % _SCANS], 0
    can_judge = now.time - scans[(number - 2) % _SCANS].time < _LONGEST_SPAN
    now.things = 0
    for mark in range(list_marked(marks, len(ranges))):
        beam = marks.columns[mark]
        distance = padded[beam + _BESIDE]
        lone = _is_lone(padded, beam + _BESIDE, base + slope * distance)
        near = distance <= optics.clutter_range
        if distance > max(padded[beam + _BESIDE - 1], padded[beam + _BESIDE + 1]):
            if lone:  # behind a surface, which it would cut in two
                ranges[beam] = np.nan
        elif now.things == _CAPACITY:
            strays += lone and near
        else:
            thing = things[number % _SCANS, now.things]
            thing.range, thing.bearing = distance, yaw + optics.first_angle + beam * optics.step
            thing.counted = not lone or _is_borne_out(thing, scans, things, number, optics)
            now.things += 1
            if can_judge and not thing.counted:
                ranges[beam] = np.nan
                strays += near
    return strays


@subroutine
def _mark_spikes(padded: Floats, base: Any, slope: Any, marks: Marks) -> None:
    """Mark the returns of things one or two beams wide, and single beams through a surface."""
    for beam in range(len(padded) - 2 * _BESIDE):
        here, before, after = padded[beam + 2], padded[beam + 1], padded[beam + 3]
        jump = base + slope * here
        in_front = here + jump < min(max(padded[beam], before), max(after, padded[beam + 4]))
        behind = (here - jump > max(before, after)) & (abs(before - after) < base + slope * after)
        marks.flags[beam] = (here < FAR) & (in_front | behind)


@subroutine
def _is_lone(padded: Floats, column: int, jump: float) -> bool:
    """Whether no beam beside the one in `column` met the same surface."""
    for other in range(column - _BESIDE, column + _BESIDE + 1):
        if other != column and abs(padded[other] - padded[column]) <= jump:
            return False
    return True


@subroutine
def _is_borne_out(thing: Any, scans: Any, things: Any, number: int, optics: _Optics) -> bool:
    """Whether a thing of scan `number` follows one that counted, or ends a steady line of three."""
    now = scans[number % _SCANS].time
    for age in range(1, _SCANS - 1):
        recent = (number - age) % _SCANS
        elapsed = now - scans[recent].time
        for index in range(scans[recent].things):
            middle = things[recent, index]
            if not _within_reach(thing, middle, elapsed, optics):
                continue
            if middle.counted and age == 1:
                return True
            for older_age in range(age + 1, _SCANS):
                older = (number - older_age) % _SCANS
                share = elapsed / (now - scans[older].time)
                for older_index in range(scans[older].things):
                    if _in_line(thing, middle, things[older, older_index], share, optics):
                        return True
    return False


@subroutine
def _within_reach(thing: Any, earlier: Any, elapsed: float, optics: _Optics) -> bool:
    """Whether one thing can have been at both places, `elapsed` seconds apart."""
    range_error, bearing_error = _errors(thing, optics)
    outward = max(abs(thing.range - earlier.range) - range_error, 0.0)
    if outward > _FASTEST * elapsed:
        return False
    turned = abs(wrapped(thing.bearing - earlier.bearing))
    sideways = thing.range * max(turned - bearing_error - optics.turn_error * elapsed, 0.0)
    return bool(outward**2 + sideways**2 <= (_FASTEST * elapsed) ** 2)


@subroutine
def _in_line(newest: Any, middle: Any, oldest: Any, share: float, optics: _Optics) -> bool:
    """Whether `middle` lies `share` of the way from `newest` back to `oldest`."""
    range_error, bearing_error = _errors(newest, optics)
    if abs(middle.range - newest.range - share * (oldest.range - newest.range)) > range_error:
        return False
    expected = newest.bearing + share * wrapped(oldest.bearing - newest.bearing)
    return bool(abs(wrapped(middle.bearing - expected)) <= bearing_error)


@subroutine
def _errors(thing: Any, optics: _Optics) -> tuple[float, float]:
    """How far a real thing's range (m) and bearing (rad) may be from where they are expected."""
    return _RANGE_SIGMAS * optics.noise * max(thing.range, 1.0), abs(optics.step) + _YAW_ERROR
