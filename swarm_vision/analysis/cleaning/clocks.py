"""Puts the stamps of a recording's streams in order and on one clock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.arrays import Floats, Ints

_RESTART = 1.0  # seconds: a stamp further back than this is late, or from a clock that was reset
_LASTING = 5  # samples that a clock must keep to, before and after it is reset
_SKEW = 0.25  # seconds of the recorder's clock: less could be delay on the network
_LATE_START = 2.0


def in_order(streams: list[Stream], repairs: Repairs) -> list[Stream]:
    """A bag's streams with increasing times, on the clock that the user chose."""
    streams = [s.take(np.argsort(_logged(s), kind="stable")) for s in streams]
    if repairs.options.clock == "received":
        streams = [replace(stream, times=_logged(stream)) for stream in streams]
    elif stuck := [s for s in streams if len(s.times) > 2 and np.mean(np.diff(s.times) == 0) > 0.9]:
        repairs.warnings.append(
            f"{some(s.source for s in stuck)}: header stamps do not advance, so times of recording "
            "were used; fix the publisher"
        )
        streams = [replace(s, times=_logged(s)) if s in stuck else s for s in streams]
    if repairs.wanted("restart"):
        streams = _without_restarts(streams, repairs)
    return [stream.take(np.unique(stream.times, return_index=True)[1]) for stream in streams]


def _logged(stream: Stream) -> Floats:
    assert stream.received is not None
    return stream.received


def _without_restarts(streams: list[Stream], repairs: Repairs) -> list[Stream]:
    """Without the poses that were stamped before a clock started, or on another run of it."""
    if unset := [s for s in streams if _has_unset_stamps(s.times)]:
        sign = f"{some(s.source for s in unset)}: some poses have a stamp of zero"
        repairs.decide("restart", proven=True, sign=sign, repair="leave them out")
        streams = [s.take(s.times != 0) if s in unset else s for s in streams]
    restarts = {stream: _restarts(stream.times) for stream in streams}
    if not (restarted := [stream.source for stream, rows in restarts.items() if len(rows)]):
        return streams
    sign = f"{some(restarted)}: stamps jump back (a clock set, or a simulation restarted)"
    repair = "keep only the longest stretch"
    repairs.decide("restart", proven=True, sign=sign, repair=repair, undo="--clock received")
    stretches = [np.split(np.arange(len(s.times)), rows) for s, rows in restarts.items()]
    return [s.take(max(own, key=len)) for s, own in zip(streams, stretches, strict=True)]


def _has_unset_stamps(times: Floats) -> bool:
    """A simulation's clock starts at zero, but then goes on from there."""
    stamped = np.sort(times[times != 0])
    if not 1 < len(stamped) < len(times):
        return False
    return bool(stamped[0] > max(10 * _RESTART, np.diff(stamped).max()) * 1.5)


def _restarts(times: Floats) -> Ints:
    """The rows at which stamps, in the order logged, start again from an earlier time.

    A restarted clock climbs back through the times that it has had. After messages that were
    merely logged late, the stamps leap forward to where they were.
    """
    newest = np.maximum.accumulate(times)
    behind = np.flatnonzero(np.diff(times < newest - _RESTART, prepend=False, append=False))
    rows = []
    for first, end in behind.reshape(-1, 2):
        late = end < len(times) and times[end] - times[end - 1] > _RESTART / 2 + _usual(times, end)
        lasting = end - first >= _LASTING and (times[:first][-_LASTING:] > times[first]).all()
        if lasting and not late:
            rows += [*first + np.flatnonzero(np.diff(times[first - 1 : end]) < -_RESTART)]
    return np.array(rows, dtype=int)


def _usual(times: Floats, end: int) -> float:
    return float(np.median(np.diff(times[max(0, end - _LASTING) : end + 1]).clip(0)))


