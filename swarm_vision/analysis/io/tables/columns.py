"""What a plain table's columns hold: from its header, or from `--columns`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from swarm_vision.analysis.io.tables.sheet import Sheet
from swarm_vision.analysis.metrics import length, mean_of_known
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError, unknown

WHO = (
    "id|ident|identity|individual|ind|agent|robot|name|particle|track|tracking|traj|trajectory|"
    "fish|animal|bird|pers|person|ped|pedestrian|object|tag|label|subject|body|rigidbody|marker|"
    "bot|drone|vehicle|individuallocalidentifier"
)
_PLACE = "(?:pos|position|centroid|center|centre|coord|location)?"
_NUMBER = "(?:id|name|no|num|number|idx|index)?"
_SHARED_ROLES = {
    "id": rf"(?:{WHO}){_NUMBER}",
    "frame": rf"(?:frame|frames|fr|step|timestep|tick|iteration){_NUMBER}",
    "time": r"t|time|times|timestamp|stamp|datetime|seconds|secs?|(?:sim|elapsed)time|positiont",
    "date": "date",
    "trial": rf"(?:trial|arena|run|experiment|session|replicate){_NUMBER}",
}
_BODY_ROLES = {
    **{axis: rf"p{axis}|{_PLACE}{axis}{_PLACE}" for axis in "xyz"},
    "heading": r"heading|yaw|theta|θ|psi|phi|angle|orientation|direction",
    **{f"q{axis}": rf"(?:q|quat|quaternion|orientation){axis}" for axis in "xyzw"},
    "lon": r"(?:location)?(?:lon|long|lng|longitude)",
    "lat": r"(?:location)?(?:lat|latitude)",
}
_ROLES = _SHARED_ROLES | _BODY_ROLES
_SPELLINGS = {
    "s": "secs?|seconds?",
    "ms": "msecs?|millis|milliseconds?",
    "us": "[µμ]s|usecs?|micros|microseconds?",
    "ns": "nsecs?|nanos|nanoseconds?",
    "min": "mins|minutes?",
    "h": "hrs?|hours?",
    "m": "meters?|metres?",
    "cm": "centimeters?|centimetres?",
    "mm": "millimeters?|millimetres?",
    "px": "pixels?",
    "deg": "°|degrees?",
    "rad": "radians?",
}
_ANY_UNIT = "|".join(f"{unit}|{others}" for unit, others in _SPELLINGS.items())
_UNIT = re.compile(
    rf"\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]$|(?:[_ /]|(?<=time)(?=..)|(?<=stamp)(?=..))({_ANY_UNIT})$"
)
_PART = "x|y|z|heading|yaw|theta|q[xyzw]"
_WIDE = re.compile(rf"({_PART})[_. -]?(\d+|(?<=[_. -]).+)|(.+?)(?:[_. -]|(?<=\d))({_PART})")
_PLACE_WORD = re.compile(r"[_. -](?:pos|position)$|^(?:pos|position)[_. -]", re.IGNORECASE)
NO_PLACE = re.compile(
    r"(?<![a-z])(?:v|q|vel|velocity|speed|acc|accel|acceleration|quat|quaternion|orientation|rot|"
    r"rotation|ang|angular|linear|twist|gyro|mag|force|err|error|std|var|cov|sigma|dir|direction|"
    r"heading|goal|cmd|setpoint|desired)(?![a-z])",
    re.IGNORECASE,
)


class Column(NamedTuple):
    """A column's place, from 0, and the unit that its label names."""

    place: int
    unit: str = ""


Body = dict[str, Column]
"""One individual's columns by role: x, y, z, heading, qx to qw, lon and lat."""


@dataclass
class TableLayout:
    """A plain table's columns."""

    labels: list[str]
    shared: dict[str, Column] = field(default_factory=dict)
    """By role: frame, time, date and trial."""
    ids: list[int] = field(default_factory=list)
    """The columns that may say whose row it is."""
    bodies: dict[str, Body] = field(default_factory=dict)
    """The individuals in a row. The name of a row's only one is ""."""

    def add(self, role: str, column: Column, who: str = "") -> None:
        """Note a column. Of two in one role, the first stands."""
        if role == "id":
            self.ids.append(column.place)
        elif role in _SHARED_ROLES:
            self.shared.setdefault(role, column)
        else:
            self.bodies.setdefault(who, {}).setdefault(role, column)


