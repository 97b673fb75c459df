"""A topic written as CSV, by ``rostopic echo -p`` or by tools that name columns as it does.

Each column is a message's field: ``%time,field.header.stamp,field.pose.position.x,...``. A message
with many poses numbers them, as in ``field.name0`` and ``field.pose0.position.x``.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.io.streams import Stream, joined
from swarm_vision.analysis.io.tables.sheet import Document, Sheet
from swarm_vision.analysis.io.tables.table import (
    Table,
    Timing,
    are_quaternions,
    body_stream,
    epoch_seconds,
)
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Floats

_HEADER = r"(%time\s*[,;\t]\s*field\.|.*\bheader\.stamp).*\.(position|translation)\.x\b"
_ROS2_ROW = r"\d+,\d{1,9},[a-z/][^,]*,([a-z/][^,]*,)?(([-\d.e+]+|nan),){6}([-\d.e+]+|nan)"
_PLACE = re.compile(r"(.*)\b(position|translation)\.x")
_TURN = {"position": "orientation", "translation": "rotation"}
_STAMPS = (("secs", "nsecs"), ("sec", "nanosec"))


def read(document: Document, options: AnalysisParams) -> Table | None:
    """None for another format, or for a topic whose poses have no position or translation."""
    header = document.find(_HEADER)
    if header is None:
        return None
    sheet = document.under(header)
    labels = [label.lower().removeprefix("field.") for label in document.cells(header)]
    columns = {label: column for column, label in enumerate(labels)}
    places = [found for found in map(_PLACE.fullmatch, labels) if found]
    timing = _timing(sheet, columns, options)
    parts: dict[str, list[Stream]] = defaultdict(list)
    for found in places:
        prefix, word = found.groups()
        position = _vector(sheet, columns, f"{prefix}{word}", "xyz")
        turns = _vector(sheet, columns, f"{prefix}{_TURN[word]}", "xyzw")
        if position is None:
            continue
        frame, names = _frame(sheet, columns), _names(sheet, columns, prefix)
        for name in np.unique(names):
            rows = names == name
            own = None if turns is None else turns[rows]
            stream = body_stream(str(name), sheet.path, timing.times[rows], position[rows], own)
            parts[stream.name].append(replace(stream, frame=frame, captured=bool(name)))
    streams = [_in_order(own) for own in parts.values()]
    used = ", ".join(f"{found[1]}{found[2]}" for found in places[:2])
    return Table(streams, f"a ROS topic as CSV: {used}", timing, "m")


def read_ros2(document: Document, options: AnalysisParams) -> Table | None:
    """``ros2 topic echo --csv`` of a stamped pose or odometry: stamp, frames, then the pose."""
    first = document.find(_ROS2_ROW)
    if first is None or any(line.strip() for line in document.head[:first]):
        return None
    sheet = document.sheet(first, ",")
    start = 4 if re.search("^(?!nan$).*[a-df-z]", document.cells(first)[3], re.I) else 3
    values = sheet.block([0, 1, *range(start, start + 7)], "a field")
    if not are_quaternions(values[:, 5:]):
        return None
    timing = Timing(values[:, :2] @ [1.0, 1e-9], "s", "header stamps")
    stream = body_stream("", sheet.path, timing.times, values[:, 2:5], values[:, 5:])
    stream = replace(stream, frame=sheet.text(2).iloc[0].lstrip("/"))
    return Table([stream], "a ROS 2 topic as CSV: its pose", timing, "m")


def _vector(
    sheet: Sheet, columns: dict[str, int], field: str, axes: Sequence[str]
) -> Floats | None:
    labels = [f"{field}.{axis}" for axis in axes]
    if not columns.keys() >= set(labels):
        return None
    return sheet.block([columns[label] for label in labels], field)


def _timing(sheet: Sheet, columns: dict[str, int], options: AnalysisParams) -> Timing:
    """The header's stamp if it advances, and else the time of recording in the first column."""
    logged = sheet.numbers(0, "time")
    logged = logged * 1e-9 if "%time" in columns else epoch_seconds(logged)
    stamps = None
    for label, column in columns.items():
        if stamps is None and label.endswith("header.stamp"):
            stamps = sheet.numbers(column, "stamp") * 1e-9
    for whole, part in _STAMPS:
        if (pair := _vector(sheet, columns, "header.stamp", [whole, part])) is not None:
            stamps = pair @ [1.0, 1e-9]
    if stamps is None or options.clock == "received" or len(np.unique(stamps)) < 2:
        return Timing(logged, "s", "the times of recording")
    return Timing(stamps, "s", "header stamps")


def _frame(sheet: Sheet, columns: dict[str, int]) -> str:
    column = next((n for label, n in columns.items() if label.endswith("header.frame_id")), None)
    return "" if column is None else str(sheet.text(column).iloc[0]).lstrip("/")


def _names(sheet: Sheet, columns: dict[str, int], prefix: str) -> np.ndarray:
    """Whose pose each row holds under ``prefix``; "" in a message with one pose."""
    item = re.match(r"(\D+)(\d+)\.", prefix)
    if item is None:
        return np.full(len(sheet.cells), "")
    own = (f"{item[0]}{field}" for field in ("child_frame_id", "name", "rigid_body_name", "id"))
    for label in (*own, f"name{item[2]}"):
        if label in columns:
            return np.asarray(sheet.text(columns[label]), dtype=str)
    return np.full(len(sheet.cells), item[2])


def _in_order(parts: list[Stream]) -> Stream:
    """A body may stand at different places in successive messages."""
    whole = joined(parts)
    return whole.take(np.unique(whole.times, return_index=True)[1])
