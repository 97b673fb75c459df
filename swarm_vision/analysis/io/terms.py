"""Why each robot turned: the terms of its turn rate, from a bag's `terms` topics or from a run.

The terms are whichever the data name, so that those of any release or lab can be shown.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from swarm_vision.analysis.io.bag import Bag, seconds
from swarm_vision.analysis.io.naming import robot_name
from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Bools, Floats

MOST_NAMES, LONGEST_NAME = 16, 40
"""Of the terms in one recording, and of the letters in a term's name."""

_TYPE, _LEAF, _PREFIX = "sensor_msgs/msg/JointState", "/terms", "turn/"
_FASTEST = 1e6  # rad/s: no law asks for this much; damaged bytes often do
_SAME_TIME = 1e-6  # s: a stamp counts nanoseconds, and a float of today's date does not


class TurnLog(NamedTuple):
    """One robot's commands: their (S,) times, and by name their (S,) terms in rad/s."""

    times: Floats
    terms: dict[str, Floats]

    def take(self, rows: Bools | slice) -> TurnLog:
        return TurnLog(self.times[rows], {name: term[rows] for name, term in self.terms.items()})


def term_names(logs: Iterable[TurnLog]) -> list[str]:
    """Every name once, in the order in which the logs have them."""
    return list(dict.fromkeys(name for log in logs for name in log.terms))


def logs_of_run(tracks: Tracks, turn_terms: Mapping[str, Floats] | None) -> dict[str, TurnLog]:
    """By robot, a run's (T, N) terms, without the frames in which it sent none."""
    if not turn_terms:
        return {}
    logs, sent = {}, np.isfinite(sum(turn_terms.values()))
    for column, robot in enumerate(tracks.names):
        if sent[:, column].any():
            terms = {name: values[:, column] for name, values in turn_terms.items()}
            logs[robot] = TurnLog(tracks.times, terms).take(sent[:, column])
    return logs


def read_logs(bag: Bag, *, by_recorder: bool = False) -> list[tuple[str, TurnLog]]:
    """The logs in a bag, each with its robot's name, which is "" if it has no namespace.

    Times are the stamps; or the recorder's, with ``by_recorder`` and if no message has a stamp.
    A message that makes no sense is left out, and the bag's warnings say so.
    """
    topics = [t.name for t in bag.topics.values() if t.msgtype == _TYPE and _is_terms(t.name)]
    rows: dict[tuple[str, tuple[str, ...]], array[float]] = defaultdict(lambda: array("d"))
    for channel, logged, data in bag.records(topics) if topics else ():
        if (message := bag.decode(channel, data)) is None:
            continue
        if (terms := _turn_terms(message)) is None:
            bag.reject(channel)
        elif terms:
            row = seconds(message.header.stamp), logged * 1e-9, *terms.values()
            rows[channel.topic, tuple(terms)].extend(row)
    logs = []
    for (topic, names), numbers in rows.items():
        stamps, received, *columns = np.frombuffer(numbers).reshape(-1, 2 + len(names)).T
        times = received if by_recorder or not stamps.any() else stamps
        logs.append((robot_name(topic), TurnLog(times, dict(zip(names, columns, strict=True)))))
    return logs


def logs_within(
    tracks: Tracks,
    parts: Sequence[tuple[str, TurnLog]],
    shifts: Mapping[str, float],
    warnings: list[str],
) -> dict[str, TurnLog]:
    """One log for each robot of ``tracks``, over their time. ``shifts`` corrects its stamps."""
    first, last = tracks.times[0] - _SAME_TIME, tracks.times[-1] + _SAME_TIME
    parts = [(robot, part) for robot, part in parts if robot in tracks.names]
    kept = defaultdict(list)
    for robot, part in parts:
        times = part.times + shifts.get(robot, 0.0)
        if (inside := (times >= first) & (times <= last)).any():
            kept[robot].append(part._replace(times=times).take(inside))
    if outside := sorted({robot for robot, _ in parts} - kept.keys()):
        warnings.append(
            f"the `terms` of {some(outside)} lie outside the analysed time, and were left out; "
            "if the robots' clocks differ from that of the poses, give --clock received"
        )
    names = term_names(part for own in kept.values() for part in own)
    if len(names) > MOST_NAMES:
        warnings.append(
            f"the `terms` topics name {len(names):,} terms of the turn, more than the limit of "
            f"{MOST_NAMES}, and were left out"
        )
        return {}
    return {robot: _joined(own, names) for robot, own in kept.items()}


def driven_terms(tracks: Tracks, logs: Mapping[str, TurnLog]) -> dict[str, Floats]:
    """By name, the terms of all robots' commands that were given before the last frame."""
    driven = [log.take(log.times < tracks.times[-1] - _SAME_TIME) for log in logs.values()]
    return {n: np.concatenate([log.terms[n] for log in driven]) for n in term_names(driven)}


def _is_terms(topic: str) -> bool:
    return f"/{topic}".endswith(_LEAF)


def _turn_terms(message: Any) -> dict[str, float] | None:
    """By name; None if the message is malformed."""
    if len(message.name) != len(message.velocity):
        return None
    terms: dict[str, float] = defaultdict(float)
    for name, value in zip(message.name, message.velocity.tolist(), strict=True):
        if name.startswith(_PREFIX):
            terms[name.removeprefix(_PREFIX)[:LONGEST_NAME]] += value
    return terms if all(abs(value) < _FASTEST for value in terms.values()) else None


def _joined(parts: list[TurnLog], names: list[str]) -> TurnLog:
    """In order of time, and with each time once. A term that a part lacks is zero there."""
    times, order = np.unique(np.concatenate([part.times for part in parts]), return_index=True)
    columns = {
        name: np.concatenate([part.terms.get(name, np.zeros(len(part.times))) for part in parts])
        for name in names
    }
    return TurnLog(times, {name: column[order] for name, column in columns.items()})
