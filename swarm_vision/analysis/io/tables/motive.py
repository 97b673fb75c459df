"""OptiTrack Motive's CSV export, format 1.2 and later.

A line of settings, then header rows for each column's type, name, ID, quantity and axis::

    Format Version,1.23,...,Rotation Type,Quaternion,Length Units,Meters,...
    ,Type,Rigid Body,Rigid Body,...
    ,Name,ada,ada,...
    ,ID,...
    ,,Rotation,Rotation,...
    Frame,Time (Seconds),X,Y,Z,W,X,Y,Z,...

Motive's own frame has y up. The header does not say if another convention was chosen.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from scipy.spatial.transform import Rotation

from swarm_vision.analysis.io.tables.markers import marker_streams
from swarm_vision.analysis.io.tables.sheet import Document, Sheet
from swarm_vision.analysis.io.tables.table import (
    Table,
    Timing,
    body_stream,
    frame_timing,
    quaternions,
)
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_METRES = {"meters": 1.0, "centimeters": 0.01, "millimeters": 0.001}
_EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
_POSITION = ("position x", "position y", "position z")

_Assets = dict[str, dict[str, dict[str, int]]]  # type -> name -> "position x" and so on -> column


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Its rigid bodies, or if it has none its markers. None for another format."""
    top, header = document.find(r"Format Version\s*[,;\t]"), document.find(r"Frame\s*[,;\t]\s*Time")
    if top is None or header is None:
        return None
    path, cells = document.path, [cell.lower() for cell in document.cells(top)]
    settings = dict(pairwise(cells))  # not two by two: a take's notes may hold commas
    unit = settings.get("length units", "meters")
    if unit not in _METRES and not options.scale:
        raise InputError(f"'{path}' has lengths in {unit!r}; give --scale, the metres in one")
    assets, sheet = _assets(document, top, header), document.under(header)
    timing = Timing(sheet.numbers(1, "time"), "s", "its Time column")
    if options.fps:
        timing = frame_timing(sheet.numbers(0, "frame"), options.fps)
    kind = next((k for k in ("rigid body", "marker", "rigid body marker") if k in assets), None)
    if kind is None:
        raise InputError(
            f"'{path}' holds no positions of rigid bodies or markers; export it from Motive with "
            "Rigid Bodies (in Motive 3.1 and later, Rigid Body Bones) switched on"
        )
    passed_over = {
        name: f"a {other}, where each {kind} was used"
        for other, named in assets.items()
        for name in named
        if other != kind and name not in assets[kind]
    }
    positions = {
        name: sheet.block([columns[axis] for axis in _POSITION], "position")
        for name, columns in assets[kind].items()
    }
    if kind == "rigid body":
        notation, how = settings.get("rotation type", "").upper(), "rigid bodies"
        turns = {name: _turns(sheet, columns, notation) for name, columns in assets[kind].items()}
        streams = [
            body_stream(name, path, timing.times, position, turns[name], captured=True)
            for name, position in positions.items()
        ]
    else:
        streams, how = marker_streams(path, timing.times, positions, passed_over)
    layout = f"OptiTrack Motive export in {unit}: {how}"
    return Table(streams, layout, timing, "m", _METRES.get(unit, 1.0), "y", passed_over)


def _assets(document: Document, top: int, header: int) -> _Assets:
    """Everything that has a position. Motive 3.1 adds a row of parents below the IDs."""
    lines = [line for line in document.headings_above(header) if line > top]
    if len(lines) < 3:
        return {}
    rows = [document.cells(line, header) for line in (lines[-1], lines[-2], lines[0], header)]
    found: _Assets = defaultdict(lambda: defaultdict(dict))
    for column, (kind, name, quantity, axis) in enumerate(zip(*rows, strict=True)):
        found[kind.lower()][name].setdefault(f"{quantity} {axis}".lower(), column)
    placed = {
        kind: {name: own for name, own in named.items() if own.keys() >= set(_POSITION)}
        for kind, named in found.items()
    }
    return {kind: named for kind, named in placed.items() if named}


def _turns(sheet: Sheet, columns: dict[str, int], notation: str) -> Floats | None:
    """Quaternions, from quaternions or from Euler angles in degrees."""
    axes = "XYZW" if "rotation w" in columns else notation
    wanted = [f"rotation {axis.lower()}" for axis in axes]
    if axes not in ("XYZW", *_EULER_ORDERS) or not columns.keys() >= set(wanted):
        return None
    values = sheet.block([columns[name] for name in wanted], "rotation")
    if axes == "XYZW":
        return values
    return quaternions(values, lambda angles: Rotation.from_euler(axes, angles, degrees=True))
