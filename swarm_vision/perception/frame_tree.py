"""The transforms of tf that say where a robot's sensors sit. Poses are 4 x 4 matrices."""

from collections.abc import Sequence
from math import cos, dist, hypot
from typing import NamedTuple, Protocol

import numpy as np
from transforms3d.quaternions import quat2mat

from swarm_vision.common.arrays import Floats

_USUAL_BASES = ("base_link", "base_footprint")  # REP 105 and REP 120

# A link on /tf that is measured anew for each message jitters by less than these; by judgement.
_JITTER_DISTANCE, _JITTER_ANGLE = 0.05, 0.05  # metres and radians


class _Vector3(Protocol):
    x: float
    y: float
    z: float


class _Quaternion(_Vector3, Protocol):
    w: float


class _Transform(Protocol):
    translation: _Vector3
    rotation: _Quaternion


class _ParentHeader(Protocol):
    frame_id: str


class _TransformStamped(Protocol):
    header: _ParentHeader
    child_frame_id: str
    transform: _Transform


class TfMessage(Protocol):
    """The fields of a TFMessage that are read, from rclpy or from a bag."""

    transforms: Sequence[_TransformStamped]


class _TfLink(NamedTuple):
    """A frame's pose in its parent."""

    parent: str
    position: tuple[float, float, float]
    quaternion: tuple[float, float, float, float]
    """w, x, y, z."""

    @property
    def matrix(self) -> Floats:
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = quat2mat(self.quaternion), self.position
        return pose


_Links = dict[tuple[str, bool], _TfLink]
"""By the child's frame, and whether the link came from the robot's own namespace."""


class FrameTree:
    """The transforms that the robot `name` has heard.

    A link of /tf counts only on the way from a sensor up to the base: beyond that, /tf tells how
    the robot moves. A static link wins over it. A sensor does not move on its robot, so a link of
    /tf keeps its value for as long as later ones only jitter about it.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._static: _Links = {}
        self._dynamic: _Links = {}

    def add(self, message: TfMessage, *, own: bool, static: bool = True) -> None:
        """Take a TFMessage. Links from the robot's `own` namespace win over the global ones."""
        links = self._static if static else self._dynamic
        for stamped in message.transforms:
            key, link = (stamped.child_frame_id.lstrip("/"), own), _link_of(stamped)
            if link and (static or key not in links or not _is_jitter(links[key], link)):
                links[key] = link

    def pose(self, frame: str, base: str = "") -> Floats | None:
        """The pose of `frame` in `base`, or in a usual base frame; None if they are not linked."""
        return self._in_base(self._chain(frame, base, dynamic=True), base)

    def dynamic_links(self, frame: str, base: str = "") -> list[str]:
        """The frames whose links on /tf bear on that pose; none if static links settle it."""
        if self._in_base(self._chain(frame), base) is not None:
            return []
        chain = self._chain(frame, base, dynamic=True)
        return [link for link in chain if not (_is_base(link, base) or _find(self._static, link))]

    def _in_base(self, chain: dict[str, Floats], base: str) -> Floats | None:
        """The pose of a `chain`'s first frame in the first base that shares an ancestor with it."""
        bases = [base] if base else []
        bases += [frame for frame in chain if _is_base(frame)]
        bases += [f"{prefix}{leaf}" for prefix in (f"{self._name}/", "") for leaf in _USUAL_BASES]
        for candidate in bases:
            base_chain = self._chain(candidate)
            common = next((frame for frame in chain if frame in base_chain), None)
            has_a_link = len(chain) > 1 or len(base_chain) > 1  # or else tf has said nothing
            if common is not None and has_a_link:
                return np.linalg.inv(base_chain[common]) @ chain[common]
        return None

    def _chain(self, frame: str, base: str = "", *, dynamic: bool = False) -> dict[str, Floats]:
        """The pose of `frame` in itself and in each of its ancestors, by their names.

        With `dynamic`, links of /tf are followed too, as far as `base`.
        """
        frame = frame.lstrip("/")
        chain: dict[str, Floats] = {frame: np.eye(4)}
        while True:
            dynamic = dynamic and not _is_base(frame, base)
            link = _find(self._static, frame) or (_find(self._dynamic, frame) if dynamic else None)
            if link is None or link.parent in chain:
                return chain
            chain[link.parent] = link.matrix @ chain[frame]
            frame = link.parent


def _link_of(stamped: _TransformStamped) -> _TfLink | None:
    """One transform of a message as a link; None if it is not finite."""
    t, q = stamped.transform.translation, stamped.transform.rotation
    position, quaternion = (t.x, t.y, t.z), (q.w, q.x, q.y, q.z)
    if not np.isfinite(sum(position + quaternion)):
        return None
    return _TfLink(stamped.header.frame_id.lstrip("/"), position, quaternion)


def _is_jitter(old: _TfLink, new: _TfLink) -> bool:
    """Whether two links have one parent and nearly one pose.

    The dot product of two unit quaternions is ± the cosine of half the angle between them.
    """
    dot = sum(a * b for a, b in zip(old.quaternion, new.quaternion, strict=True))
    least_dot = cos(_JITTER_ANGLE / 2) * hypot(*old.quaternion) * hypot(*new.quaternion)
    near = dist(old.position, new.position) < _JITTER_DISTANCE
    return old.parent == new.parent and near and abs(dot) > least_dot


def _find(links: _Links, child: str) -> _TfLink | None:
    """The link from `child` to its parent: the robot's own, or else the global one."""
    return links.get((child, True)) or links.get((child, False))


def _is_base(frame: str, base: str = "") -> bool:
    """Whether `frame` is `base`; or, if that is empty, a usual base frame under any prefix."""
    return frame == base.lstrip("/") if base else frame.rpartition("/")[2] in _USUAL_BASES
