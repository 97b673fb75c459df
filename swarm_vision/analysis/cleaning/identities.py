"""Names that are no identities: numbers given anew in each frame, or one name for many robots.

An identity that a file or a topic states is believed, unless the evidence is overwhelming.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.paths import in_space
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.streams import Stream, joined
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Floats, Ints

_CHECKED_FRAMES, _CHECKED_INDIVIDUALS = 100, 200
_LURCH = 1.5  # times the step before; fast but steady motion never lurches
# The share of lurches that land on another's place. Among strangers, chance gives about 0.05.
_SUSPICIOUS, _OVERWHELMING = 0.4, 0.8
_LEAST_LANDINGS = 5
_LEAST_RATE = 0.01  # landings for each step; rarer swaps are left to the repair of jumps

_CHECKED_SAMPLES = 1000
_MOST_SHARING = 32  # robots under one name
_BODY = 0.2  # metres: paths closer than this may be one robot's, from two sources
_FASTEST = 10.0  # m/s: a steady speed below this may be one body's


@dataclass
class Lurches:
    """Steps that are suddenly long, in a sample of the frames, and where they lead."""

    steps: int = 0
    """Of any length, that were looked at."""
    count: int = 0
    landings: int = 0
    """Those that end just where another individual was."""
    distance: float = 0.0
    """The total length of the long steps, sudden or not."""
    drift: float = 0.0
    """The same, with each frame's added as vectors: a shuffle's cancel, and a queue's add up."""


def relinked(streams: list[Stream], period: Period, repairs: Repairs) -> list[Stream]:
    """If the ids do not follow individuals, new streams that link each pose to the nearest.

    In a crowd, anybody who moves fast ends a step near where another was. But under shuffled ids
    nearly every sudden long step ends just there, and those steps cancel out.
    """
    if len(streams) < 2 or not repairs.wanted("identities"):
        return streams
    lurches = _lurches(streams, in_space(period))
    stated = all(stream.identified for stream in streams)
    share = lurches.landings / max(lurches.count, 1)
    frequent = lurches.landings >= max(_LEAST_LANDINGS, _LEAST_RATE * lurches.steps)
    if stated and not (frequent and share > _SUSPICIOUS) and not repairs.forced("identities"):
        return streams
    if not stated and lurches.count <= _LEAST_RATE * lurches.steps:  # the rows keep their order
        return streams
    shuffled = share > _OVERWHELMING and lurches.drift < lurches.distance / 2
    if repairs.decide(
        "identities",
        proven=shuffled or not stated,
        sign="it seems that the ids are not identities, but number each frame's detections anew",
        repair="link each to the nearest in the frame before, which may swap individuals that meet",
    ):
        return _linked(streams, in_space(period))
    return streams


