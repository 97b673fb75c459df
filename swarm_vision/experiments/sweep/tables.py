"""From the journal to tables, and from tables to files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from swarm_vision.common.arrays import Floats
from swarm_vision.common.textfiles import inert
from swarm_vision.experiments.sweep.file import RELEASE, Sweep
from swarm_vision.experiments.sweep.journal import Record
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.trial import Trial

VERSION = 1


class _Made(NamedTuple):
    """A trial as one release made it: a row of the table."""

    number: int
    trial: Trial
    record: Record


def tabulate(
    sweep: Sweep, trials: Sequence[Trial], records: Mapping[str, Mapping[str, Record]]
) -> SweepResults:
    """Rows in the plan's order, whatever order the trials finished in.

    If several releases made them, the release is one more axis, so that nothing pools them. A trial
    that two have made has a row for each, and the second is numbered after the plan's last.
    """
    spare_numbers = count(len(trials))
    rows = [
        _Made(next(spare_numbers) if again else trial.number, trial, record)
        for trial in trials
        for again, record in enumerate(records.get(trial.key, {}).values())
    ]
    # An axis or a measure of the user's keeps its name.
    taken = RELEASE in sweep.axes or any(RELEASE in row.record["metrics"] for row in rows)
    release = f"swarm_vision_{RELEASE}" if taken else RELEASE
    places = [{"trial": row.number, **row.trial.levels, "seed": row.trial.seed} for row in rows]
    table = trial_table(places, [row.record["metrics"] for row in rows])
    releases = [row.record["release"] for row in rows]
    mixed = len(set(releases)) > 1
    table.insert(1 + len(sweep.axes) if mixed else len(table.columns), release, releases)
    series = [
        pd.DataFrame({"trial": row.number, **row.record["series"]})
        for row in rows
        if row.record["series"]
    ]
    return SweepResults(
        trials=table,
        series=pd.concat(series, ignore_index=True) if series else pd.DataFrame(),
        axes=(*sweep.axes, release) if mixed else tuple(sweep.axes),
        quick=sweep.quick,
        paths={row.number: _paths(row.record) for row in rows},
    )


def _paths(record: Record) -> dict[float, Floats]:
    return dict(zip(record["keep"]["paths"], map(np.array, record["paths"]), strict=True))


def trial_table(
    places: Sequence[Mapping[str, Any]], metrics: Sequence[Mapping[str, Any]]
) -> pd.DataFrame:
    """A row for each trial: its place in the design, then whichever metrics it has."""
    columns = {name: _column([place[name] for place in places]) for name in places[0]}
    for name in dict.fromkeys(name for row in metrics for name in row):
        values = [np.nan if row.get(name) is None else row[name] for row in metrics]
        columns[f"measured_{name}" if name in columns else name] = _column(values)
    return pd.DataFrame(columns)


def _column(values: list[Any]) -> list[Any]:
    """Values of one type, as Parquet needs them: a mixture becomes text."""
    kinds = set(map(type, values))
    if kinds <= {int, float} or kinds == {bool}:
        return values
    return [
        None if value is np.nan else "null" if value is None else str(value) for value in values
    ]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    safe.to_csv(path, index=False)


def write_table(table: pd.DataFrame, stem: Path) -> None:
    """As Parquet, whose metadata carries the format's version, and as CSV."""
    table = table.copy(deep=False)
    table.attrs = {"version": VERSION}
    table.to_parquet(f"{stem}.parquet", index=False)
    write_csv(table, Path(f"{stem}.csv"))
