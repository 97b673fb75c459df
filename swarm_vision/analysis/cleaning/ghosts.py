"""Poses of nobody: lost frames written as zeros, props tracked as robots, and stray rows."""

from __future__ import annotations

import re

import numpy as np

from swarm_vision.analysis.cleaning.paths import ground_covered, may_wrap, step_lengths
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.poses import is_private
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.metrics import Period, length
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.arrays import Bools, Floats

_ABRUPT = 3.0  # times an ordinary step; chosen by trial, as are the other ratios in this package
_LEAST_SAMPLES = 5  # to say that something never moves
_OBJECT = re.compile(
    r"box|crate|cube|cylinder|sphere|cone|barrel|table|desk|chair|shelf|bin\b|wall|door|gate|floor|"
    r"ground|plane|pillar|post\b|barrier|obstacle|prop\b|dock|charger|arena|origin|anchor|beacon|"
    r"landmark|goal|wand|calib|camera|tripod|static",
    re.IGNORECASE,
)
_ANY_BODY = re.compile(r"(rigid.?body|body|object|tag.*|marker|new|track)?\W*", re.IGNORECASE)


def without_zeros(
    streams: list[Stream], period: Period, repairs: Repairs, passed_over: dict[str, str]
) -> list[Stream]:
    """Leaves out poses at exactly the origin that no path leads to or from.

    An honest path may start there, cross it on a grid, or wrap onto it. So the fault is proven by
    a stay with an abrupt step both in and out, or by a step longer than anybody else ever takes.
    Odometry is spared, since it starts there.
    """
    if not repairs.wanted("zeros"):
        return streams
    streams = _without_unseen(streams, repairs.warnings, passed_over)
    at_origin = {s: (length(s.position) == 0) & (not is_private(s)) for s in streams}
    if not any(zero.any() for zero in at_origin.values()):
        return streams
    lengths = {stream: step_lengths(stream, period) for stream in streams}
    ordinary = np.concatenate([lengths[s][~(z[1:] | z[:-1])] for s, z in at_origin.items()])
    if not len(ordinary := ordinary[ordinary > 0]):
        return streams
    abrupt, longest = _ABRUPT * np.quantile(ordinary, 0.99), ordinary.max()
    lost = {s: _abrupt_ends(at_origin[s], lengths[s] > abrupt) for s in streams}
    ground = ground_covered(streams)
    proven = any((ends == 2).any() for ends in lost.values()) or any(
        not may_wrap(stream, step, ground, longest)
        for stream in streams
        for step in np.flatnonzero(lengths[stream] > _ABRUPT * longest).tolist()
    )
    named = [f"{s.name or s.source} ({np.count_nonzero(n):,})" for s, n in lost.items() if n.any()]
    sign = f"frames of {some(named)} are written as zeros, as trackers do for a body that is lost"
    if named and repairs.decide("zeros", proven=proven, sign=sign, repair="leave them out"):
        return [stream.take(lost[stream] == 0) for stream in streams]
    return streams


def _without_unseen(
    streams: list[Stream], warnings: list[str], passed_over: dict[str, str]
) -> list[Stream]:
    """No body that a tracker sees is at exactly the origin throughout, unturned."""
    unseen = [s for s in streams if s.captured and not np.nan_to_num(s.poses).any()]
    if len(unseen) == len(streams):
        return streams
    passed_over |= {s.name or s.source: "always at the origin" for s in unseen}
    if robots := [s.name or s.source for s in unseen if not _OBJECT.search(_stem(s))]:
        warnings.append(
            f"{some(robots)} is always at exactly the origin, and was left out as never seen; "
            "to keep it, give --no-repair"
        )
    return [stream for stream in streams if stream not in unseen]


def _abrupt_ends(at_origin: Bools, abrupt: Bools) -> Floats:
    """For each sample at the origin, how many of the steps into and out of its stay are abrupt."""
    stay = np.cumsum(np.diff(at_origin, prepend=at_origin[0]))
    crossing = np.flatnonzero((at_origin[1:] != at_origin[:-1]) & abrupt)
    ends = np.bincount([*stay[crossing], *stay[crossing + 1]], minlength=stay[-1] + 1)
    return np.where(at_origin, ends[stay], 0.0)


def without_props(streams: list[Stream], still: float, provenance: Provenance) -> list[Stream]:
    """Leaves out tracked objects that stay within the distance ``still`` while others move.

    A stalled robot or a resting animal does that too, so the name must prove it: ``box`` is a
    prop, and so is ``ada`` beside ``robot_1`` and ``robot_2``, but not beside ``bo`` and ``cy``.
    """
    if not any(stream.captured for stream in streams):
        return streams
    extents = {s: np.ptp(np.quantile(s.position, [0.01, 0.99], axis=0), 0).max() for s in streams}
    limit = min(still, max(extents.values()) / 10)
    moving = [_stem(stream) for stream in streams if extents[stream] >= limit]
    one_series = len(moving) > 1 and len(set(moving)) == 1 and not _ANY_BODY.fullmatch(moving[0])
    props = [
        stream
        for stream in streams
        if stream.captured and extents[stream] < limit and len(stream.times) >= _LEAST_SAMPLES
        if _stem(stream) not in moving and (one_series or _OBJECT.search(_stem(stream)))
    ]
    if props:
        provenance.passed_over |= {prop.name: "it never moves" for prop in props}
        provenance.warnings.append(
            f"{some(prop.name for prop in props)} never moved, and by its name was left out as an "
            "object and no robot; to keep everything, give --robot '*'"
        )
    return [stream for stream in streams if stream not in props]


def _stem(stream: Stream) -> str:
    return re.sub(r"[\d_]+", " ", stream.name).strip()


def without_strays(streams: list[Stream], warnings: list[str]) -> list[Stream]:
    """Leaves out a table's ids that come once, if all others are there nearly throughout.

    Where individuals come and go, one of them may well be seen in a single frame.
    """
    lasting = [stream for stream in streams if len(stream.times) > 1]
    if len(lasting) in (0, len(streams)):
        return streams
    whole = max(s.times[-1] for s in lasting) - min(s.times[0] for s in lasting)
    if min(np.ptp(stream.times) for stream in lasting) < 0.9 * whole:
        return streams
    warnings.append(
        f"{some(s.name for s in streams if len(s.times) == 1)}: seen only once and left out, as a "
        "mistyped id or a total; to keep everything, give --no-repair"
    )
    return lasting