def unrounded(streams: list[Stream], provenance: Provenance) -> list[Stream]:
    """A table's streams at an even rate, if its times are that rate's, written with few decimals.

    This is no repair: no time changes by more than half of its last decimal.
    """
    written = np.unique(np.concatenate([stream.times for stream in streams]))
    exact = (
        d for d in (1, 0.1, 0.01, 0.001) if np.allclose(np.sin(np.pi * written / d), 0, 0, 0.01)
    )
    if len(written) < 10 or not (decimal := next(exact, 0)):
        return streams
    intervals = np.diff(written)
    one_frame = intervals < intervals.min() + 1.5 * decimal
    shortest = intervals[one_frame]
    frames = np.cumsum([0, *np.where(one_frame, 1, np.round(intervals / shortest.mean()))])
    interval, first = np.polyfit(frames, written - written[0], 1)
    even = written[0] + first + interval * frames
    if np.ptp(shortest) < decimal / 2 or np.abs(even - written).max() > 0.6 * decimal:
        return streams
    evened = [replace(s, times=even[np.searchsorted(written, s.times)]) for s in streams]
    if _unsteadiness(evened) >= _unsteadiness(streams):  # the frames really are uneven
        return streams
    provenance.used["frame rate"] = f"{1 / interval:.5g} Hz, from times rounded to {decimal:g}"
    return evened


def _unsteadiness(streams: list[Stream]) -> float:
    speeds = (metrics.length(np.diff(s.position, axis=0)) / np.diff(s.times) for s in streams)
    return float(sum(np.abs(np.diff(speed)).sum() for speed in speeds))


def clock_shifts(streams: list[Stream], repairs: Repairs) -> dict[str, float]:
    """What to add to each robot's stamps to bring them onto one clock."""
    if repairs.options.clock == "start":
        return {stream.name: -float(stream.times[0]) for stream in streams}
    reference = max(streams, key=lambda stream: len(stream.times))
    skews = {s.name: _skew(s, reference) if repairs.wanted("skew") else 0.0 for s in streams}
    usual = sorted(skews.values())[(len(skews) - 1) // 2]
    if shifts := {name: usual - skew for name, skew in skews.items() if skew != usual}:
        ahead = some(f"{name} {-shift:+.2f} s" for name, shift in shifts.items())
        sign = f"clocks are skewed ({ahead}); synchronise the robots, for instance with chrony"
        repairs.decide("skew", proven=True, sign=sign, repair="go by the times of recording")
    starts: dict[str, float] = {}
    for stream in streams:
        first = float(stream.times[0]) + shifts.get(stream.name, 0.0)
        starts[stream.recording] = min(first, starts.get(stream.recording, first))
    if (spread := max(starts.values()) - min(starts.values())) > _LATE_START:
        repairs.warnings.append(
            f"the bags start up to {spread:,.1f} s apart, and separate bags cannot show whether "
            "their clocks are skewed; if they really started together, give --clock start"
        )
    return shifts


def _skew(stream: Stream, reference: Stream) -> float:
    """How far a stream's clock is ahead, from the stamps that were logged at the same moment.

    Comparing stamps with each other, not with log times, allows for simulation time. A slow network
    or recorder is told from a skew by a delay that varies, or by stamps that cover the same time.
    """
    order = np.argsort(_logged(reference), kind="stable")
    logged, stamps = _logged(reference)[order], reference.times[order]
    shared = (_logged(stream) >= logged[0]) & (_logged(stream) <= logged[-1])
    if shared.sum() < 3 or logged[-1] == logged[0]:
        return 0.0
    ahead = (stream.times - np.interp(_logged(stream), logged, stamps))[shared]
    least, skew, most = np.quantile(ahead, [0.05, 0.5, 0.95])
    tolerance = _SKEW * np.ptp(stamps) / (logged[-1] - logged[0])
    same_span = np.abs(stream.times[[0, -1]] - reference.times[[0, -1]]).max() < abs(skew) / 2
    return float(skew) if (least > tolerance or most < -tolerance) and not same_span else 0.0
