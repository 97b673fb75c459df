"""Whether a scan shows the way ahead: what is unknown is not free.

Lasers report open space as +Inf, NaN, zero or an error code, and many report a covered window in
just the same way. So a sector with no echo is open unless there is evidence against it: things in
it have vanished, near walls break off at it, or a wall that was seen there gives no echo. It is
then in doubt until it has an echo again.
"""

from math import pi, radians, remainder, tau

import numpy as np

from swarm_vision.onboard.interlock import Halt
from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.sectors import BLOCKED, DOUBTED, ECHO, FAR, NAN, new_sectors, survey
from swarm_vision.onboard.stream import Visibility
from swarm_vision.onboard.wall_memory import Stride, WallMemory
from swarm_vision.perception.laser.scan import Scan, ScanGeometry
from swarm_vision.perception.percept import Blobs

SECTORS = 72

_FEW_BEAMS, _FEW_SECTORS = 5, 2  # echoes that may repeat by chance, or slip past a cover

_COVERED = Halt("the laser is covered: most of its beams end within the robot's outline")
_BLOCKED = Halt("the laser is blocked ahead: a wide sector ends within the robot's outline")
_TOO_NEAR = Halt("the laser is blocked ahead, by something nearer than it measures", turn=1.0)
_INVALID = Halt("the laser is blind ahead: a wide sector is invalid")
_NO_ECHO = Halt("the laser is blind ahead: a wide sector has no echo, and open_space is false")
_AVERTED = Halt("the laser does not look ahead; check its mount")
_VANISHED = Halt("near things have all vanished from the scans at once: is the laser covered?")
_DOUBTED = Halt("the laser may be blocked ahead: a wide sector has lost its echoes", turn=1.0)


class LaserSight:
    """What one laser, on one mount, has shown so far."""

    def __init__(self, settings: NodeParams) -> None:
        self.settings = settings
        self._sectors = new_sectors(SECTORS)
        self._walls = WallMemory()
        self._sends_inf = self._vanished = False

    def judge(
        self, scan: Scan, blobs: Blobs, seconds: float, speed: float, turn: float
    ) -> tuple[Visibility, Halt | None]:
        """What a scan with `blobs` shows, and why the robot must not drive by it, if so.

        It comes `seconds` after the last, in which the robot went at most at `speed` (m/s) and
        `turn` (rad/s).
        """
        geometry, settings, laser = scan.geometry, self.settings, self.settings.laser
        flip = -1.0 if laser.upside_down else 1.0
        first, step = laser.yaw + flip * geometry.angle_min, flip * geometry.angle_increment
        count = min(SECTORS, max(int(tau / abs(step) / 2), 4))  # each holds two beams or more
        if count != len(self._sectors):
            self._sectors = new_sectors(count)
        kinds, blocked, echoes, echoing, vanished, hidden = survey(
            self._sectors,
            scan.ranges,
            (first, step, float(geometry.range_min), float(geometry.range_max)),
            (laser.x, laser.y, laser.own_radius or 0.9 * settings.body.radius),
            (float(seconds), float(speed), float(turn)),
            blobs.bearing,
            blobs.width,
        )
        self._vanished = (self._vanished or vanished) and echoing <= _FEW_SECTORS
        if kinds & FAR and not self._sends_inf:
            self._sends_inf = bool((scan.ranges == np.inf).any())
        flaw = self._flaw(hidden, geometry, covered=blocked > 0.75 * geometry.beams)
        return self._view(kinds, echoes), flaw if _looks_ahead(geometry, first, step) else _AVERTED

    def remember_walls(self, blobs: Blobs, driven: float, turned: float) -> None:
        """Check the scan that was last judged against the walls seen earlier, and note its own.

        `driven` (m) and `turned` (rad) are the robot's motion since the scan before it.
        """
        laser, error = self.settings.laser, self.settings.tracker.odometry_error
        stride = Stride(driven - laser.y * turned, laser.x * turned, turned, error)
        self._walls.update(self._sectors, blobs, stride)

    def _view(self, kinds: int, echoes: int) -> Visibility:
        if echoes >= _FEW_BEAMS:
            return Visibility.THINGS
        if kinds & (ECHO | FAR | BLOCKED):
            return Visibility.EMPTY
        return Visibility.UNSURE if self.settings.nan_is_open and kinds & NAN else Visibility.BLIND

    def _flaw(self, hidden: int, geometry: ScanGeometry, *, covered: bool) -> Halt | None:
        if covered:
            return _COVERED
        if hidden & BLOCKED:
            # If the laser's least range reaches beyond the robot, this may be a wall.
            outside = self.settings.laser.x + geometry.range_min > self.settings.body.radius
            return _TOO_NEAR if outside else _BLOCKED
        if self._vanished:
            return _VANISHED
        # A laser that says +Inf for no echo means by NaN that the beam failed (REP 117).
        if hidden & NAN and self._sends_inf and not self.settings.nan_is_open:
            return _INVALID
        if hidden & FAR and not self.settings.open_space:
            return _NO_ECHO
        return _DOUBTED if hidden & DOUBTED else None


def _looks_ahead(geometry: ScanGeometry, first: float, step: float) -> bool:
    """Whether beams that begin at `first` cover 20° on either side, or else centre there."""
    half = abs(step) * geometry.beams / 2
    off_centre = abs(remainder(first + step * (geometry.beams - 1) / 2, tau))
    return half > pi - radians(10) or off_centre <= max(half - radians(20), radians(5))
