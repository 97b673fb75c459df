"""Compiles what a robot will run, before it must answer in time."""

from array import array
from colorsys import hsv_to_rgb
from types import SimpleNamespace
from typing import cast

import numpy as np

from swarm_vision.onboard.messages import RawFrame
from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.robot import Onboard
from swarm_vision.perception.laser.scan import Scan, ScanGeometry
from swarm_vision.perception.pose import Pose

_FRAMES = 8  # enough for a track to be confirmed, so that every stage runs
_GEOMETRY = ScanGeometry(-np.pi, np.pi / 180, 360, 0.02, 5.6)
_SIDE = 128  # pixels

_warm: set[tuple[str, bool, str]] = set()


def is_warm(settings: NodeParams) -> bool:
    """Whether this process has compiled what a robot with `settings` runs."""
    return _needs(settings) in _warm


def warm_up(settings: NodeParams) -> None:
    """Run made-up frames through a throwaway robot with `settings`. Their numbers are arbitrary."""
    if settings.sensor == "camera":
        from swarm_vision.perception.camera.segmenter import compile_segmenter

        compile_segmenter()
    driving = {"armed": True, "simulated": True, "use_cloud": False}
    onboard = Onboard(settings.model_copy(update=driving))
    for frame in range(_FRAMES):
        now = 1 + frame / 10
        if frame == _FRAMES - 1:
            onboard.interlock.disarm("to run what a halted robot runs")
        onboard.take_odometry(Pose(now, 0.0, 0.0, 0.01 * frame, 0.1, 0.1), now)
        for sensor in reversed(onboard.sensors):  # the guard comes before what steers
            made_up = _image if sensor.reader.group == "camera" else _scan
            onboard.take_frame(sensor, made_up(settings, frame, now), now)
    _ = onboard.pilot.furniture  # which has compiled code of its own
    _warm.add(_needs(settings))


def _needs(settings: NodeParams) -> tuple[str, bool, str]:
    """The parameters that decide which code is compiled."""
    return settings.sensor, settings.has_laser, settings.controller


def _scan(settings: NodeParams, frame: int, stamp: float) -> Scan:
    """A neighbour that passes before a wall; every other scan has intensities and a beam time."""
    off = _GEOMETRY.angles - 0.05 * frame
    chord = settings.body.radius**2 - (1.5 * np.sin(off)) ** 2
    on_neighbour = (chord > 0) & (np.cos(off) > 0)
    ranges = np.where(on_neighbour, 1.5 * np.cos(off) - np.sqrt(np.abs(chord)), 2.5)
    levels = np.where(on_neighbour, settings.laser.intensity_threshold + 1, 0).astype(np.float32)
    extras = (levels, 1e-4) if frame % 2 else (None, 0.0)
    return Scan(stamp, _GEOMETRY, ranges.astype(np.float32), *extras)


def _image(settings: NodeParams, frame: int, stamp: float) -> RawFrame:
    """A patch of the wrap's colour on a grey floor, as an Image message."""
    camera = settings.camera
    colour = hsv_to_rgb(camera.hue / 360, 0.9, 230)
    wraps = {"colour": colour, "bright": (255, 255, 255), "dark": (0, 0, 0)}
    pixels = np.full((_SIDE, _SIDE, 3), 128, np.uint8)
    pixels[10:40, 55 + frame : 70 + frame] = wraps[camera.marker]
    time = SimpleNamespace(sec=stamp, nanosec=0)
    message = SimpleNamespace(
        header=SimpleNamespace(stamp=time, frame_id=""),
        height=_SIDE,
        width=_SIDE,
        step=3 * _SIDE,
        encoding="rgb8",
        is_bigendian=False,
        data=array("B", pixels.tobytes()),
    )
    return cast(RawFrame, message)
