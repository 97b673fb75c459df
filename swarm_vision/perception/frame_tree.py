"""The transforms of tf that say where a robot's sensors sit."""

from typing import Any, NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from swarm_vision.arrays import Floats

_USUAL_BASES = ("base_link", "base_footprint")


class _Transform(NamedTuple):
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


class FrameTree:
    """The transforms that the robot `name` has heard.

    A link of /tf counts only on the way from a sensor up to the base: beyond that, /tf tells how
    the robot moves. A static link wins over it.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._static: dict[
            tuple[str, bool], _Transform
        ] = {}  # by child frame, and whether it is `own`
        self._dynamic: dict[tuple[str, bool], _Transform] = {}

    def add(self, message: Any, *, own: bool, static: bool = True) -> None:
        """Take a TFMessage. Links from the robot's `own` namespace win over the global ones."""
        links = self._static if static else self._dynamic
        for link in message.transforms:
            t, q = link.transform.translation, link.transform.rotation
            position, quaternion = (t.x, t.y, t.z), (q.w, q.x, q.y, q.z)
            if np.isfinite(sum(position + quaternion)):
                parent, child = link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")
                links[child, own] = _Transform(parent, position, quaternion)

    def pose(self, frame: str, base: str = "") -> Floats | None:
        """The 4 x 4 pose of `frame` in `base`, or in a usual base frame; None if not linked."""
        return self._in_base(self._chain(frame, base, dynamic=True), base)

    def unfixed(self, frame: str, base: str = "") -> list[str]:
        """The frames whose links on /tf bear on that pose; none if static links settle it."""
        if self._in_base(self._chain(frame), base) is not None:
            return []
        chain = self._chain(frame, base, dynamic=True)
        return [link for link in chain if not (_is_base(link, base) or _find(self._static, link))]

    def _in_base(self, chain: dict[str, Floats], base: str) -> Floats | None:
        bases = [base] if base else []
        bases += [link for link in chain if _is_base(link)]
        bases += [f"{prefix}{leaf}" for prefix in (f"{self._name}/", "") for leaf in _USUAL_BASES]
        for candidate in bases:
            other = self._chain(candidate)
            common = next((link for link in chain if link in other), None)
            if common is not None and len(chain) + len(other) > 2:
                return np.linalg.inv(other[common]) @ chain[common]
        return None

    def _chain(self, frame: str, base: str = "", *, dynamic: bool = False) -> dict[str, Floats]:
        """The pose of `frame` in itself and in each of its ancestors.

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


def _find(links: dict[tuple[str, bool], _Transform], child: str) -> _Transform | None:
    return links.get((child, True)) or links.get((child, False))


def _is_base(frame: str, base: str = "") -> bool:
    return frame == base.lstrip("/") if base else frame.rpartition("/")[2] in _USUAL_BASES
