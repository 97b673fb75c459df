"""Whether a thin return of this scan is borne out by those of the last three scans.

It is if it lies within reach of one that was accepted in the last scan, or if it continues a steady
line through two earlier ones, in range and in bearing. `scans[age]` is the scan of that age, so
`scans[0]` is the present one. Angles are in radians, lengths in metres and times in seconds.
"""

from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.laser.model import NOISE_FLOOR_RANGE

SCANS = 4
"""This one and three before it, so that a leg may fall between the beams of one."""

_FASTEST = 0.6  # m/s between us and a thin thing: a little above a Create's top speed
_YAW_ERROR = 0.015  # radians: nearly the whole degree to which a Create rounds its yaw
_RANGE_SIGMAS = 3.0  # the usual bound on normal noise


class ThinReturn:
    """A return from something that is one or two beams wide."""

    range: float
    bearing: float
    """With our own yaw added, so that our turns do not change it."""
    accepted: bool
    """Whether it was taken to be real."""


class PastScan:
    """A scan's time, and where its thin returns are kept: from `start` to before `stop`."""

    time: float
    start: int
    stop: int


class StrayModel:
    """What the filter of strays knows of the laser."""

    first_angle: float
    step: float
    """The angle from one beam to the next; negative if they run clockwise on the robot."""
    closest: float
    farthest: float
    noise: float
    clutter_range: float
    turn_error: float
    """How much of our own turning may be left in the bearings, in rad/s."""


@subroutine
def begin_scan(scans: Records[PastScan], time: float) -> None:
    """Age the `scans` by one. The oldest is dropped, and leaves its room to the new one."""
    start = scans[SCANS - 1].start
    for age in range(SCANS - 1, 0, -1):
        scans[age] = scans[age - 1]
    scans[0].time, scans[0].start, scans[0].stop = time, start, start


@subroutine
def persists(
    new: ThinReturn, scans: Records[PastScan], returns: Records[ThinReturn], model: StrayModel
) -> bool:
    """Whether `new` follows an accepted return of the last scan, or ends a steady line of three."""
    for age in range(1, SCANS - 1):
        elapsed = scans[0].time - scans[age].time
        for i in range(scans[age].start, scans[age].stop):
            if not _is_within_reach(new, returns[i], elapsed, model):
                continue
            if age == 1 and returns[i].accepted:
                return True
            for older in range(age + 1, SCANS):
                share = elapsed / (scans[0].time - scans[older].time)
                for k in range(scans[older].start, scans[older].stop):
                    if _are_in_line(new, returns[i], returns[k], share, model):
                        return True
    return False


@subroutine
def _is_within_reach(new: ThinReturn, old: ThinReturn, elapsed: float, model: StrayModel) -> bool:
    """Whether one thing can have given both returns, `elapsed` seconds apart."""
    range_error, bearing_error = _errors(new, model)
    reach, outward = _FASTEST * elapsed, max(abs(new.range - old.range) - range_error, 0.0)
    if outward > reach:
        return False
    angle = abs(wrapped(new.bearing - old.bearing))
    sideways = new.range * max(angle - bearing_error - model.turn_error * elapsed, 0.0)
    return outward**2 + sideways**2 <= reach**2


@subroutine
def _are_in_line(
    new: ThinReturn, middle: ThinReturn, old: ThinReturn, share: float, model: StrayModel
) -> bool:
    """Whether `middle` lies `share` of the way from `new` back to `old`."""
    range_error, bearing_error = _errors(new, model)
    if abs(middle.range - new.range - share * (old.range - new.range)) > range_error:
        return False
    expected = new.bearing + share * wrapped(old.bearing - new.bearing)
    return abs(wrapped(middle.bearing - expected)) <= bearing_error


@subroutine
def _errors(thin: ThinReturn, model: StrayModel) -> tuple[float, float]:
    """How far a real thing's range and bearing may be from where they are expected."""
    range_error = _RANGE_SIGMAS * model.noise * max(thin.range, NOISE_FLOOR_RANGE)
    return range_error, abs(model.step) + _YAW_ERROR
