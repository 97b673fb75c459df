"""Whether a scan shows the way ahead: what is unknown is not free.

Lasers report open space as +Inf, NaN, zero or an error code, and many report a covered window in
just the same way. So a sector with no echo is open unless there is evidence against it: things in
it have vanished, near walls break off at it (both in `gaps`), or a wall that was seen there gives
no echo (`wall_memory`). It is then in doubt until it has an echo again.
"""

from math import pi, radians, remainder, tau
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import Records, compiled
from swarm_vision.onboard.checks.gaps import MotionBound, doubt_gaps
from swarm_vision.onboard.checks.sectors import (
    BeamLayout,
    Sector,
    SectorKind,
    hides_the_way,
    is_blocked,
    is_doubted,
    is_gap,
    is_nan,
    new_sectors,
    sort_beams,
)
from swarm_vision.onboard.checks.stream import Visibility
from swarm_vision.onboard.checks.wall_memory import LaserMove, WallMemory
from swarm_vision.onboard.interlock import LEFT, Halt
from swarm_vision.onboard.mount import mount_moved
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.percept import Blobs

# These were chosen by judgement, and checked on simulated faults and on recordings of real lasers.
_MOST_SECTORS, _FEWEST_SECTORS = 72, 4  # of 5° and of 90°
_BEAMS_A_SECTOR = 2  # at least; a coarser laser gets fewer sectors
_OTHERS_SPEED = 0.6  # m/s at which a neighbour may move; a Create makes 0.5
_SURE_SHARE = 0.8  # of the laser's range, within which it does not lose things in good health
_OWN_SHARE = 0.9  # of the robot's radius, within which a return is from the robot or a cover
_COVERED_SHARE = 0.75  # of the beams, which are blocked under a cover
_FEW_ECHOES = 5  # beams; fewer may repeat their ranges by chance
_FEW_SECTORS = 2  # whose echoes may slip past a cover
_ALL_ROUND = pi - radians(10)  # half the field of view of a laser that needs no aiming
_LEAST_VIEW = radians(20)  # that a laser must have on either side of the heading...
_AIM = radians(5)  # ...unless its middle beam is this near the heading

_COVERED = Halt("the laser is covered: most of its beams end within the robot's outline")
_BLOCKED = Halt("the laser is blocked ahead: a wide sector ends within the robot's outline")
_TOO_NEAR = Halt("the laser is blocked ahead, by something nearer than it measures", side=LEFT)
_INVALID = Halt("the laser is blind ahead: a wide sector is invalid")
_NO_ECHO = Halt("the laser is blind ahead: a wide sector has no echo, and open_space is false")
_AVERTED = Halt("the laser does not look ahead; check its mount")
_VANISHED = Halt("near things have all vanished from the scans at once: is the laser covered?")
_DOUBTED = Halt("the laser may be blocked ahead: a wide sector has lost its echoes", side=LEFT)


class ScanSummary(NamedTuple):
    """One scan's counts of beams by kind, and which kinds of sector hide the way ahead."""

    echoes: int
    blocked: int
    far: int
    nans: int
    sectors_with_echo: int
    vanished: bool
    """Things have vanished since the last scan."""
    blocked_ahead: bool
    nan_ahead: bool
    gap_ahead: bool
    doubt_ahead: bool


