"""The columns of a plain table whose header, if it has one, does not name x and y plainly."""

from __future__ import annotations

import re

import numpy as np

from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.io.tables.columns import (
    NO_PLACE,
    WHO,
    TableLayout,
    given_layout,
    roughness,
)
from swarm_vision.analysis.io.tables.sheet import Sheet
from swarm_vision.common.errors import InputError

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")  # the words of simTime, startX or end_x
_OTHER = "-"
_MEANINGS = {
    "frame": "frames?|step|timestep|tick|iteration",
    "time": "t|time|timestamp|stamp|seconds",
    "id": WHO,
    _OTHER: "speed|vel|velocity|acc|acceleration|heading|yaw|theta|angle|orientation|direction|"
    "area|size|width|height|length|radius|mass|score|confidence|likelihood|duration|distance|"
    "state|status|type|class|group|count|date|trial|battery",
}
"""By role, the words that tell it in a label."""
_RATE_OR_CHANGE = {"v", "a", "d", "f", "w", "q"}  # as in vx, ax and dx


def guessed_layout(sheet: Sheet) -> TableLayout:
    """Id and time in either order, then x and y, unless a header says otherwise."""
    header = _header(sheet)
    hints = _hints(header)
    readings = {}
    for who, when in ((0, 1), (1, 0)) if sheet.cells.shape[1] >= 4 else ():
        if not all(_is_numeric(sheet, column) for column in (when, 2, 3)):
            continue
        times = sheet.numbers(when, "time")
        clock = "time" if (times % 1 > 0).any() else "frame"
        roles = ("id", clock, "x", "y") if who == 0 else (clock, "id", "x", "y")
        step = roughness(sheet.cells[who], times, sheet.block([2, 3], "position"))
        if np.isfinite(step) and not _contradict(hints, roles):
            readings[step] = roles
    if not readings:
        by_header = len(hints) > 1
        remedy = _remedy_by_header(header, hints) if by_header else _remedy_by_values(sheet)
        raise InputError(f"cannot tell what the columns of '{sheet.path}' hold; {remedy}")
    return given_layout(sheet, readings[min(readings)])  # that with the smoother paths


def _header(sheet: Sheet) -> list[str]:
    """The last line above the numbers that has a label for each filled column; or nothing."""
    width = max(n for n in sheet.cells if sheet.cells[n].notna().any()) + 1
    for line in reversed(sheet.preamble):
        labels = sheet.labels(line)
        is_prose = line.lstrip().startswith(("#", "%", "//")) and any(labels[width:])
        if len(labels) >= width and sum(map(bool, labels)) >= width - 1 and not is_prose:
            return [label[:100] for label in labels[:width]]
    return []


def _hints(header: list[str]) -> dict[int, str]:
    """By place, the role that a label's words suggest: `_OTHER` for what is surely no position."""
    hints: dict[int, str] = {}
    for place, label in enumerate(header):
        words = [word.lower() for word in _WORD.findall(label)]
        for role, pattern in _MEANINGS.items():
            if any(re.fullmatch(pattern, word) for word in words):
                hints.setdefault(place, role)
    for x, y, is_position in _pairs(header):
        taken = is_position and "x" not in hints.values()
        hints |= {x: "x", y: "y"} if taken else {x: _OTHER, y: _OTHER}
    return hints


def _pairs(header: list[str]) -> list[tuple[int, int, bool]]:
    """The places of labels that differ only by x and y, and whether they may be a position."""
    places = {label: place for place, label in enumerate(header)}
    pairs = []
    for place, label in enumerate(header):
        for letter in re.finditer("[xX]", label):
            before, after = label[: letter.start()], label[letter.end() :]
            twin = places.get(before + {"x": "y", "X": "Y"}[letter[0]] + after)
            if twin is not None:
                rest = " ".join(_WORD.findall(f"{before} {after}"))
                other = NO_PLACE.search(rest) or before.lower() in _RATE_OR_CHANGE
                pairs.append((place, twin, not other))
    return pairs


def _contradict(hints: dict[int, str], roles: tuple[str, ...]) -> bool:
    """Whether a header's `hints` rule out that the first columns have these `roles`."""
    for place, hint in hints.items():
        role = roles[place] if place < len(roles) else _OTHER
        if {hint, role} & {"x", "y"} and hint != role:
            return True
        if role != _OTHER and hint != _OTHER and (hint == "id") != (role == "id"):
            return True
    return False


def _remedy_by_header(header: list[str], hints: dict[int, str]) -> str:
    """The `--columns` that the labels suggest, with the first column of each role."""
    first = {role: place for place, role in sorted(hints.items(), reverse=True) if role != _OTHER}
    if not (first.keys() >= {"x", "y"} and first.keys() & {"time", "frame"}):
        return (
            f"its header ({some(header)}) names no x and y. Name them so, or give --columns, "
            "such as id,time,-,x,y with - for a column to pass over"
        )
    roles = {place: role for role, place in first.items()}
    columns = ",".join(roles.get(place, _OTHER) for place in range(max(roles) + 1))
    x, y = header[first["x"]], header[first["y"]]
    return f"if {x!r} and {y!r} are the position, give --columns {columns}"


def _is_numeric(sheet: Sheet, column: int) -> bool:
    """A few slips do not count: they are reported with their line when the column is read."""
    text = sheet.text(column).iloc[:50]
    return bool(text.str.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?|").mean() > 0.5)


def _remedy_by_values(sheet: Sheet) -> str:
    """Where there seems to be a row for each frame, the remedy is spelt out."""
    remedy = "add a header such as id,frame,x,y or give --columns"
    varies = [_is_numeric(sheet, n) and sheet.cells[n].nunique() > 1 for n in sheet.cells]
    clocks = [n for n in (0, 1) if varies[n] and (np.diff(sheet.numbers(n, "time")) > 0).all()]
    if clocks == [0, 1] and np.ptp(np.diff(sheet.numbers(1, "time"))) < 2e-5:
        remedy = "if it is from motion capture, export it with its header; or give --columns"
    elif 0 in clocks:
        runs = re.findall(r"v+|-", "".join("v" if v else "-" for v in varies[1:]).rstrip("-"))
        roles = ["time" if (sheet.numbers(0, "time") % 1 > 0).any() else "frame"]
        for run in runs:  # constant columns, such as an id or a state, part the individuals
            pairs = len(run) // 2 if len(runs) == 1 else min(1, len(run) // 2)
            roles += ["x", "y"] * pairs + ["-"] * (len(run) - 2 * pairs)
        if "x" in roles:
            remedy = (
                "it seems to have a row for each frame, as ARGoS and other simulators log; if the "
                f"positions stand where they seem to, give --columns {','.join(roles).rstrip(',-')}"
            )
    return remedy
