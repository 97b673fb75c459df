"""Tables for further work: the aligned tracks, a row for each robot, and the measures' curves."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv
from pyarrow import parquet

from swarm_vision.analysis import metrics
from swarm_vision.analysis.measures.individuals import individual_figures
from swarm_vision.analysis.report.outputs import FORMAT_VERSION, arrow_column
from swarm_vision.analysis.report.scene import Scene
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.textfiles import inert

MAX_CSV_POSES = 1_000_000
"""Longer tracks are written as Parquet alone; a spreadsheet would not hold them."""

_BLOCK_POSES = 250_000

Row = dict[str, Any]


def write_exports(scenes: Sequence[Scene], folder: Path) -> None:
    """Compared runs get a column ``run`` with their index, and tracks of their own."""
    several = len(scenes) > 1
    for name, rows_of in (("robots", _robots), ("correlation", _correlation), ("delays", _delays)):
        rows = [
            ({"run": number} if several else {}) | row
            for number, scene in enumerate(scenes)
            for row in rows_of(scene)
        ]
        _write_rows(rows, folder / f"{name}.csv")
    for number, scene in enumerate(scenes):
        write_aligned(scene.tracks, folder / (f"tracks_{number}" if several else "tracks"))


def write_aligned(tracks: Tracks, stem: Path) -> None:
    """A row for each pose, as Parquet and CSV, in a layout that `analyze` reads again."""
    clock = "frame" if tracks.time_unit == "frames" else "time"
    axes = "xyz"[: tracks.position.shape[2]]
    units = {clock: tracks.time_unit, **dict.fromkeys(axes, tracks.length_unit), "heading": "rad"}
    fields = [pa.field(name, pa.float64(), metadata={"unit": u}) for name, u in units.items()]
    fields.insert(1, pa.field("id", pa.string()))
    schema = pa.schema(fields, metadata={"version": str(FORMAT_VERSION)})
    names, safe_names = (_strings(n) for n in (tracks.names, map(inert, tracks.names)))
    span = _BLOCK_POSES // tracks.agents + 1
    with ExitStack() as stack:
        writers = [(stack.enter_context(parquet.ParquetWriter(f"{stem}.parquet", schema)), names)]
        if metrics.present(tracks.position).sum() <= MAX_CSV_POSES:
            text = stack.enter_context(arrow_csv.CSVWriter(f"{stem}.csv", schema))
            writers.append((text, safe_names))
        for first in range(0, len(tracks.times), span):
            frame, who = np.nonzero(metrics.present(tracks.position[first : first + span]))
            position, direction = (
                a[first + frame, who] for a in (tracks.position, tracks.direction)
            )
            heading = np.arctan2(direction[:, 1], direction[:, 0])
            numbers = tracks.times[first + frame], *position.T, heading
            time, *pose = (arrow_column(np.ascontiguousarray(v, dtype=float)) for v in numbers)
            for writer, ids in writers:
                columns = [time, ids.take(arrow_column(np.ascontiguousarray(who))), *pose]
                writer.write_table(pa.Table.from_arrays(columns, schema=schema))


def _strings(texts: Iterable[str]) -> pa.Array:
    """As `arrow_column`, for text."""
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def _robots(scene: Scene) -> Iterator[Row]:
    figures, sources = individual_figures(scene.tracks), scene.summary.get("sources", {})
    lead = np.full(scene.tracks.agents, np.nan) if scene.delays is None else scene.delays.lead
    for i, name in enumerate(scene.tracks.names):
        own = {figure: values[i] for figure, values in figures.items()}
        yield {"id": name, **own, "lead": lead[i], "source": sources.get(name, "")}


def _correlation(scene: Scene) -> Iterator[Row]:
    for values in zip(*scene.correlation, strict=True):
        yield dict(zip(scene.correlation._fields, values, strict=True))


def _delays(scene: Scene) -> Iterator[Row]:
    if scene.delays is None:
        return
    names, (delay, correlation, _) = scene.tracks.names, scene.delays
    for i, j in np.argwhere(np.triu(np.isfinite(delay))):
        i, j = (i, j) if delay[i, j] >= 0 else (j, i)
        pair = {"leader": names[i], "follower": names[j]}
        yield pair | {"delay": delay[i, j], "correlation": correlation[i, j]}


def _write_rows(rows: list[Row], path: Path) -> None:
    """Nothing is written for no rows."""
    if not rows:
        return
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(rows[0])
        for row in rows:
            writer.writerow("" if value != value else inert(value) for value in row.values())
