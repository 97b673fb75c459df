"""Measures of collective order, defined once for the simulator, the monitor and the analysis.

Positions and directions have shape (..., N, D) with D = 2 or 3: one frame, or any stack of frames.
A row of NaN is an absent individual and is left out; a frame with nobody in it gives NaN.
``period`` is the size of a periodic arena along each axis, with 0 for an axis that does not wrap.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy  # loads its parts on first use, so a process that needs no clusters starts sooner

from swarm_vision.common.arrays import Bools, Floats, Ints

Period = Sequence[float] | Floats | None

#: Robots within this many metres see each other reliably, and count as one cluster.
CLUSTER_LINK = 3.0
#: A swarm is ordered once its polarization has stayed above ORDERED for ORDER_HOLD seconds.
ORDERED = 0.9
ORDER_HOLD = 10.0
_SPHERE_SAMPLES = 2000


def unit_vectors(yaw: Floats) -> Floats:
    """Directions (..., 2) from angles."""
    return np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)


def length(vectors: Floats) -> Floats:
    """The Euclidean norm along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...d,...d->...", vectors, vectors)))


def present(vectors: Floats) -> Bools:
    """Which individuals (..., N) have a value."""
    return np.asarray(np.isfinite(length(vectors)))


def mean_of_known(values: Floats, axis: int = -1) -> Floats:
    """The mean of the finite values along an axis; NaN, silently, where there are none."""
    known = np.isfinite(values)
    count = known.sum(axis=axis)
    return np.asarray(np.where(known, values, 0.0).sum(axis=axis) / np.where(count, count, np.nan))


def minimum_image(offset: Floats, period: Period) -> Floats:
    """The shortest vector equivalent to ``offset`` in a periodic arena."""
    if period is None:
        return offset
    size = _size(period)
    return np.asarray(offset - size * np.round(offset / np.where(size > 0, size, np.inf)))


def centre(position: Floats, period: Period = None) -> Floats:
    """The centre of mass (..., D). In a periodic arena it follows a group across the seam."""
    mean = mean_of_known(position, axis=-2)
    if period is None:
        return mean
    size = _size(period)
    scale = 2 * np.pi / np.where(size > 0, size, 1.0)
    angle = position * scale
    circular = np.arctan2(mean_of_known(np.sin(angle), -2), mean_of_known(np.cos(angle), -2))
    guess = np.where(size > 0, circular / scale, mean)
    offset = minimum_image(position - guess[..., None, :], period)
    return np.asarray(guess + mean_of_known(offset, axis=-2))


def polarization(direction: Floats) -> Floats:
    """P = ‖mean eᵢ‖: 1 when all face one way, about 1/√N for random headings."""
    return length(mean_of_known(direction, axis=-2))


def milling(position: Floats, direction: Floats, period: Period = None) -> Floats:
    """M = ‖mean ŷᵢ ∧ eᵢ‖, with ŷᵢ the unit vector from the centre of mass (Castro et al., 6b)."""
    return _circulation(_from_centre(position, period), direction)


def ring_order(
    position: Floats, direction: Floats, middle: Sequence[float] | float = 0.0
) -> Floats:
    """The absolute mean tangential heading round the ``middle`` of a ring (Krongauz et al.)."""
    return _circulation(position - np.asarray(middle), direction)


def phase(polarization: float, milling: float) -> str:
    """Castro et al.'s label, from whether P and M exceed one half."""
    if polarization > 0.5:
        return "bistable" if milling > 0.5 else "schooling"
    return "milling" if milling > 0.5 else "swarming"


def median_distance(position: Floats, period: Period = None) -> Floats:
    """The median distance from the centre; its mean over trials is the mean median distance."""
    ordered = np.sort(length(_from_centre(position, period)), axis=-1)  # NaN sorts last
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))


