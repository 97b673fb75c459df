"""The TSV export of Qualisys Track Manager: rigid bodies (6D) or markers (3D), in millimetres.

Lines of ``KEY value``, then a row for each frame. The column header and the columns of frame and
time are optional, and older releases head the first body's columns alone, with no name. A body has
16 columns: position, three Euler angles, the residual, and its rotation matrix column by column.
The matrix is used, as users can redefine the angles.
"""

from __future__ import annotations

import re
from collections import Counter
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from swarm_vision.analysis.io.tables.markers import marker_streams
from swarm_vision.analysis.io.tables.sheet import Document, Sheet
from swarm_vision.analysis.io.tables.table import (
    Table,
    Timing,
    body_stream,
    frame_timing,
    quaternions,
    rate_in,
)
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_COLUMN_HEADER = r"Frame\s*[\t,;]|[^\t,;]*\bX\s*[\t,;][^\t,;]*\bY\s*[\t,;]"
_X = re.compile(r"(?:^|[ _])X$", re.IGNORECASE)
_CLOCK = ["frame", "time"]
_BODY_WIDTH, _MATRIX = 16, range(7, 16)


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Its rigid bodies or markers. None for another format."""
    top, header = document.find(r"NO_OF_FRAMES\b"), document.find(_COLUMN_HEADER)
    labels = [] if header is None else document.cells(header)
    has_matrix = "rot[8]" in map(str.lower, labels)
    if top is None and not has_matrix:
        return None
    path, settings = document.path, _settings(document, top)
    kind = "6D" if has_matrix else "".join(settings.get("DATA_INCLUDED", ["3D"])).upper()
    if kind not in ("3D", "6D"):
        raise InputError(f"'{path}' holds Qualisys {kind} data; export its 6D or 3D data")
    width, names = _BODY_WIDTH if kind == "6D" else 3, _declared_names(settings)
    sheet = _under_settings(document, top or 0) if header is None else document.under(header)
    starts = {_X.sub("", label): n for n, label in enumerate(labels) if _X.search(label)}
    if not starts or "" in starts or len(starts) < len(names):
        starts = _starts_by_count(sheet, names, width)
    leading = [label.lower() for label in labels[: min(starts.values())]]
    if "frame" not in leading and min(starts.values()) == len(_CLOCK):
        leading = _CLOCK
    has_clock = leading[:1] == ["frame"]
    if max(starts.values()) + width > sheet.cells.shape[1]:
        raise InputError(f"'{path}' lacks columns of its {kind} data; export it again")

    frames = sheet.numbers(0, "frame") if has_clock else np.arange(float(len(sheet.cells)))
    timing = frame_timing(frames, options.fps, rate_in("".join(settings.get("FREQUENCY", []))))
    if leading[:2] == _CLOCK and not options.fps:
        timing = Timing(sheet.numbers(1, "time"), "s", "its Time column")
    table = Table([], "", timing, "m", 0.001)
    points = {name: sheet.block(range(x, x + 3), "position") for name, x in starts.items()}
    if kind == "6D":
        how = "rigid bodies"
        for name, x in starts.items():
            turns = _turns(sheet.block([x + k for k in _MATRIX], "rotation"))
            table.streams.append(
                body_stream(name, path, timing.times, points[name], turns, captured=True)
            )
    else:
        table.streams, how = marker_streams(path, timing.times, points, table.passed_over)
    table.layout = f"Qualisys export in mm: {how}"
    return table


def _settings(document: Document, top: int | None) -> dict[str, list[str]]:
    if top is None:
        return {}
    delimiter = document.delimiter(top)
    rows = (document.cells(n) for n, line in enumerate(document.head) if delimiter in line)
    return {row[0].upper(): [cell for cell in row[1:] if cell] for row in rows if row}


def _declared_names(settings: dict[str, list[str]]) -> list[str]:
    """The bodies or markers that the settings list; their numbers, if the names will not do."""
    names = settings.get("BODY_NAMES") or settings.get("MARKER_NAMES") or []
    count = "".join(settings.get("NO_OF_BODIES") or settings.get("NO_OF_MARKERS") or [])
    if count.isdecimal() and len(count) <= 5 and len(names) < int(count):
        return [str(number) for number in range(int(count))]
    repeated = {name for name, times in Counter(names).items() if times > 1}
    return [f"{name} ({n})" if name in repeated else name for n, name in enumerate(names)]


def _under_settings(document: Document, top: int) -> Sheet:
    """The cells of a file that has no column header."""
    keys = [n for n, line in enumerate(document.head) if re.match(r'[ "]*[A-Z]+_[A-Z]', line, re.I)]
    events = [n for n, line in enumerate(document.head) if line.startswith("EVENT")]
    return document.sheet(max([top, *keys, *events]) + 1, document.delimiter(top))


def _starts_by_count(sheet: Sheet, names: list[str], width: int) -> dict[str, int]:
    """Each body's first column, where no header names it.

    Frame and time may come first, an empty column may set the bodies apart, and all the columns
    of a body that was never seen may be empty. The layout is the one that fits the filled columns.
    """
    filled = {column for column in sheet.cells if sheet.cells[column].notna().any()}
    names = names or [str(number) for number in range(len(filled) // width)]
    for first, stride in product((0, len(_CLOCK)), (width + 1, width)):
        starts = range(first, first + stride * len(names), stride)
        seen = {column for x in filled.intersection(starts) for column in range(x, x + width)}
        if names and filled == seen.union(range(first)):
            return dict(zip(names, starts, strict=True))
    raise InputError(
        f"'{sheet.path}' has {len(filled)} columns, which do not fit its {len(names)} "
        "bodies or markers; export it with Write column header switched on"
    )


def _turns(values: Floats) -> Floats:
    matrices = values.reshape(-1, 3, 3).swapaxes(1, 2)
    sound = np.abs(np.linalg.det(np.nan_to_num(matrices)) - 1) < 0.1  # a lost frame has zeros
    rows = np.where(sound[:, None], matrices.reshape(-1, 9), np.nan)
    return quaternions(rows, lambda known: Rotation.from_matrix(known.reshape(-1, 3, 3)))
