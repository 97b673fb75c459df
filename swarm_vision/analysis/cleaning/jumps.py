"""Sudden jumps: a tracker's mistakes, or leaps, or the seam of a periodic arena.

A jump that lasts may be a leap, so it is kept. A brief excursion, or two individuals that trade
places, is a proven mistake if it is far longer than any other step that the group ever takes.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import scipy

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.paths import (
    ground_covered,
    in_space,
    may_wrap,
    step_lengths,
    steps,
)
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Floats, Ints

_SUDDEN = 10.0  # times the speed that nine in ten of the group's steps stay under
_STANDS_OUT = 5.0  # times the median of the steps round it, which a dart of several frames does not
_ROUND = 4  # steps on either side
_UNHEARD_OF = 3.0  # times the group's longest other step
_BRIEF = 10  # samples in an excursion, at most
_AT_AN_END = 2  # samples: with no more than this on one side, nothing shows whether a jump lasts
_GAP = 4.0  # usual intervals left out after a jump, which is enough to make a gap
_SPARSE = 2.0  # seconds between samples, in which anybody can go somewhere and come back


class JumpKind(Enum):
    LASTING = "it stays where it lands"
    EXCURSION = "it soon comes back to where it left"
    SWAP = "another makes the opposite jump at the same time"
    AT_AN_END = "it is among the first or last steps"


@dataclass(frozen=True)
class Jump:
    """A sudden step of one stream, or the two that begin and end an excursion."""

    stream: Stream
    kind: JumpKind
    step_numbers: tuple[int, ...]
    """Step k leads from sample k to sample k + 1."""
    length: float
    suspect: slice
    """The samples that the repair leaves out."""


def without_jumps(
    streams: list[Stream], period: Period, least: float, time_unit: str, repairs: Repairs
) -> list[Stream]:
    """Streams without their proven mistakes. No step under the distance ``least`` is a jump."""
    lengths = {stream: step_lengths(stream, period) for stream in streams if len(stream.times) > 1}
    if not repairs.wanted("jumps") or not any((own > least).any() for own in lengths.values()):
        return streams
    brisk = np.quantile(np.concatenate([own / s.step for s, own in lengths.items()]), 0.9)
    jumps = []
    for stream, own in lengths.items():
        sudden = _sudden_steps(own, max(least, _SUDDEN * brisk * stream.step))
        jumps += _jumps(stream, own, sudden, period)
    jumps = _with_swaps(jumps, least)
    longest, ground = _longest_honest_step(lengths, jumps), ground_covered(streams)

    def is_proven(jump: Jump) -> bool:
        return (
            jump.kind in (JumpKind.EXCURSION, JumpKind.SWAP)
            and jump.length > _UNHEARD_OF * longest
            and not (time_unit == "s" and jump.stream.step > _SPARSE)
            and not may_wrap(jump.stream, jump.step_numbers[0], ground, longest)
        )

    kept = {stream: np.ones(len(stream.times), dtype=bool) for stream in streams}
    for proven in (True, False):
        alike = [jump for jump in jumps if is_proven(jump) == proven]
        repair = "leave out the frames at each jump"
        if alike and repairs.decide(
            "jumps", proven=proven, sign=_sign(alike, proven), repair=repair
        ):
            for jump in alike:
                kept[jump.stream][jump.suspect] = False
    return [stream.take(rows) for stream, rows in kept.items() if rows.any()]


def _sudden_steps(lengths: Floats, threshold: float) -> Ints:
    long = np.flatnonzero(lengths > threshold)
    usual = [np.median(lengths[max(0, k - _ROUND) : k + _ROUND + 1]) for k in long]
    return np.asarray(long[lengths[long] > _STANDS_OUT * np.array(usual)])


def _jumps(stream: Stream, lengths: Floats, sudden: Ints, period: Period) -> list[Jump]:
    """One stream's sudden steps, of which each that is undone by the next makes an excursion."""
    jumps, waiting = [], sudden.tolist()[::-1]
    while waiting:
        out = waiting.pop()
        if waiting and _is_excursion(stream, lengths, out, waiting[-1], period):
            back = waiting.pop()
            length, away = min(lengths[out], lengths[back]), slice(out + 1, back + 1)
            jumps.append(Jump(stream, JumpKind.EXCURSION, (out, back), length, away))
        elif out < _AT_AN_END or out >= len(lengths) - _AT_AN_END:
            stub = slice(0, out + 1) if out < _AT_AN_END else slice(out + 1, None)
            jumps.append(Jump(stream, JumpKind.AT_AN_END, (out,), lengths[out], stub))
        else:
            resume = np.searchsorted(stream.times, stream.times[out] + _GAP * stream.step, "right")
            gap = slice(out + 1, max(resume, out + 2))
            jumps.append(Jump(stream, JumpKind.LASTING, (out,), lengths[out], gap))
    return jumps


def _is_excursion(stream: Stream, lengths: Floats, out: int, back: int, period: Period) -> bool:
    """Whether it comes back, either soon or from a placeholder such as (-1, -1)."""
    placeholder = not lengths[out + 1 : back].any() and lengths[max(0, out - _ROUND) : out].any()
    before_and_after = stream.take(np.array([out, back + 1])).position
    across = metrics.length(steps(before_and_after, in_space(period)))[0]
    return bool((back - out <= _BRIEF or placeholder) and across < lengths[[out, back]].min() / 2)


def _with_swaps(jumps: list[Jump], least: float) -> list[Jump]:
    """The same jumps, with those marked in which two individuals trade places."""
    lasting = [jump for jump in jumps if jump.kind is JumpKind.LASTING]
    if len(lasting) < 2:
        return jumps
    ends = [jump.stream.take(jump.step_numbers[0] + np.arange(2)) for jump in lasting]
    takeoff, landing = np.swapaxes([end.position for end in ends], 0, 1)
    # Time becomes one more coordinate, on which a frame apart is as near as the least jump allows.
    when = np.array([end.times[0] for end in ends]) * least / 4 / lasting[0].stream.step
    tree = scipy.spatial.KDTree(np.column_stack([when, takeoff, landing]))
    misses = tree.query(np.column_stack([when, landing, takeoff]))[0]
    return [jump for jump in jumps if jump.kind is not JumpKind.LASTING] + [
        replace(jump, kind=JumpKind.SWAP) if miss < jump.length / 4 else jump
        for jump, miss in zip(lasting, misses, strict=True)
    ]


def _longest_honest_step(lengths: dict[Stream, Floats], jumps: list[Jump]) -> float:
    """How far these individuals are seen to move in one step and stay, leaps included."""
    honest = {stream: own.copy() for stream, own in lengths.items()}
    for jump in jumps:
        if jump.kind is not JumpKind.LASTING:
            honest[jump.stream][list(jump.step_numbers)] = 0.0
    return float(max(own.max() for own in honest.values()))


def _sign(jumps: list[Jump], proven: bool) -> str:
    counts = Counter(jump.stream.name for jump in jumps)
    who = some(f"{name} ({count:,})" for name, count in counts.items())
    if proven:
        return (
            f"the positions of {who} jump away and back, or trade places, far faster than anybody "
            "moves, as when a tracker mistakes one for another"
        )
    return (
        f"the positions of {who} make sudden jumps, which count in the speed: leaps, a tracker's "
        "mistakes, or an arena that wraps round, for which give --period"
    )
