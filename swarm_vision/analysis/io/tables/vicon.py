"""The CSV export of Vicon Tracker and Nexus.

One or more sections, each with a title, the frame rate, and rows of names, axes and units::

    Objects
    100
    ,,Global Angle ada:ada,,,,,,Global Angle bo:bo,...
    Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ,RX,...
    ,,rad,rad,rad,mm,mm,mm,rad,...

Three rotations are helical (a rotation vector) unless the name says Euler; four are a quaternion.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from swarm_vision.analysis.io.tables.markers import marker_streams
from swarm_vision.analysis.io.tables.sheet import Document, Sheet
from swarm_vision.analysis.io.tables.table import (
    METRES,
    Table,
    body_stream,
    frame_timing,
    quaternions,
    rate_in,
)
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_HEADER = r"Frame\s*[,;\t]\s*Sub[ _]?Frame"
_TITLE = re.compile(
    r'^[ "]*(objects|segments|trajectories|devices|model outputs|joints|events)[ ",;\t]*$',
    re.IGNORECASE | re.MULTILINE,
)
_WANTED = ("objects", "segments", "trajectories", "")
_QUANTITY = re.compile(r"^global angle\s*(\(.*?\))?\s*", re.IGNORECASE)


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Its objects, or else its segments, or else its markers. None for another format."""
    if document.find(_HEADER) is None:
        return None
    sections = dict(_sections(document))
    title = next((title for title in _WANTED if title in sections), None)
    if title is None:
        raise InputError(
            f"'{document.path}' holds Vicon's {', '.join(sections)} alone; export its objects, "
            "segments or trajectories"
        )
    table = _read_section(sections.pop(title), options)
    table.passed_over |= dict.fromkeys(map(str.title, sections), "another section of the file")
    return table


def _sections(document: Document) -> Iterator[tuple[str, Document]]:
    text = document.text
    titles = {0: ""} | {found.start(): found[1].lower() for found in _TITLE.finditer(text)}
    for start, end in pairwise([*titles, len(text)]):
        part = Document(document.path, text[start:end], text.count("\n", 0, start))
        if part.find(_HEADER) is not None:
            yield titles[start], part


def _read_section(document: Document, options: AnalysisParams) -> Table:
    path, header = document.path, document.find(_HEADER) or 0
    axes, above = [axis.upper() for axis in document.cells(header)], document.headings_above(header)
    names = document.cells(above[0], header) if above else [""] * len(axes)
    rate = next(filter(None, (rate_in(document.cells(n, header)[0]) for n in range(header))), None)
    below = [n for n in range(header + 1, len(document.head)) if any(document.cells(n, header))]
    has_units = bool(below) and not document.cells(below[0], header)[0][:1].isdigit()
    units = document.cells(below[0], header) if has_units else [""] * len(axes)
    sheet = document.under(header, below[0] - header if has_units else 0)
    timing = frame_timing(sheet.numbers(0, "frame"), options.fps, rate)

    groups: dict[str, dict[str, int]] = {}
    name = ""
    for column in range(2, len(axes)):
        name = names[column] or name  # it stands over the first of its columns alone
        if axes[column] in ("RX", "TX", "X") and axes[column] in groups.get(name, {}):
            name = str(len(groups))  # the names are missing, or alike
        groups.setdefault(name, {}).setdefault(axes[column], column)
    bodies = {name: own for name, own in groups.items() if own.keys() >= {"TX", "TY", "TZ"}}
    markers = {name: own for name, own in groups.items() if own.keys() >= {"X", "Y", "Z"}}
    if not bodies and not markers:
        raise InputError(f"'{path}' has no columns TX, TY, TZ or X, Y, Z; export the positions")
    table = Table([], "", timing, "m")
    if bodies:
        how, unit = "objects", units[next(iter(bodies.values()))["TX"]]
        for label, columns in bodies.items():
            subject = _QUANTITY.sub("", label).partition(":")[0]
            if any(stream.name == subject for stream in table.streams):
                table.passed_over[label] = "a further segment of its subject"
                continue
            position = sheet.block([columns[axis] for axis in ("TX", "TY", "TZ")], "position")
            turns = _turns(sheet, columns, units, euler="euler" in label.lower())
            table.streams.append(
                body_stream(subject, path, timing.times, position, turns, captured=True)
            )
    else:
        unit = units[next(iter(markers.values()))["X"]]
        points = {n: sheet.block([own[a] for a in "XYZ"], "position") for n, own in markers.items()}
        table.streams, how = marker_streams(path, timing.times, points, table.passed_over)
    unit = unit.lower() if unit.lower() in METRES else "mm"
    table.layout, table.scale = f"Vicon export in {unit}: {how}", METRES[unit]
    return table


def _turns(sheet: Sheet, columns: dict[str, int], units: list[str], euler: bool) -> Floats | None:
    if not columns.keys() >= {"RX", "RY", "RZ"}:
        return None
    axes = [axis for axis in ("RX", "RY", "RZ", "RW") if axis in columns]
    values = sheet.block([columns[axis] for axis in axes], "rotation")
    if "RW" in columns:
        return values
    if units[columns["RX"]].lower().startswith("deg"):
        values = np.radians(values)
    if euler:
        return quaternions(values, lambda angles: Rotation.from_euler("XYZ", angles))
    return quaternions(values, Rotation.from_rotvec)
