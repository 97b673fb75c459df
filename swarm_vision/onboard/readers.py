"""Reads a sensor's frames into blobs, each with what the checks of its stream need to know."""

from typing import NamedTuple, Protocol, cast

from swarm_vision.common.arrays import Floats
from swarm_vision.onboard.checks.scan import ScanCheck
from swarm_vision.onboard.checks.stream import Observation, Visibility
from swarm_vision.onboard.messages import RawFrame, SensorFrame, stamp_of
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.laser.cloud import CloudSlicer
from swarm_vision.perception.laser.scan import Scan
from swarm_vision.perception.laser.segmenter import LaserSegmenter
from swarm_vision.perception.laser.strays import StrayFilter
from swarm_vision.perception.percept import Blobs, Odometry

# These were chosen by judgement, and checked on the simulator's `realism.false_returns`.
_MANY_STRAYS = 0.005  # the share of beams with false returns from which some slip through
_FEW_STRAYS = 2.0  # in a scan; so many may be real legs that fall between a coarse laser's beams
_STRAYS_TIME = 2.0  # seconds over which they are averaged

_STRAYS_WARNING = (
    "the laser gives many false returns, which may slow or stop the robot; "
    "shade it from the sun and from other lasers"
)


class FrameMotion(NamedTuple):
    """How the robot moved before and during a frame."""

    time: Floats
    """(1,) the frame's, in seconds on a clock that never jumps."""
    dt: float
    """Seconds since the last frame, up to the timeout at which the robot stops."""
    top_speed: float
    """m/s, at most, in that time."""
    top_turn: float
    """rad/s either way, at most."""
    odometry: Odometry
    """The own motion at the latest frame of the sensor that steers."""
    steers: bool
    """Whether that is this frame."""


class FrameReader(Protocol):
    """Reads one sensor."""

    noun: str
    """What the user is told that its frames are."""
    group: str
    """The group of parameters that holds its mount."""
    groups_read: tuple[str, ...]
    """All the groups of parameters that it reads and that can change while the node runs."""

    def configure(self, settings: NodeParams) -> None:
        """Take new parameters, or raise and change nothing."""

    def read(self, frame: SensorFrame, motion: FrameMotion) -> Observation:
        """What a frame of this sensor's kind shows, or an InputError."""


class LaserReader:
    """Reads scans, whose layout may change from one to the next."""

    noun, group = "scan", "laser"
    groups_read: tuple[str, ...] = ("laser", "cloud", "tracker")

    def __init__(self, settings: NodeParams) -> None:
        self._check, self._strays = ScanCheck(settings), StrayFilter()
        self._mean_strays = 0.0  # false returns in a scan
        self._last_yaw = 0.0
        self.configure(settings)

    def configure(self, settings: NodeParams) -> None:
        self._check.configure(settings)
        self._settings = settings
        self._segmenter: LaserSegmenter | None = None

    def read(self, frame: SensorFrame, motion: FrameMotion) -> Observation:
        """Take out a scan's false returns, find its blobs, and check that it shows the way."""
        scan = cast(Scan, frame)
        ranges = self._without_strays(scan, motion)
        blobs = self._segment(scan, ranges, motion)
        visibility, complaint = self._check.judge(
            scan.geometry, ranges[0], blobs, motion.dt, motion.top_speed, motion.top_turn
        )
        yaw, speed = float(motion.odometry.yaw[0]), float(motion.odometry.speed[0])
        self._check.remember_walls(blobs, speed * motion.dt, yaw - self._last_yaw)
        self._last_yaw = yaw
        many = self._mean_strays > max(_MANY_STRAYS * scan.geometry.beams, _FEW_STRAYS)
        warning = _STRAYS_WARNING if many else None
        return Observation(
            blobs, visibility, scan.ranges.tobytes(), complaint, scan, warning=warning
        )

    def _without_strays(self, scan: Scan, motion: FrameMotion) -> Floats:
        """The (1, beams) ranges without lone false returns, of which a running mean is kept."""
        laser, yaw = self._settings.laser, motion.odometry.yaw if motion.steers else None
        ranges = self._strays(scan.ranges[None], scan.geometry, laser, motion.time, yaw)
        gain = min(motion.dt / _STRAYS_TIME, 1)
        self._mean_strays += gain * (float(self._strays.strays[0]) - self._mean_strays)
        return ranges

    def _segment(self, scan: Scan, ranges: Floats, motion: FrameMotion) -> Blobs:
        """The blobs in a scan's filtered `ranges`. They are deskewed only if the laser steers."""
        if self._segmenter is None or self._segmenter.geometry != scan.geometry:
            settings = self._settings
            self._segmenter = LaserSegmenter(settings.laser, scan.geometry, settings.body.radius)
        intensities = None if scan.intensities is None else scan.intensities[None]
        swept = motion.odometry.swept if motion.steers else None
        return self._segmenter(ranges, intensities, swept)


class CloudReader(LaserReader):
    """Reads a horizontal slice of each PointCloud2 as a scan."""

    def configure(self, settings: NodeParams) -> None:
        self._slicer = CloudSlicer(settings.cloud)
        super().configure(settings)

    def read(self, frame: SensorFrame, motion: FrameMotion) -> Observation:
        ranges, intensities = self._slicer(cast(RawFrame, frame))
        scan = Scan(stamp_of(frame), self._slicer.geometry, ranges, intensities)
        return super().read(scan, motion)


class CameraReader:
    """Reads Image or CompressedImage messages. Only this needs OpenCV, so it is imported late."""

    noun, group = "image", "camera"
    groups_read: tuple[str, ...] = ("camera",)

    def __init__(self, settings: NodeParams) -> None:
        from swarm_vision.perception.camera.image import decode_image

        self._decode = decode_image
        self.configure(settings)

    def configure(self, settings: NodeParams) -> None:
        from swarm_vision.perception.camera.segmenter import CameraSegmenter

        self._segmenter = CameraSegmenter(settings.camera, settings.body.radius)

    def read(self, frame: SensorFrame, motion: FrameMotion) -> Observation:
        message = cast(RawFrame, frame)
        image = self._decode(message)
        blobs = self._segmenter([image])
        visibility = Visibility.BLIND if self._segmenter.blind[0] else Visibility.THINGS
        return Observation(blobs, visibility, memoryview(message.data).tobytes(), image=image)


def make_readers(settings: NodeParams) -> list[FrameReader]:
    """The reader of the sensor that steers, then that of the laser that guards it, if any."""
    laser = CloudReader(settings) if settings.use_cloud else LaserReader(settings)
    if settings.sensor == "laser":
        return [laser]
    return [CameraReader(settings), laser] if settings.has_laser else [CameraReader(settings)]
