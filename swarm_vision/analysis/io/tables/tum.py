"""The TUM trajectory format, for one robot: ``timestamp tx ty tz qx qy qz qw``."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis.io.tables.sheet import Document
from swarm_vision.analysis.io.tables.table import (
    Table,
    Timing,
    are_quaternions,
    body_stream,
    epoch_seconds,
)
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.errors import InputError

_HEADER = r"#?\s*time\w*\W+tx\W+ty\W+tz\W+qx\W+qy\W+qz\W+qw\W*$"
_OTHER_HEADER = r".*\b(q_?w|x\W+y)\b"


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Known by its header, or else by eight columns that end in a unit quaternion."""
    named = document.find(_HEADER) is not None
    if not named and document.find(_OTHER_HEADER) is not None:
        return None
    sheet = document.numeric
    if sheet.cells.notna().any().tolist().count(True) != 8:
        return None
    try:
        values = sheet.block(range(8), "a value")
    except InputError:
        if named:
            raise
        return None
    # With no header, columns that are zero throughout could be anything.
    is_unit = (
        are_quaternions(values[:, 4:]) and np.nan_to_num(values[:, 4:]).any(axis=1).mean() > 0.5
    )
    has_header = any(line.strip() and line.lstrip()[0] not in "#%" for line in sheet.preamble)
    if not named and (has_header or not is_unit):
        return None
    timing = Timing(epoch_seconds(values[:, 0]), "s", "its first column")
    stream = body_stream("", document.path, timing.times, values[:, 1:4], values[:, 4:])
    return Table([stream], "TUM trajectory: timestamp, tx, ty, tz, qx, qy, qz, qw", timing, "m")
