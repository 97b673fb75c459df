"""Analyses a study's recordings into a folder, through the tables and figures of a sweep."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from swarm_vision.analysis.io.streams import some
from swarm_vision.analysis.measures.steering import with_share_columns
from swarm_vision.common.errors import InputError
from swarm_vision.common.folders import claim_folder
from swarm_vision.experiments.study.file import FILE_NAME, VERSION, Study
from swarm_vision.experiments.study.trials import Measured, measure_entry
from swarm_vision.experiments.sweep.file import RELEASE
from swarm_vision.experiments.sweep.outcome import Outcome, write_outcome
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.tables import trial_table, write_csv, write_table

# The metrics and series that have a unit, by the summary's key for it.
_SPEEDS = ("mean_speed", "group_speed", "speed")
_IN_UNIT = {
    "length_unit": (*_SPEEDS, "nearest_neighbour", "median_distance", "correlation_length", "link"),
    "time_unit": (*_SPEEDS, "duration", "time_to_order"),
}
_SIMULATED = {"length_unit": "m", "time_unit": "s"}
_LIKE_LENGTH = 7 / 8  # of the longest trial: the middle of its last quarter


def run_study(
    study: Study, folder: Path | None, progress: Callable[[int, int], object] = lambda *_: None
) -> tuple[Outcome, Path, list[str]]:
    """The outcome, the folder that it is in, and the warnings.

    Args:
        study: from `load_study`.
        folder: new or empty; with None, a new one under ``runs/``.
        progress: told how many recordings are done, and how many there are.
    """
    if folder is not None and folder.exists():
        claim_folder(folder)  # refuses a folder in use before the work, not after it
    trials, failures = [], []
    for done, entry in enumerate(study.entries):
        progress(done, len(study.entries))
        try:
            trials += measure_entry(study, entry)
        except InputError as error:
            failures.append(f"{entry.condition}, '{entry}': {error}")
    progress(len(study.entries), len(study.entries))
    if not trials:
        raise InputError(f"{_as_keys(failures[0])} ({len(failures)} of {len(failures)} failed)")
    folder = claim_folder(folder, "study")
    warnings = _trial_warnings(trials) + _drop_other_units(trials)
    warnings += _unlike_lengths(study, trials) + _unlike_releases(trials)
    results = _tabulate(study, trials)
    _write_trials(study, trials, results, folder)
    if failures:
        (folder / "failures.txt").write_text("\n".join(failures) + "\n", "utf-8", "replace")
        raise InputError(
            f"{_as_keys(failures[0])}. {len(failures)} of {len(study.entries)} failed; "
            f"'{folder}' has the causes and the other trials' table, but no statistics"
        )
    warnings += _missing_from_plots(study, trials)
    plots = [p for p in study.plots if p.kind != "series" or set(p.y) <= set(results.series)]
    try:
        return write_outcome(results, plots, study.comparisons, folder), folder, warnings
    except InputError as error:
        raise InputError(f"{error}. The trials' table is in '{folder}'") from None


def _as_keys(message: str) -> str:
    """A message of `analyze`, whose remedies are flags, for one who writes a study file."""
    hint = " (in a study, write --NAME VALUE as `options: {NAME: VALUE}`)"
    message = message.replace("--no-repair", "the option `repair: false`")
    return message + hint * (" --" in message)


def _trial_warnings(trials: list[Measured]) -> list[str]:
    """Each warning once, with the recordings that it concerns."""
    concerned: dict[str, list[str]] = {}
    for trial in trials:
        own = trial.figures.get("warnings") or ()
        for warning in [own] if isinstance(own, str) else own:
            concerned.setdefault(warning, []).append(trial.place["recording"])
    return [f"{some(names)}: {_as_keys(warning)}" for warning, names in concerned.items()]


def _drop_other_units(trials: list[Measured]) -> list[str]:
    """Pixels must not be averaged with metres: of mixed units, only metres and seconds stay."""
    warnings = []
    for key, remedy in (("length_unit", "scale"), ("time_unit", "fps")):
        units = [trial.figures.setdefault(key, _SIMULATED[key]) for trial in trials]
        if len(set(units)) == 1:
            continue
        others = [t for t, unit in zip(trials, units, strict=True) if unit != _SIMULATED[key]]
        for trial in others:
            trial.figures |= {name: None for name in _IN_UNIT[key] if name in trial.figures}
            dropped = _IN_UNIT[key] if key == "length_unit" else list(trial.series)
            trial.series = {n: values for n, values in trial.series.items() if n not in dropped}
        warnings.append(
            f"the trials are in different units ({some(units)}), so the figures that depend on "
            f"them are left empty for {some(t.place['recording'] for t in others)}; "
            f"give those the option `{remedy}`"
        )
    return warnings


def _unlike_lengths(study: Study, trials: list[Measured]) -> list[str]:
    """Order takes time, so a longer trial's last quarter is no match for a shorter one's."""
    lengths = [
        (duration, trial.place["recording"])
        for trial in trials
        if (duration := trial.figures.get("measured_duration", trial.figures.get("duration")))
    ]
    if not lengths or "duration" in study.axes:
        return []
    (least, shortest), (most, longest) = min(lengths), max(lengths)
    if least >= _LIKE_LENGTH * most:
        return []
    units = {trial.figures["time_unit"] for trial in trials}
    unit = units.pop() if len(units) == 1 else "s"
    return [
        f"the trials differ in length, from {least:.4g} {unit} ({shortest}) to {most:.4g} {unit} "
        f"({longest}). Headline figures cover each trial's own last quarter, so they compare "
        "different times; give the recordings one length with the option `end`, and a sweep "
        "that `duration`"
    ]


def _unlike_releases(trials: list[Measured]) -> list[str]:
    releases = sorted({str(r) for trial in trials if (r := trial.figures.get(RELEASE))})
    if len(releases) < 2:
        return []
    return [
        f"the trials were simulated by different releases of swarm_vision ({some(releases)}), "
        f"whose defaults and code may differ; the trials' table has each one's {RELEASE!r}"
    ]


def _tabulate(study: Study, trials: list[Measured]) -> SweepResults:
    places = [{"trial": number, **trial.place} for number, trial in enumerate(trials)]
    series = [pd.DataFrame({"trial": n, **t.series}) for n, t in enumerate(trials) if t.series]
    return SweepResults(
        trials=trial_table(places, [_scalars(trial.figures) for trial in trials]),
        series=pd.concat(series, ignore_index=True) if series else pd.DataFrame(),
        axes=study.axes,
        paths={number: trial.paths for number, trial in enumerate(trials)},
    )


def _scalars(figures: dict[str, Any]) -> dict[str, Any]:
    warnings = figures.get("warnings") or ""
    row = {**figures, "warnings": warnings if isinstance(warnings, str) else "; ".join(warnings)}
    return {
        name: None if value != value else np.asarray(value).item()
        for name, value in with_share_columns(row).items()
        if not isinstance(value, dict | list)
    }


def _write_trials(
    study: Study, trials: list[Measured], results: SweepResults, folder: Path
) -> None:
    written = yaml.safe_dump(study.written, sort_keys=False, allow_unicode=True)
    (folder / FILE_NAME).write_text(written, "utf-8", "replace")
    write_table(results.trials, folder / "trials")
    recorded = [({"trial": n, **t.place}, t) for n, t in enumerate(trials) if t.individuals]
    if recorded:
        robots = [pd.DataFrame(place | trial.individuals) for place, trial in recorded]
        write_csv(pd.concat(robots), folder / "robots.csv")
    summaries = {"version": VERSION, "trials": [place | t.figures for place, t in recorded]}
    (folder / "summaries.json").write_text(json.dumps(summaries, indent=2) + "\n")


def _missing_from_plots(study: Study, trials: list[Measured]) -> list[str]:
    """A sweep keeps only the series that it was asked to, and no paths in its tables."""
    swept = [trial for trial in trials if not trial.individuals]
    drawn = {name for plot in study.plots if plot.kind == "series" for name in plot.y}
    warnings = [
        f"{some(lacking)} did not keep the series {name!r}, and is missing from its plot; add it "
        "to that sweep's `series`, and run the sweep again"
        for name in sorted(drawn)
        if (lacking := [t.place["recording"] for t in swept if name not in t.series])
    ]
    if swept and any(plot.kind == "tracks" for plot in study.plots):
        warnings.append("a sweep's trials have no paths to draw here; for those, list run folders")
    return warnings
