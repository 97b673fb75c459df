"""A plain table's time for each row: frames, numbers in any unit, times of day or dates."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from swarm_vision.analysis.io.tables.columns import TableLayout
from swarm_vision.analysis.io.tables.sheet import Sheet
from swarm_vision.analysis.io.tables.table import Timing, epoch_seconds, frame_timing, rate_in
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_RATE = re.compile(
    r"(?:frame[ _]?rate|fps)(?:\s*\(\w+\))?[\s:=,;\"]*(\d+(?:[.,]\d+)?)|(\d+(?:[.,]\d+)?)\s*fps",
    re.I,
)
_EPOCH = 1e8  # no frame number is this large
_LONG_STEP = 10.0  # seconds between rows that are more likely milliseconds


def read_timing(
    sheet: Sheet, layout: TableLayout, fps: float | None, warnings: list[str]
) -> Timing:
    """The time column if there is one, unless ``fps`` is given and there are frames to count."""
    frame, time = layout.shared.get("frame"), layout.shared.get("time")
    if time and time.unit.startswith("frame"):
        frame, time = time, None
    if time and not (fps and frame):
        return _from_time(sheet, layout, fps, warnings)
    if frame is None and layout.ids:
        raise InputError(f"'{sheet.path}' has no frame or time column; name one with --columns")
    frames = sheet.numbers(frame.place, "frame") if frame else np.arange(float(len(sheet.cells)))
    found = _RATE.search("\n".join(line[:1000] for line in sheet.preamble))
    timing = frame_timing(frames, fps, rate_in(found[1] or found[2]) if found else None)
    counted = layout.labels[frame.place] if frame else "the rows"
    return timing._replace(source=f"{counted}, as {timing.source}")


def _from_time(sheet: Sheet, layout: TableLayout, fps: float | None, warnings: list[str]) -> Timing:
    column, unit = layout.shared["time"]
    label = layout.labels[column]
    if ":" in str(sheet.cells[column].iloc[0]):
        return Timing(_clock_seconds(sheet, layout), "s", label)
    values = sheet.numbers(column, "time")
    if unit in _SECONDS:
        return Timing(values * _SECONDS[unit], "s", f"{label}, in {unit}")
    known = np.unique(values[np.isfinite(values)])
    is_count = len(known) > 1 and not (known % 1).any() and known[0] < _EPOCH
    if fps and (is_count or unit):
        timing = frame_timing(values, fps)
        return timing._replace(source=f"{label}, as {timing.source}")
    if unit:
        raise InputError(
            f"'{sheet.path}' has time in {unit!r}, an unknown unit; give --fps, the number of "
            "those in a second"
        )
    if is_count and np.median(np.diff(known)) >= _LONG_STEP:
        warnings.append(
            f"{label!r} in '{sheet.path}' has no unit and was read as seconds, "
            f"{np.median(np.diff(known)):g} between rows; for milliseconds give --fps 1000"
        )
    return Timing(epoch_seconds(values), "s", f"{label}, in s")


def _clock_seconds(sheet: Sheet, layout: TableLayout) -> Floats:
    """ISO 8601 dates, or times of day, with their dates if a column has those."""
    written = sheet.text(layout.shared["time"].place).str.replace(",", ".", regex=False)
    text = written.str.replace(r"^(\d):", r"0\1:", regex=True)
    if "-" not in text.iloc[0][1:]:
        days = sheet.text(layout.shared["date"].place) if "date" in layout.shared else None
        dated = days is not None and days.str.fullmatch(r"\d{4}-\d\d-\d\d(T00:00:00)?").all()
        text = (days.str[:10] if days is not None and dated else "1970-01-01") + " " + text
    stamps = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    if (bad := stamps.isna()).any():
        cause = f"time is {written[bad.idxmax()][:40]!r}; write seconds, or ISO 8601 dates"
        raise sheet.error(bad.idxmax(), cause)
    return np.asarray((stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds())