def nearest_distances(position: Floats, period: Period = None) -> Floats:
    """Each individual's distance (..., N) to its nearest neighbour, centre to centre."""
    tree, known, apart = _tree(position, period)
    found = np.asarray(tree.query(tree.data, k=[2], distance_upper_bound=apart / 2)[0])[:, 0]
    distance = np.full(known.shape, np.nan)
    distance[known] = np.where(np.isfinite(found), found, np.nan)
    return distance


def nearest_neighbour(position: Floats, period: Period = None) -> Floats:
    """The mean nearest-neighbour distance."""
    return mean_of_known(nearest_distances(position, period))


def cluster_labels(position: Floats, link: float = CLUSTER_LINK, period: Period = None) -> Ints:
    """Single-linkage clusters (..., N), each named by its lowest member's row; -1 if absent."""
    tree, known, _ = _tree(position, period, link)
    pairs = tree.query_pairs(link, output_type="ndarray")
    graph = scipy.sparse.coo_matrix((np.ones(len(pairs), np.int8), pairs.T), shape=(tree.n, tree.n))
    component = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
    first = np.unique(component, return_index=True)[1]
    labels = np.full(known.shape, -1, dtype=np.int64)
    labels[known] = np.nonzero(known)[-1][first][component]
    return labels


def cluster_count(labels: Ints) -> Ints:
    """How many clusters there are; one individual is enough to form one."""
    return np.asarray((labels == np.arange(labels.shape[-1])).sum(axis=-1))


def in_largest_cluster(labels: Ints) -> Bools:
    """Which individuals (..., N) belong to the largest cluster."""
    rows = labels.reshape(-1, labels.shape[-1])
    slots = rows + rows.shape[1] * np.arange(len(rows))[:, None]
    sizes = np.bincount(slots[rows >= 0], minlength=rows.size).reshape(labels.shape)
    return np.asarray(labels == sizes.argmax(axis=-1)[..., None])


def largest_cluster(labels: Ints) -> Floats:
    """The largest cluster's share of those present."""
    return mean_of_known(np.where(labels >= 0, in_largest_cluster(labels), np.nan))


def group_speed(velocity: Floats, labels: Ints) -> Floats:
    """The speed of the largest cluster's centre of mass."""
    members = np.where(in_largest_cluster(labels)[..., None], velocity, np.nan)
    return length(mean_of_known(members, axis=-2))


def opacity(position: Floats, radius: float, period: Period = None) -> float:
    """The mean share of the full view that other bodies fill, in ONE frame (Castro et al., 6c).

    Bodies are discs, for which the result is exact, or spheres, whose view is sampled.
    The cost is quadratic in N.
    """
    position = position[present(position)]
    count, dimensions = position.shape
    if count < 2:
        return 0.0 if count else float("nan")
    offset = minimum_image(position[None] - position[:, None], period)
    offset = offset[~np.eye(count, dtype=bool)].reshape(count, count - 1, dimensions)
    distance = np.maximum(length(offset), radius * 1e-9)
    half = np.where(distance > radius, np.arcsin(np.minimum(radius / distance, 1.0)), np.pi)
    if dimensions == 3:
        rays = _sphere(_SPHERE_SAMPLES)
        views = zip(offset / distance[..., None], np.cos(half), strict=True)
        return float(np.mean([(rays @ to.T >= edge).any(axis=1).mean() for to, edge in views]))
    start = (np.arctan2(offset[..., 1], offset[..., 0]) - half) % (2 * np.pi)
    order = start.argsort(axis=1)
    start = np.take_along_axis(start, order, axis=1)
    end = start + 2 * np.take_along_axis(half, order, axis=1)
    wrapped = end.max(axis=1, keepdims=True) - 2 * np.pi
    reached = np.maximum.accumulate(np.concatenate([wrapped, end[:, :-1]], axis=1), axis=1)
    covered = np.maximum(end - np.maximum(start, reached), 0.0).sum(axis=1)
    return float(covered.mean() / (2 * np.pi))


