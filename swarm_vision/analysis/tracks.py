"""Where every individual was, and which way it faced, on one shared time axis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from swarm_vision.analysis.metrics import CLUSTER_LINK, Period, minimum_image, unit_vectors
from swarm_vision.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Tracks:
    """T frames of N individuals in D = 2 or 3 dimensions. NaN marks an absent individual.

    Attributes:
        times: (T,) increasing.
        position: (T, N, D).
        direction: (T, N, D) unit vectors; NaN where the heading is unknown.
        names: one for each individual; ``robot_<i>`` if left out.
        period: the arena's size along each axis where it wraps round, 0 along an axis that does
            not. Positions may be wrapped or not.
        radius: the body radius, if known.
        link: individuals within this distance belong to one cluster.
        time_unit: ``"s"``, or ``"frames"`` when no rate is known.
        length_unit: ``"m"``, or whatever the positions are in.
        warnings: what a reader should know before trusting the metrics.
    """

    times: Floats
    position: Floats
    direction: Floats
    names: tuple[str, ...] = ()
    period: Period = None
    radius: float | None = None
    link: float = CLUSTER_LINK
    time_unit: str = "s"
    length_unit: str = "m"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        shape = self.position.shape
        if len(shape) != 3 or shape[2] not in (2, 3):
            raise ValueError(f"position has shape {shape}, not (frames, individuals, 2 or 3)")
        if self.direction.shape != shape or self.times.shape != shape[:1]:
            raise ValueError(
                f"times {self.times.shape} and direction {self.direction.shape} "
                f"do not match position {shape}"
            )
        names = tuple(self.names) or tuple(f"robot_{i}" for i in range(shape[1]))
        if len(names) != shape[1]:
            raise ValueError(f"{len(names)} names for {shape[1]} individuals")
        object.__setattr__(self, "names", names)

    @classmethod
    def from_poses(
        cls,
        times: Floats,
        poses: Floats,
        *,
        names: tuple[str, ...] = (),
        period: Period = None,
        radius: float | None = None,
        link: float = CLUSTER_LINK,
    ) -> Tracks:
        """Planar tracks from (T, N, 3) rows of x, y and yaw."""
        return cls(times, poses[..., :2], unit_vectors(poses[..., 2]), names, period, radius, link)

    @property
    def agents(self) -> int:
        """How many individuals appear."""
        return len(self.names)

    @property
    def duration(self) -> float:
        """Time from the first frame to the last."""
        return float(self.times[-1] - self.times[0])

    @property
    def heading(self) -> Floats:
        """(T, N) yaw in radians."""
        return np.asarray(np.arctan2(self.direction[..., 1], self.direction[..., 0]))

    def velocity(self, frames: slice = slice(None)) -> Floats:
        """Velocity over the step that ends at each of ``frames``; NaN where there is none."""
        now = np.arange(*frames.indices(len(self.times)))
        before = np.maximum(now - 1, 0)
        step = minimum_image(self.position[now] - self.position[before], self.period)
        elapsed = self.times[now] - self.times[before]
        return np.asarray(step / np.where(elapsed > 0, elapsed, np.nan)[:, None, None])
