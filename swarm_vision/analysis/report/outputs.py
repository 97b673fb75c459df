"""Everything that an analysis leaves in a folder: tables, figures, animation and report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray
from pyarrow import csv, parquet

from swarm_vision.analysis.io.bag import Bag
from swarm_vision.analysis.io.terms import logs_of_run, logs_within, read_logs
from swarm_vision.analysis.io.views import read_views
from swarm_vision.analysis.report.animation import write_animation
from swarm_vision.analysis.report.figures import write_figures
from swarm_vision.analysis.report.html import write_report
from swarm_vision.analysis.report.scene import Scene
from swarm_vision.analysis.summary import summarize
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats

FORMAT_VERSION = 1


def write_outputs(
    tracks: Tracks,
    folder: Path | str,
    *,
    summary: Mapping[str, Any] | None = None,
    segments: ArrayLike | None = None,
    circles: ArrayLike | None = None,
    title: str = "",
    bag: Path | str | None = None,
    extra: Mapping[str, Floats] | None = None,
    people: Floats | None = None,
    turn_terms: Mapping[str, Floats] | None = None,
) -> dict[str, Path]:
    """Write a run's outputs into ``folder``, and return their paths by name.

    Args:
        tracks: the run.
        folder: made if absent; files of the same names in it are replaced.
        summary: shown in the report in place of ``summarize(tracks)``.
        segments: straight walls, as rows of x1, y1, x2, y2.
        circles: round walls, as rows of x, y, radius.
        title: heads the report and the animation.
        bag: a recording of the run, from which the report shows what each robot saw.
        extra: more series, with one value a frame.
        people: (T, P, 2) x and y of people to draw.
        turn_terms: by name, the (T, N) terms of the turn rates; by default those in ``bag``.
    """
    views, logs = {}, logs_of_run(tracks, turn_terms)
    if bag is not None:
        with Bag(bag) as recording:
            views = read_views(recording, tracks)
            logs = logs or logs_within(tracks, read_logs(recording), {}, [])
    scene = Scene(
        title or f"{tracks.agents} individuals",
        tracks,
        summarize(tracks) if summary is None else summary,
        np.asarray([] if segments is None else segments, dtype=np.float64).reshape(-1, 4),
        np.asarray([] if circles is None else circles, dtype=np.float64).reshape(-1, 3),
        views,
        extra or {},
        people,
        logs,
    )
    return write_scenes([scene], Path(folder))


def write_scenes(scenes: Sequence[Scene], folder: Path) -> dict[str, Path]:
    """The outputs of one run, or of several compared, which have no animation."""
    folder.mkdir(parents=True, exist_ok=True)
    table = _series_table(scenes)  # the numbers first: drawing takes longer, and may be cut short
    paths = {"csv": folder / "series.csv", "parquet": folder / "series.parquet"}
    csv.write_csv(table, paths["csv"])
    parquet.write_table(table, paths["parquet"])
    paths["report"] = write_report(scenes, folder / "report.html")
    paths |= write_figures(scenes, folder)
    if len(scenes) == 1:
        paths["animation"] = write_animation(scenes[0], folder / "animation.gif")
    return paths


def _series_table(scenes: Sequence[Scene]) -> pa.Table:
    """Compared runs are told apart by number, so that no user's text reaches a spreadsheet."""
    columns = {}
    if len(scenes) > 1:
        rows = [len(scene.tracks.times) for scene in scenes]
        columns["run"] = np.repeat(np.arange(len(scenes)), rows)
    for name in scenes[0].series:
        columns[name] = np.concatenate([scene.series[name] for scene in scenes])
    arrays = [arrow_column(values) for values in columns.values()]
    return pa.Table.from_arrays(arrays, list(columns), metadata={"version": str(FORMAT_VERSION)})


def arrow_column(values: NDArray[Any]) -> pa.Array:
    """With NaN as null. `pa.array` would do, but spends a second on importing pandas."""
    known = np.packbits(~np.isnan(values), bitorder="little")
    buffers = [pa.py_buffer(known), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
