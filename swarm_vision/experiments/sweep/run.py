"""Runs a sweep into a folder, resuming whatever the folder already holds."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from swarm_vision import __version__
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.textfiles import read_text
from swarm_vision.experiments.sweep.file import Sweep
from swarm_vision.experiments.sweep.journal import FILE_NAME, Journal, Record, open_journal
from swarm_vision.experiments.sweep.outcome import Outcome, write_outcome
from swarm_vision.experiments.sweep.plan import plan_trials, plots_of
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.tables import tabulate, write_table
from swarm_vision.experiments.sweep.trial import Trial
from swarm_vision.experiments.sweep.workers import Workers
from swarm_vision.sim.law_sources import copy_sources

Progress = Callable[[str, int, int], object]
"""Told the sweep's name, how many trials are done, and how many there are."""

_HOPELESS = 3  # failures, with no success, after which the rest is not tried


def run_sweep(
    sweep: Sweep,
    folder: Path,
    workers: Workers,
    progress: Progress = lambda *_: None,
    *,
    one_release: bool = False,
) -> Outcome:
    """Run the trials that `folder` lacks, and write its tables and figures.

    With `one_release`, some one release must have made every trial, or else this one does so.
    """
    trials = plan_trials(sweep, begun=os.path.isfile(folder / FILE_NAME))
    with open_journal(folder) as journal:
        _check_same_sweep(journal, trials, folder)
        (folder / "sweep.yaml").write_text(read_text(sweep.path), encoding="utf-8")
        copy_sources(trials[0].scenario.get("own_laws", {}), folder)
        (folder / "failures.txt").unlink(missing_ok=True)
        waiting = _unfinished(trials, journal, one_release)
        reused = done = len(trials) - len(waiting)
        failures: list[tuple[Trial, Record]] = []
        progress(sweep.path.stem, done, len(trials))
        for trial, record in workers.run(waiting):
            if "error" in record:
                failures.append((trial, record))
                if len(failures) >= _HOPELESS and not done:
                    break
            else:
                journal.add(record)
                done += 1
                progress(sweep.path.stem, done, len(trials))
        if journal.records:
            results = tabulate(sweep, trials, journal.records)
            write_table(results.trials, folder / "trials")
        if failures:
            raise _explain(failures, done, len(trials), folder)
        try:
            outcome = write_outcome(
                results, plots_of(sweep), sweep.settings.compare, folder, reused
            )
        except InputError as error:
            raise InputError(
                f"'{sweep.path}': {error}. The trials are kept: mend the file and run it again"
            ) from None
        of_scenarios = dict.fromkeys(warning for trial in trials for warning in trial.warnings)
        return replace(outcome, warnings=(*_mixed_releases(results, journal), *of_scenarios))


def _serves(record: Record, trial: Trial) -> bool:
    """Whether `record` kept all that `trial` is to keep."""
    kept, wanted = record["keep"], trial.keep
    if wanted["series"] and kept["samples"] != wanted["samples"]:
        return False
    return all(set(wanted[name]) <= set(kept[name]) for name in ("measures", "series", "paths"))


def _unfinished(trials: list[Trial], journal: Journal, one_release: bool) -> list[Trial]:
    """Seed by seed, so that the first results cover the whole grid."""
    made_by = [
        {
            release
            for release, record in journal.records.get(trial.key, {}).items()
            if _serves(record, trial)
        }
        for trial in trials
    ]
    if one_release and not set.intersection(*made_by):
        made_by = [releases & {__version__} for releases in made_by]
    waiting = [trial for trial, releases in zip(trials, made_by, strict=True) if not releases]
    return sorted(waiting, key=lambda trial: trial.seed)


def _mixed_releases(results: SweepResults, journal: Journal) -> list[str]:
    """A warning, if more than one release made the trials."""
    counts = Counter(release for releases in journal.records.values() for release in releases)
    if len(counts) == 1:
        return []
    made = " and ".join(f"{count} by {release}" for release, count in sorted(counts.items()))
    return [
        f"several releases of swarm_vision made these trials, {made}. Their defaults and code may "
        f"differ, so tables, tests and figures keep them apart, by {results.axes[-1]!r}; to pool "
        "all seeds, run the sweep into a new folder"
    ]


def _check_same_sweep(journal: Journal, trials: list[Trial], folder: Path) -> None:
    """A sweep may grow. Anything else would replace tables, or mix results that differ."""
    if foreign := journal.records.keys() - {trial.key for trial in trials}:
        raise InputError(
            f"output folder '{folder}' holds {len(foreign)} trials that are not part of this "
            "sweep: its scenario, map, grid or seeds, or your controller's code, have changed. "
            f"Choose another folder, or resume with '{folder / 'sweep.yaml'}' and the same "
            "--controller, if it had one"
        )


def _explain(
    failures: list[tuple[Trial, Record]], finished: int, total: int, folder: Path
) -> Exception:
    log = folder / "failures.txt"
    entries = (f"{trial}: {record['error']}\n{record['trace']}" for trial, record in failures)
    log.write_text("".join(entries), encoding="utf-8")
    trial, record = min(failures, key=lambda failure: failure[0].number)
    return (InputError if record["bad_input"] else RunError)(
        f"the trial at {trial} failed: {record['error']}. {len(failures)} failed (see '{log}'), "
        f"and {finished} of {total} are finished and kept; the same command tries the rest again"
    )
