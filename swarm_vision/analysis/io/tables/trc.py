"""The TRC marker format, which Motive, Nexus, Qualisys and Cortex all export.

A title line, the names and values of settings, marker names, axes, and a row for each frame.
"""

from __future__ import annotations

from swarm_vision.analysis.io.tables.markers import marker_streams
from swarm_vision.analysis.io.tables.sheet import Document
from swarm_vision.analysis.io.tables.table import METRES, Table, frame_timing, rate_in
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.errors import InputError


def read(document: Document, options: AnalysisParams) -> Table | None:
    """Its markers. None for another format."""
    keys, header = document.find(r"DataRate\b"), document.find(r"Frame#")
    if keys is None or header is None or not keys + 1 < header < len(document.head) - 2:
        return None
    settings = dict(
        zip(map(str.lower, document.cells(keys)), document.cells(keys + 1, keys), strict=True)
    )
    unit = settings.get("units", "mm").lower()
    if unit not in METRES and not options.scale:
        raise InputError(f"'{document.path}' is in {unit!r}; give --scale, the metres in one")
    sheet = document.under(header + 1)
    points = {
        name: sheet.block(range(column, column + 3), "position")
        for column, name in enumerate(document.cells(header)[: sheet.cells.shape[1] - 2])
        if name and column >= 2
    }
    # Its times are rounded to milliseconds, so frames are the better clock.
    timing = frame_timing(
        sheet.numbers(0, "frame"), options.fps, rate_in(settings.get("datarate", ""))
    )
    table = Table([], "", timing, "m", METRES.get(unit, 1.0), "y")
    table.streams, how = marker_streams(sheet.path, timing.times, points, table.passed_over)
    table.layout = f"TRC markers in {unit}: {how}"
    return table
