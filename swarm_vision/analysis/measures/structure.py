"""A group's structure in space: where neighbours are, and how far motion is correlated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats, Ints

_PAIRS = 400_000  # looked at in all, in frames spread evenly over the run
_FOCAL = 100  # individuals whose pairs are looked at in a frame
_MAP_SPACINGS = 3.0
_RIGID = 1e-6  # the share of kinetic energy below which fluctuations are rounding


class NeighbourMap(NamedTuple):
    """``density[i, j]`` is others per unit area, in cell i to the front and j to the left."""

    density: Floats
    reach: float
    """The cells cover -reach to reach along both axes."""


class Correlation(NamedTuple):
    """Means over pairs, in bins of distance. Empty bins are left out."""

    distance: Floats
    velocity: Floats
    """The correlation of velocity fluctuations; NaN if all move as one."""
    alignment: Floats
    """The mean of eᵢ · eⱼ."""
    pairs: Ints

    @property
    def length(self) -> float | None:
        """The correlation length: the distance at which ``velocity`` first falls to zero."""
        k = int(np.argmax(self.velocity <= 0)) if len(self.velocity) else 0
        if not k or not self.velocity[k - 1] > 0:
            return None
        return float(np.interp(0.0, self.velocity[[k, k - 1]], self.distance[[k, k - 1]]))


def neighbour_map(tracks: Tracks, reach: float | None = None, cells: int = 31) -> NeighbourMap:
    """Where the others are around an individual that faces forward, seen from above.

    Args:
        tracks: the run.
        reach: half the map's side, in its unit of length; by default three times the median
            distance to the nearest neighbour.
        cells: along each side.
    """
    frames, focal = _sample(tracks)
    position = tracks.position[frames]
    if reach is None:
        nearest = metrics.nearest_distances(position, tracks.period)
        nearest = nearest[nearest > 0]
        reach = _MAP_SPACINGS * float(np.median(nearest)) if len(nearest) else 1.0
    yaw = np.angle(tracks.direction[frames][:, focal, :2] @ [1, 1j])
    offset = _offsets(position, focal, tracks.period)[..., :2] @ [1, 1j]
    seen = offset * np.exp(-1j * yaw)[..., None]
    seen = seen[np.isfinite(seen)]
    counts = np.histogram2d(seen.real, seen.imag, cells, [(-reach, reach)] * 2)[0]
    observers = max(1, int(np.isfinite(yaw).sum()))
    return NeighbourMap(counts / (observers * (2 * reach / cells) ** 2), reach)


def velocity_correlation(tracks: Tracks, bins: int = 20) -> Correlation:
    """C(r) = ⟨uᵢ · uⱼ⟩ over pairs a distance r apart, divided by ⟨u · u⟩ (Cavagna et al., 2010).

    uᵢ is an individual's velocity less the group's mean in that frame. As those sum to zero, C
    must cross zero; in a small group the crossing says more about its size than its behaviour.
    """
    frames, focal = _sample(tracks)
    velocity, direction = tracks.velocity(frames), tracks.direction[frames]
    fluctuation = velocity - metrics.mean_of_known(velocity, axis=1)[:, None]
    distance = metrics.length(_offsets(tracks.position[frames], focal, tracks.period))
    known = np.isfinite(distance)
    if not known.any():
        return Correlation(np.empty(0), np.empty(0), np.empty(0), np.empty(0, dtype=int))
    distance = distance[known]
    width = float(np.quantile(distance, 0.99)) * (1 + 1e-6) / bins or 1.0
    slot = np.minimum(distance / width, bins).astype(int)

    def by_distance(values: Floats) -> Floats:
        defined = np.isfinite(values)
        total, count = (np.bincount(slot[defined], w, bins + 1) for w in (values[defined], None))
        return np.asarray(total / np.where(count, count, np.nan))[:bins]

    def products(vectors: Floats) -> Floats:
        return np.asarray(vectors[:, focal] @ vectors.swapaxes(1, 2))[known]

    variance, energy = (
        metrics.mean_of_known(metrics.length(v).ravel() ** 2) for v in (fluctuation, velocity)
    )
    connected = by_distance(products(fluctuation))
    connected /= variance if variance > _RIGID * energy else np.nan
    pairs = np.bincount(slot, minlength=bins)[:bins]
    middle, aligned, filled = by_distance(distance), by_distance(products(direction)), pairs > 0
    return Correlation(middle[filled], connected[filled], aligned[filled], pairs[filled])


def _sample(tracks: Tracks) -> tuple[slice, Ints]:
    """Frames, and the individuals from which to look at all the others."""
    count = tracks.agents
    focal = np.unique(
        np.linspace(0, count - 1, min(_FOCAL, _PAIRS // count + 1)).round().astype(int)
    )
    stride = len(tracks.times) * len(focal) * count // _PAIRS + 1
    return slice(min(stride // 2, len(tracks.times) - 1), None, stride), focal


def _offsets(position: Floats, focal: Ints, period: metrics.Period) -> Floats:
    """(T, focal, N, D) from each focal individual to each other one; NaN to itself."""
    offset = metrics.minimum_image(position[:, None] - position[:, focal, None], period)
    offset[:, np.arange(len(focal)), focal] = np.nan
    return offset