class ScanCheck:
    """Judges the scans of one laser, by what it has shown so far."""

    def __init__(self, settings: NodeParams) -> None:
        self.settings = settings
        self._sectors = new_sectors(_MOST_SECTORS)
        self._walls = WallMemory()
        self._geometry: ScanGeometry | None = None  # for which `_beams` and `_aimed` hold
        self._sends_inf = False  # some scan has held +Inf
        self._all_vanished = False  # and next to nothing has been seen since

    def configure(self, settings: NodeParams) -> None:
        """Take new parameters. What is known against the laser outlasts a change of its mount."""
        self._sectors = _remounted(self._sectors, self.settings.laser, settings.laser)
        if mount_moved(self.settings, settings):  # the walls were put in the wrong places
            self._walls = WallMemory()
        self.settings, self._geometry = settings, None

    def judge(
        self,
        geometry: ScanGeometry,
        ranges: Floats,
        blobs: Blobs,
        dt: float,
        speed: float,
        turn: float,
    ) -> tuple[Visibility, Halt | None]:
        """How much a scan's `ranges` and `blobs` show, and any reason not to drive by them.

        The scan comes `dt` seconds after the last, in which the robot went at most at `speed`
        (m/s) and `turn` (rad/s).
        """
        if geometry != self._geometry:
            self._lay_out(geometry)
        bound = MotionBound(
            float(speed * dt), float(turn * dt), float((_OTHERS_SPEED + speed) * dt)
        )
        summary = _summarise(self._sectors, ranges, self._beams, bound, blobs.bearing, blobs.width)
        next_to_nothing = summary.sectors_with_echo <= _FEW_SECTORS
        self._all_vanished = (self._all_vanished or summary.vanished) and next_to_nothing
        if summary.far and not self._sends_inf:
            self._sends_inf = bool((ranges == np.inf).any())
        return self._visibility(summary), self._complaint(summary, geometry.beams)

    def remember_walls(self, blobs: Blobs, driven: float, turned: float) -> None:
        """Check the scan that was last judged against the walls seen earlier, and note its own.

        `driven` (m) and `turned` (rad) are the robot's motion since the scan before it. A laser
        off the robot's centre is also carried round by the turn.
        """
        laser, error = self.settings.laser, self.settings.tracker.odometry_error
        move = LaserMove(driven - laser.y * turned, laser.x * turned, turned, error)
        self._walls.update(self._sectors, blobs, move)

    def _lay_out(self, geometry: ScanGeometry) -> None:
        """Work out where the beams of scans with this `geometry` lie, given the laser's mount."""
        laser = self.settings.laser
        flip = -1.0 if laser.upside_down else 1.0
        self._beams = BeamLayout(
            first=laser.yaw + flip * geometry.angle_min,
            step=flip * geometry.angle_increment,
            range_min=float(geometry.range_min),
            range_max=float(geometry.range_max),
            x=laser.x,
            y=laser.y,
            own_radius=laser.own_radius or _OWN_SHARE * self.settings.body.radius,
        )
        self._geometry, self._aimed = geometry, _looks_ahead(self._beams, geometry.beams)
        if (count := _sector_count(geometry)) != len(self._sectors):
            self._sectors = new_sectors(count)

    def _visibility(self, summary: ScanSummary) -> Visibility:
        """How much the scan shows, by its counts of beams."""
        if summary.echoes >= _FEW_ECHOES:
            return Visibility.THINGS
        if summary.echoes or summary.far or summary.blocked:
            return Visibility.EMPTY
        return Visibility.UNSURE if self.settings.nan_is_open and summary.nans else Visibility.BLIND

    def _complaint(self, summary: ScanSummary, beam_count: int) -> Halt | None:
        """The first reason, if there is any, why the scan does not show the way ahead."""
        settings, beams = self.settings, self._beams
        if not self._aimed:
            return _AVERTED
        if summary.blocked > _COVERED_SHARE * beam_count:
            return _COVERED
        if summary.blocked_ahead:
            # If the laser's least range reaches beyond the robot, this may be a wall.
            return _TOO_NEAR if beams.x + beams.range_min > settings.body.radius else _BLOCKED
        if self._all_vanished:
            return _VANISHED
        # A laser that says +Inf for no echo means by NaN that the beam failed (REP 117).
        if summary.nan_ahead and self._sends_inf and not settings.nan_is_open:
            return _INVALID
        if summary.gap_ahead and not settings.open_space:
            return _NO_ECHO
        return _DOUBTED if summary.doubt_ahead else None


def _remounted(sectors: Records[Sector], old: LaserParams, new: LaserParams) -> Records[Sector]:
    """The `sectors` rotated by the change of the laser's yaw, so that each keeps its beams.

    If the laser was turned upside down, they are also mirrored about its axis.
    """
    count = len(sectors)
    old_axis, new_axis = (round(laser.yaw / tau * count) for laser in (old, new))  # in sectors
    from_axis = np.arange(count) - new_axis
    if old.upside_down != new.upside_down:
        from_axis = -1 - from_axis  # the first to the left becomes the first to the right
    return sectors[(old_axis + from_axis) % count]


def _sector_count(geometry: ScanGeometry) -> int:
    """Into how many sectors the circle is cut for a scan with this `geometry`."""
    beams_all_round = tau / abs(geometry.angle_increment)
    return min(_MOST_SECTORS, max(int(beams_all_round / _BEAMS_A_SECTOR), _FEWEST_SECTORS))


def _looks_ahead(beams: BeamLayout, beam_count: int) -> bool:
    """Whether the field of view holds the robot's heading, with room on either side."""
    half_view = abs(beams.step) * beam_count / 2
    off_heading = abs(remainder(beams.first + beams.step * (beam_count - 1) / 2, tau))
    return half_view > _ALL_ROUND or off_heading <= max(half_view - _LEAST_VIEW, _AIM)


@compiled
def _summarise(
    sectors: Records[Sector],
    ranges: Floats,
    beams: BeamLayout,
    bound: MotionBound,
    blob_bearings: Floats,
    blob_widths: Floats,
) -> ScanSummary:
    """Bring `sectors` up to date with a scan's `ranges` and blobs, and sum them up."""
    sort_beams(sectors, ranges, beams)
    vanished = doubt_gaps(sectors, bound, _SURE_SHARE * beams.range_max, blob_bearings, blob_widths)
    echoes = blocked = far = nans = sectors_with_echo = 0
    for k in range(len(sectors)):
        sector = sectors[k]
        echoes += sector.echoes
        blocked += sector.blocked
        far += sector.far
        nans += sector.nans
        sectors_with_echo += sector.kind == SectorKind.ECHO
    return ScanSummary(
        echoes,
        blocked,
        far,
        nans,
        sectors_with_echo,
        vanished,
        blocked_ahead=hides_the_way(sectors, is_blocked),
        nan_ahead=hides_the_way(sectors, is_nan),
        gap_ahead=hides_the_way(sectors, is_gap),
        doubt_ahead=hides_the_way(sectors, is_doubted),
    )
