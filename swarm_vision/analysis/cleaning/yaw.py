"""Checks a recorded yaw against the direction of travel.

A drone, a holonomic robot or a crab may face anywhere, so a yaw that merely disagrees is kept.
Only travel counts: a rest, with its noise, says nothing about the yaw.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.paths import NOISE_REACH, noise, steps
from swarm_vision.analysis.cleaning.repairs import Repairs
from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Bools, Floats, Ints, wrap

_LEAST_STRIDES = 4
_LEAST_OFFSET = np.radians(5)
_CHANCE = 1e-4  # that a sound yaw seems offset; small, as a swarm has many tries
_ALIGNED = 0.98  # a polarization that offsets, which are arbitrary, would not give
# Mean cosines between yaw and course:
_FOLLOWS, _FOLLOWS_CLOSELY = 0.7, 0.97
# Lengths of `_axis`:
_STEADY = 0.9  # a standard deviation of 13°, a little above what a stride's noise can give
_TURNS = 0.95  # a turn through 30°
_TURNS_WIDELY = 0.8  # through 65°, which is more than a yaw rounded to compass points can hide

_KEEP = "--heading given"


class Strides(NamedTuple):
    """Equal stretches of time in which one individual moved well beyond its noise."""

    first_frame: Ints
    last_frame: Ints
    course: Floats
    """The direction of travel."""
    slip: Floats
    """The mean yaw, less the course."""


class Traveller(NamedTuple):
    """An individual that has a recorded yaw, and travels far enough to check it."""

    column: int
    name: str
    strides: Strides
    has_marker: bool
    """Whether its yaw may be a marker's, which can be turned on the body by any angle."""


def strides(path: Floats, yaw: Floats, period: Period, still: float) -> Strides | None:
    """Strides of 4, 8, 16, … frames: the first size of which a quarter are long enough.

    That is beyond the distance ``still``, the noise and the rounding of the positions. A stride
    made mostly in one leap does not count. None if there are too few.
    """
    moves = steps(path, period) @ [1, 1j]
    lengths = np.abs(moves)
    resolution = np.min(lengths, where=lengths > 0, initial=np.inf)
    least = max(still, NOISE_REACH * noise(path, period), 4 * resolution)
    facing = np.exp(1j * yaw)
    ahead = lengths * (facing[:-1] + facing[1:])
    frames = 4
    while True:
        whole = len(moves) // frames * frames
        moved, faced = (v[:whole].reshape(-1, frames).sum(axis=1) for v in (moves, ahead))
        longest_step = lengths[:whole].reshape(-1, frames).max(axis=1)
        known = np.isfinite(moved * faced)
        brisk = np.quantile(np.abs(moved[known]), 0.75) if known.any() else 0.0
        if brisk > least:
            break
        if known.sum() < 2 * _LEAST_STRIDES:
            return None
        frames *= 2
    far = np.abs(moved) > np.maximum(max(least, brisk / 3), 1.5 * longest_step)
    long = np.flatnonzero(known & far)
    if len(long) < _LEAST_STRIDES:
        return None
    course, slip = np.angle(moved[long]), np.angle(faced[long] * moved[long].conj())
    return Strides(long * frames, (long + 1) * frames, course, slip)


def checked_yaw(
    yaw: Floats, moved: Floats, travellers: list[Traveller], repairs: Repairs
) -> Floats:
    """The yaw (T, N) without its proven faults. ``moved`` is the direction of motion as angles."""
    if repairs.options.heading == "auto" and repairs.wanted("frozen-yaw"):
        yaw, travellers = _thawed(yaw, moved, travellers, repairs)
    if repairs.options.heading == "auto" and repairs.wanted("yaw-offset"):
        yaw, travellers = _without_offsets(yaw, travellers, repairs)
    if askew := [one.name for one in travellers if _disagrees(yaw[:, one.column], one.strides)]:
        repairs.warnings.append(
            f"the yaw of {some(askew)} disagrees with its direction of motion"
            f"{_both_readings(yaw, moved, 'from motion')}; if it does not really move sideways or "
            "backwards, give --heading motion"
        )
    return yaw


def _disagrees(yaw: Floats, travel: Strides) -> bool:
    """A yaw that never changes has no noise to excuse it, and is held to a closer standard."""
    least = _FOLLOWS if np.nanmax(yaw) > np.nanmin(yaw) else _FOLLOWS_CLOSELY
    return bool(np.cos(travel.slip).mean() < least)