def _lurches(streams: list[Stream], period: Period) -> Lurches:
    times, found = max(streams, key=lambda stream: len(stream.times)).times, Lurches()
    firsts = np.arange(len(times) - 2)[:: len(times) // _CHECKED_FRAMES + 1]
    at = times[firsts[:, None] + np.arange(3)]
    for earlier, before, now in np.stack([_exactly_at(s, at) for s in streams], axis=2):
        step = metrics.minimum_image(now - before, period)
        length = metrics.length(step)
        if np.isfinite(length).sum() < 2:
            continue
        spacing = np.nanmedian(metrics.nearest_distances(before, period))
        last_length = metrics.length(metrics.minimum_image(before - earlier, period))
        checked = np.flatnonzero(np.isfinite(length + last_length))[:_CHECKED_INDIVIDUALS]
        long = length > spacing / 2
        who = checked[(long & (length > _LURCH * last_length))[checked]]
        nearest = _distances(now[who], before[metrics.present(before)], period).min(axis=1)
        found.steps += len(checked)
        found.count += len(who)
        found.landings += int((nearest < np.minimum(spacing, length[who]) / 4).sum())
        found.distance += length[long].sum()
        found.drift += float(metrics.length(step[long].sum(axis=0)))
    return found


def _exactly_at(stream: Stream, times: Floats) -> Floats:
    rows = np.minimum(np.searchsorted(stream.times, times), len(stream.times) - 1)
    return np.where((stream.times[rows] == times)[..., None], stream.position[rows], np.nan)


def _distances(these: Floats, those: Floats, period: Period) -> Floats:
    return metrics.length(metrics.minimum_image(these[:, None] - those, period))


def _linked(streams: list[Stream], period: Period) -> list[Stream]:
    whole = joined(streams)
    whole = whole.take(np.argsort(whole.times, kind="stable"))
    position = whole.position
    track, last = np.empty(len(position), dtype=int), position[:0]
    for rows in np.split(np.arange(len(position)), np.flatnonzero(np.diff(whole.times)) + 1):
        cost = _distances(position[rows], last, period) ** 2
        found, known = scipy.optimize.linear_sum_assignment(cost)
        new = np.delete(rows, found)
        track[rows[found]], track[new] = known, len(last) + np.arange(len(new))
        last = np.concatenate([last, position[new]])
        last[known] = position[rows[found]]
    source = whole.source.partition(" (")[0]
    return [
        replace(whole.take(track == number), name=f"track_{number}", source=source)
        for number in range(len(last))
    ]


def untangled(stream: Stream, repairs: Repairs, *, alone: bool) -> list[Stream]:
    """A bag's stream as it is, or if robots take turns in it, one stream for each of them.

    Noise also leaps about and comes back, but not in a few paths that each keep a steady rate.
    A stream with a name of its own, and not ``alone`` in its bag, states whose it is.
    """
    middle = max(0, (len(stream.times) - _CHECKED_SAMPLES) // 2)
    sample = stream.take(slice(middle, middle + _CHECKED_SAMPLES))
    gate = _gate(sample) if repairs.wanted("shared-name") else 0.0
    if not gate or not _take_turns(sample, _paths(sample, gate)):
        return [stream]
    speed = metrics.length(np.diff(sample.position, axis=0)) / np.diff(sample.times).clip(1e-9)
    slow, fast = np.quantile(speed, [0.1, 0.9])
    one_body = gate < _BODY / 2 or fast < min(_LURCH * slow, _FASTEST)
    if not repairs.decide(
        "shared-name",
        proven=(alone or not stream.name) and not one_body,
        sign=f"two sources or several robots share the frame names or topic of {stream.source}; "
        "next time give each a namespace and a frame prefix of its own",
        repair="tell them apart by their paths, which fails where they meet",
    ):
        return [stream]
    paths, name = _paths(stream, gate), stream.name or "robot"
    return [replace(stream.take(rows), name=f"{name}_{n}") for n, rows in enumerate(paths)]


def _gate(stream: Stream) -> float:
    """Half the least usual leap, if the poses often leap away and soon come back; or else 0."""
    position, reach = stream.position, min(_MOST_SHARING, len(stream.times) // 3)
    if reach < 2:
        return 0.0
    here = position[:-reach]
    apart = [metrics.length(position[k : len(here) + k] - here) for k in range(1, reach + 1)]
    leap = apart[0]
    returns = np.min(apart, axis=0) < leap / 4
    return float(np.quantile(leap[returns], 0.1)) / 2 if returns.mean() > 0.1 else 0.0


def _paths(stream: Stream, gate: float) -> list[Ints]:
    """The rows of each main path, where a pose continues the nearest path within the ``gate``."""
    position = stream.position[:, :2] @ [1, 1j]
    path, last = np.empty(len(position), dtype=int), position[:1].copy()
    for row, at in enumerate(position):
        path[row] = np.abs(last - at).argmin()
        if abs(last[path[row]] - at) > gate and len(last) < 4 * _MOST_SHARING:
            path[row], last = len(last), np.append(last, at)
        last[path[row]] = at
    counts = np.bincount(path)
    return [np.flatnonzero(path == n) for n in np.flatnonzero(counts >= counts.max() / 10)]


def _take_turns(stream: Stream, paths: list[Ints]) -> bool:
    """Whether several paths hold nearly all poses, and each is mostly heard from in its turn."""
    if (
        len(paths) < 2
        or min(map(len, paths)) < 10
        or sum(map(len, paths)) < 0.9 * len(stream.times)
    ):
        return False
    for rows in paths:
        intervals = np.diff(stream.times[rows])
        on_time = np.abs(intervals - np.median(intervals)) < np.median(intervals) / 2
        if on_time.mean() < 0.8 or np.ptp(stream.times[rows]) < np.ptp(stream.times) / 2:
            return False
    return True
