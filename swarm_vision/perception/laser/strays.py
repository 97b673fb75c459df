"""Takes lone false returns, as from sunlight or another laser, out of a laser's scans.

In one scan such a *stray* looks just like a thin leg: one beam, nearer than those beside it. But a
leg is there again in the next scans, and moves steadily through them. So a lone return is accepted
only if earlier scans bear it out (`persistence.py`). What two beams agree on is accepted at once.
"""

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, compiled, layout_of, records, subroutine
from swarm_vision.perception.laser.beams import FAR, fill, range_or_far
from swarm_vision.perception.laser.indexing import Marks, list_marked, new_marks
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.persistence import (
    SCANS,
    PastScan,
    StrayModel,
    ThinReturn,
    begin_scan,
    persists,
)
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.segments import least_jump

_BESIDE = 2  # beams on either side that are compared, so that one invalid beam hides nothing
_CAPACITY = 96  # thin returns that are judged in a scan, to bound the work; any more are left in

# These are tuned.
_LONGEST_SPAN = 1.0  # seconds; unless three scans have come within it, every return is left in
_TURN_ERROR, _UNKNOWN_TURN = 0.3, 1.5  # rad/s left in the bearings, with odometry and without


class StrayFilter:
    """Filters the scans of a batch of `robots`, whose layout may change from one to the next."""

    def __init__(self, robots: int = 1) -> None:
        self._scans = records(robots * SCANS, layout_of(PastScan))
        self._scans["time"][:] = -np.inf
        self._scans["start"][:] = self._scans["stop"][:] = _CAPACITY * np.arange(robots * SCANS)
        self._returns = records(robots * SCANS * _CAPACITY, layout_of(ThinReturn))
        self._model = records(1, layout_of(StrayModel))
        self._modelled: tuple[ScanGeometry, LaserParams, bool] | None = None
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
        ranges = np.array(ranges, np.float32)
        self.erase(ranges, geometry, params, time, yaw)
        return ranges

    def erase(
        self,
        ranges: Floats,
        geometry: ScanGeometry,
        params: LaserParams,
        time: Floats,
        yaw: Floats | None,
    ) -> None:
        """The same in place, in a contiguous array of float32."""
        if (laser := (geometry, params, yaw is not None)) != self._modelled:
            _describe(self._model[0], *laser)
            self._modelled = laser
        yaw = np.zeros(len(ranges)) if yaw is None else yaw
        _filter(ranges, time, yaw, self._scans, self._returns, self._model, self.strays)


def _describe(
    model: StrayModel, geometry: ScanGeometry, params: LaserParams, knows_yaw: bool
) -> None:
    """Fill `model` for a laser."""
    flip = -1.0 if params.upside_down else 1.0
    model.first_angle, model.step = flip * geometry.angle_min, flip * geometry.angle_increment
    model.closest, model.farthest = geometry.closest, geometry.range_max
    model.noise, model.clutter_range = params.noise, params.clutter_range
    model.turn_error = _TURN_ERROR if knows_yaw else _UNKNOWN_TURN


@compiled
def _filter(
    ranges: Floats,
    time: Floats,
    yaw: Floats,
    all_scans: Records[PastScan],
    returns: Records[ThinReturn],
    one_model: Records[StrayModel],
    strays: Ints,
) -> None:
    """Erase the strays from a batch of `ranges`, and count each robot's near ones in `strays`."""
    model, marks = one_model[0], new_marks(ranges.shape[1])
    padded = np.empty(ranges.shape[1] + 2 * _BESIDE, np.float32)
    fill(padded, 0, len(padded), FAR)
    for robot in range(len(ranges)):
        scans = all_scans[robot * SCANS : (robot + 1) * SCANS]
        begin_scan(scans, time[robot])
        _pad(ranges[robot], model, padded)
        spikes = marks.marked[: _list_spikes(padded, model, marks)]
        strays[robot] = _judge(ranges[robot], padded, spikes, yaw[robot], scans, returns, model)


@subroutine
def _pad(ranges: Floats, model: StrayModel, padded: Floats) -> None:
    """Copy `ranges` to `padded`, `_BESIDE` places on, with `FAR` for the invalid beams."""
    closest, farthest = np.float32(model.closest), np.float32(model.farthest)
    for beam in range(len(ranges)):
        padded[beam + _BESIDE] = range_or_far(ranges[beam], closest, farthest)


@subroutine
def _list_spikes(padded: Floats, model: StrayModel, marks: Marks) -> int:
    """List the beams that stand out in `marks.marked`, and count them.

    They are the returns of things one or two beams wide, and single beams through a surface.
    """
    base, slope = least_jump(abs(model.step), model.noise)
    beams = len(padded) - 2 * _BESIDE
    for beam in range(beams):
        at = beam + _BESIDE
        before, here, after = padded[at - 1], padded[at], padded[at + 1]
        background = min(max(padded[at - _BESIDE], before), max(after, padded[at + _BESIDE]))
        jump = base + slope * here
        in_front = here + jump < background
        behind = (here - jump > max(before, after)) & (abs(before - after) < base + slope * after)
        marks.flags[beam] = (here < FAR) & (in_front | behind)
    return list_marked(marks, beams)


@subroutine
def _judge(
    ranges: Floats,
    padded: Floats,
    spikes: Ints,
    yaw: float,
    scans: Records[PastScan],
    returns: Records[ThinReturn],
    model: StrayModel,
) -> int:
    """Erase the strays among the beams `spikes` from one scan's `ranges`, and count the near ones.

    The spikes that are in front of their background are remembered as the scan's thin returns.
    """
    now, near_strays = scans[0], 0
    has_history = now.time - scans[2].time < _LONGEST_SPAN
    for beam in spikes:
        at = beam + _BESIDE
        lone, near = _is_lone(padded, at, model), padded[at] <= model.clutter_range
        if padded[at] > max(padded[at - 1], padded[at + 1]):
            if lone:  # behind a surface, which it would cut in two
                ranges[beam] = np.nan
        elif now.stop - now.start == _CAPACITY:
            near_strays += lone and near
        else:
            thin = returns[now.stop]
            thin.range, thin.bearing = padded[at], yaw + model.first_angle + beam * model.step
            thin.accepted = not lone or persists(thin, scans, returns, model)
            now.stop += 1
            if has_history and not thin.accepted:
                ranges[beam] = np.nan
                near_strays += near
    return near_strays


@subroutine
def _is_lone(padded: Floats, at: int, model: StrayModel) -> bool:
    """Whether no beam beside `padded[at]` met the same surface."""
    base, slope = least_jump(abs(model.step), model.noise)
    for other in range(at - _BESIDE, at + _BESIDE + 1):
        if other != at and abs(padded[other] - padded[at]) <= base + slope * padded[at]:
            return False
    return True