def _thawed(
    yaw: Floats, moved: Floats, travellers: list[Traveller], repairs: Repairs
) -> tuple[Floats, list[Traveller]]:
    """The yaw with the direction of motion where it is frozen; and those left to check.

    A yaw of exactly 0 throughout is a publisher's unset orientation, if anybody with such a yaw
    travels neither ahead nor back.
    """
    zero = [one for one in travellers if not np.nan_to_num(yaw[:, one.column]).any()]
    proven = any(np.abs(np.cos(one.strides.slip)).mean() < _FOLLOWS_CLOSELY for one in zero)
    unset = {one.column for one in zero if proven}
    mended, frozen = yaw.copy(), []
    for one in travellers:
        own = yaw[:, one.column]
        stuck = np.isfinite(own) if one.column in unset else _frozen_frames(own, one.strides)
        mended[stuck, one.column] = moved[stuck, one.column]
        frozen += [one.name] if stuck.any() else []
    if frozen:
        sign = f"the yaw of {some(frozen)} is frozen while it moves another way"
        sign += _both_readings(yaw, mended, "from motion")
        repair = "take heading from motion there"
        repairs.decide("frozen-yaw", proven=True, sign=sign, repair=repair, undo=_KEEP)
    return mended, [one for one in travellers if one.name not in frozen]


def _frozen_frames(yaw: Floats, travel: Strides) -> Bools:
    """Where the yaw keeps one exact value while the body turns widely, as no measured one does."""
    known = np.isfinite(yaw)
    run = np.zeros(len(yaw), dtype=int)  # numbers the runs of one value from 1, across gaps too
    run[known] = np.cumsum(np.diff(yaw[known], prepend=np.nan) != 0)
    within = np.where(run[travel.first_frame] == run[travel.last_frame], run[travel.first_frame], 0)
    frozen = [
        number
        for number in np.flatnonzero(np.bincount(within) >= _LEAST_STRIDES)
        if number and abs(_axis(travel.course[within == number])) < _TURNS_WIDELY
    ]
    return np.isin(run, frozen)


def _without_offsets(
    yaw: Floats, travellers: list[Traveller], repairs: Repairs
) -> tuple[Floats, list[Traveller]]:
    """The yaw less constant offsets, if they are proven; and those left to check.

    They are if they hold through turns, unless everybody faces one way just as recorded.
    """
    offsets = np.zeros(yaw.shape[1])
    for one in travellers:
        offsets[one.column] = _offset(yaw[:, one.column], one.strides) if one.has_marker else 0.0
    if not (turned := [one for one in travellers if offsets[one.column]]):
        return yaw, travellers
    mended = yaw - offsets
    through_turns = all(abs(_axis(one.strides.course)) < _TURNS for one in turned)
    proven = through_turns and not _polarization(yaw) > _ALIGNED > _polarization(mended)
    who = some(f"{one.name} ({np.degrees(offsets[one.column]):+.0f}°)" for one in turned)
    sign = (
        f"the yaw of {who} is turned from its direction of motion by a constant angle, as when a "
        f"rigid body was defined askew{_both_readings(yaw, mended, 'without those angles')}"
    )
    repair = "take the angles off"
    if repairs.decide("yaw-offset", proven=proven, sign=sign, repair=repair, undo=_KEEP):
        yaw = mended
    return yaw, [one for one in travellers if not offsets[one.column]]


def _offset(yaw: Floats, travel: Strides) -> float:
    """The angle from the course to the yaw, if that is constant and not small; or else 0."""
    axis = _axis(travel.slip)
    offset = float(np.angle(axis)) / 2
    forward = np.mean(np.cos(travel.slip - offset) > 0)
    if abs(axis) < _STEADY or 0.25 < forward < 0.75:
        return 0.0
    offset = float(np.angle(np.exp(1j * offset) * np.sign(forward - 0.5)))
    count = len(travel.slip)
    standard_error = np.sqrt(max(0.0, -np.log(abs(axis))) / 2 / count)
    by_chance = scipy.special.stdtrit(count - 1, 1 - _CHANCE) * standard_error  # Student's t
    # A yaw may be that of the step before or of the step after: one frame's turn is no offset.
    one_turn = abs(metrics.mean_of_known(wrap(np.diff(yaw))))
    return offset if abs(offset) > _LEAST_OFFSET + one_turn + by_chance else 0.0


def _axis(angles: Floats) -> complex:
    """The mean of unit vectors at twice each angle, so that reversing counts as going ahead."""
    return complex(np.exp(2j * angles).mean())


def _polarization(yaw: Floats) -> float:
    return float(metrics.mean_of_known(metrics.polarization(metrics.unit_vectors(yaw))))


def _both_readings(recorded: Floats, other: Floats, how: str) -> str:
    return (
        f" (mean polarization is {_polarization(recorded):.2f} with the yaw as it is, and "
        f"{_polarization(other):.2f} {how})"
    )