def coverage(
    position: Floats, cell: float, *, origin: Sequence[float] | float = 0.0, share: float = 0.3
) -> int:
    """How many cells of side ``cell`` at least ``share`` of the group entered, over (T, N, D)."""
    known = present(position)
    if not known.any():
        return 0
    index = np.floor((position[known] - np.asarray(origin)) / cell).astype(np.int64)
    index -= index.min(axis=0)
    cells = np.ravel_multi_index(tuple(index.T), tuple(index.max(axis=0) + 1))
    group = position.shape[1]
    visits = np.unique(cells * group + np.nonzero(known)[1])
    visitors = np.unique(visits // group, return_counts=True)[1]
    return int((visitors >= share * group - 1e-9).sum())


def contacts(position: Floats, reach: float, period: Period = None) -> int:
    """How often, over (T, N, D), a pair came within ``reach``. A lasting touch counts once."""
    tree, known, _ = _tree(position, period, reach)
    first, second = tree.query_pairs(reach, output_type="ndarray").T
    frame, row = np.nonzero(known)
    touches = (row[first] * known.shape[1] + row[second]) * (len(known) + 1) + frame[first]
    return int((~np.isin(touches - 1, touches)).sum())


def behaviour_distribution(chosen: Ints, names: Sequence[str]) -> dict[str, float]:
    """The share of choices that fell on each behaviour; ``chosen`` indexes ``names``, -1 none."""
    counts = np.bincount(chosen[chosen >= 0], minlength=len(names))
    return dict(zip(names, (counts / max(int(counts.sum()), 1)).tolist(), strict=True))


def time_to_order(
    times: Floats, order: Floats, threshold: float = ORDERED, hold: float = ORDER_HOLD
) -> float | None:
    """Time from the start until ``order`` first stays at ``threshold`` for ``hold``, or None.

    A short run has to hold it for a quarter of its length.
    """
    edges = np.diff((order >= threshold).astype(np.int8), prepend=0, append=0)
    begins, ends = times[np.flatnonzero(edges > 0)], times[np.flatnonzero(edges < 0) - 1]
    held = begins[ends - begins >= min(hold, (times[-1] - times[0]) / 4) - 1e-9]
    return float(held[0] - times[0]) if len(held) else None


def _size(period: Period) -> Floats:
    size = np.asarray(period, dtype=np.float64)
    return np.where(np.isfinite(size), size, 0.0)


def _from_centre(position: Floats, period: Period) -> Floats:
    return minimum_image(position - centre(position, period)[..., None, :], period)


def _circulation(offset: Floats, direction: Floats) -> Floats:
    distance = length(offset)[..., None]
    outward = offset / np.where(distance > 1e-12, distance, np.inf)
    if offset.shape[-1] == 3:
        return length(mean_of_known(np.cross(outward, direction), axis=-2))
    turning = outward[..., 0] * direction[..., 1] - outward[..., 1] * direction[..., 0]
    return np.asarray(np.abs(mean_of_known(turning)))


def _tree(
    position: Floats, period: Period, reach: float = 0.0
) -> tuple[scipy.spatial.KDTree, Bools, float]:
    """One k-d tree for a whole stack of frames, which an extra axis holds ``apart``."""
    known = present(position)
    points = position[known].astype(np.float64, copy=False)
    box = None
    if period is not None:
        size = _size(period)
        wrapped = points % np.where(size > 0, size, 1.0)
        points = np.where(size > 0, np.where(wrapped < size, wrapped, 0.0), points)
        box = np.append(size, 0.0)
    apart = 4.0 * (float(np.ptp(points)) if len(points) else 0.0) + 2.0 * reach + 1.0
    frame = np.flatnonzero(known) // known.shape[-1]
    stacked = np.column_stack([points, frame * apart])
    return scipy.spatial.KDTree(stacked, boxsize=box, balanced_tree=False), known, apart


def _sphere(count: int) -> Floats:
    """Evenly spread unit vectors (a Fibonacci lattice)."""
    index = np.arange(count) + 0.5
    height = 1 - 2 * index / count
    ring = unit_vectors(index * np.pi * (3 - np.sqrt(5))) * np.sqrt(1 - height**2)[:, None]
    return np.column_stack([ring, height])