def given_layout(sheet: Sheet, roles: tuple[str, ...]) -> TableLayout:
    """From `--columns`. A role that comes again begins the next individual's columns."""
    for role in set(roles) - {*_ROLES, "-"}:
        raise unknown("column in --columns", role, [*_ROLES, "-"])
    for role in _SHARED_ROLES:
        if roles.count(role) > 1:
            raise InputError(f"--columns has {role} twice; write - for a column to pass over")
    layout = TableLayout([f"column {n}" for n in range(1, sheet.cells.shape[1] + 1)])
    count = 0
    for place, role in enumerate(roles):
        count += role in layout.bodies.get(str(count), {})
        if role != "-":
            layout.add(role, Column(place), str(count))
    placed = bool(layout.bodies) and all(map(_has_place, layout.bodies.values()))
    if len(roles) > len(layout.labels) or not placed:
        raise InputError(
            f"--columns needs x and y for each individual, and '{sheet.path}' has "
            f"{len(layout.labels)} columns"
        )
    if count and layout.ids:
        raise InputError("--columns has an id and several x and y; write - for those to pass over")
    layout.bodies = layout.bodies if count else {"": layout.bodies["0"]}
    return layout


def named_layout(sheet: Sheet) -> TableLayout | None:
    """From the last line above the numbers that names positions; None if none does."""
    for line in reversed(sheet.preamble):
        header = sheet.labels(line)
        if layout := _from_header(sheet, header[: sheet.cells.shape[1]]):
            extra = sheet.cells.iloc[:, len(header) :].notna().any(axis=1)
            if extra.any():
                raise sheet.error(extra.idxmax(), f"more cells than the header's {len(header)}")
            return layout
        if {"polarization", "milling"} <= set(header) or "nearest_neighbour" in header:
            raise InputError(f"'{sheet.path}' holds metrics, not positions; name the run's folder")
    return None


def _from_header(sheet: Sheet, header: list[str]) -> TableLayout | None:
    layout = TableLayout(header)
    for place, cell in enumerate(header):
        label, unit = cell[:100].lower(), ""
        if found := _UNIT.search(label):
            label, unit = label[: found.start()], found[1] or found[2] or ""
        unit = next((u for u, others in _SPELLINGS.items() if re.fullmatch(others, unit)), unit)
        word = re.sub(r"[\W_]+", "", label)
        role = next((r for r, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)
        if role in ("x", "y") and role in layout.bodies.get("", {}):
            raise InputError(f"'{sheet.path}' has two {role} columns; choose with --columns")
        if role:
            layout.add(role, Column(place, unit))
        elif found := _WIDE.fullmatch(label):
            role = found[1] or found[4]
            who = _PLACE_WORD.sub("", cell[slice(*found.span(2 if found[2] else 3))])
            layout.add(role if role in _BODY_ROLES else "heading", Column(place, unit), who)
    placed = {who: body for who, body in layout.bodies.items() if _has_place(body)}
    wide = {who: body for who, body in placed.items() if _is_individual(who, placed)}
    if "" in placed:
        layout.bodies = {"": placed[""]}
    elif wide and layout.ids:  # several points of one individual, such as x_raw and x_smooth
        fullest = max(wide.values(), key=lambda body: sheet.cells[body["x"].place].count())
        layout.bodies = {"": layout.bodies.get("", {}) | fullest}
    else:
        layout.bodies = wide
    return layout if layout.bodies else None


def _has_place(body: Body) -> bool:
    return any(body.keys() >= pair for pair in ({"x", "y"}, {"x", "z"}, {"lon", "lat"}))


def _is_individual(who: str, bodies: dict[str, Body]) -> bool:
    """Not a velocity or the like, nor a second version of another, as ``ada_raw`` is of ``ada``."""
    owner = re.fullmatch(r"(.+)[_. -][^\W\d_]{2,}", who)
    return not NO_PLACE.search(who) and not (owner and owner[1] in bodies)


def roughness(ids: pd.Series, times: Floats, position: Floats) -> float:
    """The mean step along each id's path; infinite if the ids cannot name individuals."""
    codes = pd.factorize(ids)[0]
    order = np.lexsort([times, codes])
    same = np.diff(codes[order]) == 0
    if not same.any() or same.mean() < 0.5 or not np.diff(times[order])[same].all():
        return np.inf
    step = float(mean_of_known(length(np.diff(position[order], axis=0))[same]))
    return step if np.isfinite(step) else np.inf
