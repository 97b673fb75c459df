"""A study's trials: each recording analysed, and the rows that a sweep has already made."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.measures.findings import findings
from swarm_vision.analysis.measures.individuals import individual_figures
from swarm_vision.analysis.recording import read_recording
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.experiments.study.file import Entry, Study, is_sweep_folder
from swarm_vision.experiments.sweep.file import RELEASE
from swarm_vision.experiments.sweep.journal import first_release
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.samples import sampled_path, sampled_series


@dataclass(eq=False)
class Measured:
    """One trial of a study."""

    place: dict[str, Any]
    """Its level on each axis, its `condition` and its `recording`."""
    figures: dict[str, Any]
    series: dict[str, Any] = field(default_factory=dict)
    paths: dict[float, Floats] = field(default_factory=dict)
    individuals: dict[str, Any] = field(default_factory=dict)
    """Columns, with a row for each individual."""


def measure_entry(study: Study, entry: Entry) -> list[Measured]:
    """The trial in a recording, or the trials in a sweep's folder."""
    drawn = [name for plot in study.plots if plot.kind == "series" for name in plot.y]
    series = list(dict.fromkeys([*study.settings.series, *drawn]))
    if len(entry.paths) == 1 and is_sweep_folder(entry.paths[0]):
        return _swept(study, entry, series)
    if entry.where:
        raise InputError("`where` is for a sweep's folder; choose robots and times with `options`")
    recording = read_recording(entry.paths, entry.options)
    figures, tracks = findings(recording, entry.options), recording.tracks
    if release := _release_of_run(entry.paths[0]):
        figures[RELEASE] = release
    tracks = replace(tracks, times=np.round(tracks.times - tracks.times[0], 6))
    return [
        Measured(
            _place(study, entry, {}),
            figures,
            sampled_series(tracks, {}, series, study.settings.samples),
            {p.last: sampled_path(tracks, p.last) for p in study.plots if p.kind == "tracks"},
            {"id": tracks.names, **individual_figures(tracks)},
        )
    ]


def _release_of_run(path: Path) -> str:
    """The release that simulated a run's folder or its bag; empty for any other recording."""
    file = (path.parent if path.name in ("bag", "tracks.npz") else path) / "scenario.yaml"
    try:
        return str(read_yaml(file).get("written_by") or "").removeprefix("swarm_vision ")
    except InputError:
        return ""


def _place(study: Study, entry: Entry, swept: dict[str, Any]) -> dict[str, Any]:
    """``swept`` is a sweep's axes that vary. They are factors, or else part of the condition."""
    extra = ", ".join(
        f"{axis} = {level}" for axis, level in swept.items() if axis not in study.axes
    )
    if extra and "condition" not in study.axes:
        raise InputError(
            f"its trials differ ({extra}), and must not be pooled; choose among them with `where`, "
            "or make that a factor of the other conditions"
        )
    levels: dict[str, Any] = {
        "condition": f"{entry.condition}, {extra}" if extra else entry.condition
    }
    levels |= swept | entry.factors
    if missing := [axis for axis in study.axes if axis not in levels]:
        raise InputError(
            f"{entry.condition!r} has no level of {some(missing)}; add it to `factors`"
        )
    return {name: levels[name] for name in (*study.axes, "condition")} | {"recording": str(entry)}


def _swept(study: Study, entry: Entry, series: list[str]) -> list[Measured]:
    folder = entry.paths[0]
    if given := sorted(entry.options.model_fields_set):
        raise InputError(
            f"a sweep's trials are measured already, so `{given[0]}` cannot apply; give it under "
            "the conditions that are recordings"
        )
    try:
        table = pd.read_parquet(folder / "trials.parquet")
        kept = folder / "series.parquet"
        over_time = pd.read_parquet(kept) if kept.is_file() else pd.DataFrame({"trial": []})
        axes = tuple(table.columns[1 : list(table.columns).index("seed")])
    except (OSError, ValueError):
        raise InputError("its trials.parquet is missing or damaged; resume the sweep") from None
    if RELEASE not in table:  # before 0.3.0, one release made all of a sweep's trials
        table[RELEASE] = first_release(folder)
    chosen = SweepResults(table, over_time, axes).where(entry.where)
    if chosen.trials.empty:
        raise InputError(f"none of its trials has {entry.where}; its axes are {some(axes)}")
    varied = [axis for axis in axes if len(chosen.levels(axis)) > 1 or axis in study.axes]
    if clash := [axis for axis in entry.factors if axis in axes and len(chosen.levels(axis)) > 1]:
        raise InputError(f"the sweep varies {clash[0]!r} itself; leave it out of `factors`")
    placing = {"trial", *axes} - ({RELEASE} - set(study.axes))
    samples = dict(list(over_time.groupby("trial")))
    columns = [name for name in ("time", *series) if name in over_time]
    return [
        Measured(
            _place(study, entry, {axis: row[axis] for axis in varied}),
            {str(name): value for name, value in row.items() if name not in placing},
            {
                name: samples[row["trial"]][name].to_numpy()
                for name in columns
                if row["trial"] in samples
            },
        )
        for row in chosen.trials.to_dict("records")
    ]
