"""The swarm as RViz markers, all in the `world` frame."""

from collections.abc import Sequence
from colorsys import hsv_to_rgb
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from swarm_vision.analysis.metrics import unit_vectors
from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.ros.topics import WORLD_FRAME
from swarm_vision.sim.arena import Arena

_HEIGHT = 0.15
_GREY, _WHITE = (0.6, 0.6, 0.6), (1.0, 1.0, 1.0)


def _marker(space: str, number: int, kind: int, size: Sequence[float], rgb: Sequence[float]) -> Any:
    marker = Marker(ns=space, id=number, type=kind)
    marker.header.frame_id = WORLD_FRAME
    marker.pose.orientation.w = 1.0
    marker.scale = Vector3(x=size[0], y=size[1], z=size[2])
    marker.color = ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
    return marker


def _lines(space: str, ends: Floats, height: float, rgb: Sequence[float]) -> Any:
    marker = _marker(space, 0, Marker.LINE_LIST, (0.04, 0.0, 0.0), rgb)
    marker.points = [Point(x=x, y=y, z=height) for x, y in ends.reshape(-1, 2).tolist()]
    return marker


def _cylinder(space: str, number: int, disc: Sequence[float], rgb: Sequence[float]) -> Any:
    x, y, radius = disc
    marker = _marker(space, number, Marker.CYLINDER, (2 * radius, 2 * radius, _HEIGHT), rgb)
    marker.pose.position = Point(x=x, y=y, z=_HEIGHT / 2)
    return marker


def arena_markers(arena: Arena) -> list[Any]:
    pillars = [_cylinder("pillars", i, c, _GREY) for i, c in enumerate(arena.circles.tolist())]
    return (
        [_lines("walls", arena.segments, 0.0, _GREY), *pillars] if len(arena.segments) else pillars
    )


def swarm_markers(poses: Floats, radius: float, caption: str, scenery: Sequence[Any]) -> Any:
    """Robots coloured by heading, so that an ordered swarm has one colour. NaN rows vanish."""
    markers = list(scenery)
    for number, (x, y, yaw) in enumerate(poses.tolist()):
        if np.isnan(yaw):
            markers.append(_cylinder("robots", number, (0.0, 0.0, radius), _GREY))
            markers[-1].action = Marker.DELETE
        else:
            colour = hsv_to_rgb(yaw / TAU % 1, 0.7, 0.95)
            markers.append(_cylinder("robots", number, (x, y, radius), colour))
    poses = poses[~np.isnan(poses[:, 2])]
    noses = poses[:, :2] + 2 * radius * unit_vectors(poses[:, 2])
    markers.append(_lines("headings", np.hstack((poses[:, :2], noses)), _HEIGHT + 0.01, _WHITE))
    text = _marker("caption", 0, Marker.TEXT_VIEW_FACING, (0.0, 0.0, 0.3), _WHITE)
    text.text = caption
    text.pose.position = Point(x=float(poses[:, 0].mean()), y=float(poses[:, 1].max()) + 1, z=0.5)
    return MarkerArray(markers=[*markers, text])
