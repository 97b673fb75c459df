"""TRex's export: a CSV or ``.npz`` file for each individual, in centimetres.

``X`` and ``Y`` are the head, and ``X#wcentroid`` and the like the body's centre.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

import numpy as np

from swarm_vision.analysis.io.tables.sheet import Document
from swarm_vision.analysis.io.tables.table import Table, Timing, body_stream, frame_timing
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Floats

_POINTS = ("#wcentroid", "#centroid", "#pcentroid", "")
_FILE_NAME = re.compile(r"(?P<video>.+)_(?P<individual>[^\W\d_]+\d+)")  # monday_fish0, monday_id0


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Its CSV. None for another format."""
    header = document.find(r"frame\s*[,;\t].*\bX#[wp]?centroid")
    if header is None:
        return None
    sheet = document.under(header)
    columns = {label.partition(" (")[0]: n for n, label in enumerate(document.cells(header))}
    return _table(sheet.path, columns, lambda name: sheet.numbers(columns[name], name), options)


def read_fields(path: Path, arrays: Mapping[str, Floats], options: AnalysisParams) -> Table | None:
    """The arrays of its ``.npz``. None for another format."""
    return _table(path, arrays, lambda name: np.ravel(arrays[name]).astype(float), options)


def _table(
    path: Path, fields: Collection[str], values: Callable[[str], Floats], options: AnalysisParams
) -> Table | None:
    point = next((p for p in _POINTS if f"X{p}" in fields and f"Y{p}" in fields), None)
    if point is None or "frame" not in fields:
        return None
    position = np.column_stack([values(f"X{point}"), values(f"Y{point}")])
    if "missing" in fields:
        position[values("missing") != 0] = np.nan
    timing = frame_timing(values("frame"), options.fps)
    if "time" in fields and not options.fps:
        timing = Timing(values("time"), "s", "time")
    stream = body_stream("", path, timing.times, position)
    # Its centimetres are true only if the video was calibrated, so they are not taken for metres.
    table = Table([stream], f"TRex export: X{point}, Y{point}", timing, "cm")
    if named := _FILE_NAME.fullmatch(path.stem):
        table.video, table.individual = named["video"], named["individual"]
    return table
