"""Runs the papers' shipped sweeps, and judges their claims."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from swarm_vision import __version__
from swarm_vision.common.errors import unknown
from swarm_vision.common.folders import claim_folder
from swarm_vision.experiments.papers.claims import PAPERS, load_paper
from swarm_vision.experiments.papers.table import FILE_NAME, VERSION, ClaimTable
from swarm_vision.experiments.sweep.file import RELEASE, Sweep, load_sweep, shipped_sweeps
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.run import Progress, run_sweep
from swarm_vision.experiments.sweep.workers import Workers


def select(names: Sequence[str], quick: bool) -> list[tuple[str, Sweep]]:
    """The sweeps, each with its paper's name, for papers and experiments; for none, all papers."""
    paper_of = {name: paper for paper in PAPERS for name in load_paper(paper).experiments}
    shipped = shipped_sweeps()
    chosen: dict[str, None] = {}
    for name in [name.lower() for name in names] or PAPERS:
        if name in PAPERS:
            usual = load_paper(name).usual
            chosen |= {
                key: None for key in usual if not quick or load_sweep(shipped[key]).has_quick
            }
        elif name in paper_of:
            chosen[name] = None
        else:
            raise unknown("paper or experiment", name, [*PAPERS, *paper_of])
    return [(paper_of[name], load_sweep(shipped[name], quick=quick)) for name in chosen]


def reproduce(
    names: Sequence[str],
    out: Path | None,
    workers: Workers,
    *,
    quick: bool = False,
    progress: Progress = lambda *_: None,
) -> dict[str, Any]:
    """Each sweep goes to a folder of its own under `out`, and the claims beside them.

    The report has the claims and findings of this call. The folder keeps earlier ones too.
    """
    sweeps = select(names, quick)
    folder = out if out and (out / FILE_NAME).is_file() else claim_folder(out, "reproduce")
    ClaimTable.read(folder).write(folder)
    table = ClaimTable()
    figures: list[str] = []
    for paper, sweep in sweeps:
        name = sweep.path.stem
        _set_aside_earlier_release(folder, name)
        outcome = run_sweep(sweep, folder / name, workers, progress, one_release=True)
        figures += map(str, outcome.figures)
        judge = load_paper(paper).experiments[name]
        rows = list(judge(_of_one_release(outcome.results))) if judge else []
        table.put(paper, name, rows)
        stored = ClaimTable.read(folder)  # anew, since another command may share the folder
        stored.put(paper, name, rows)
        stored.write(folder)
    return {
        "version": VERSION,
        "quick": quick,
        **asdict(table),
        "counts": table.counts(),
        "figures": figures,
        "out": str(folder),
    }


def _of_one_release(results: SweepResults) -> SweepResults:
    """A claim is judged on the release that made every trial; of two such, on this one."""
    counts = results.column(RELEASE).value_counts()
    whole = max(counts.index, key=lambda release: (counts[release], release == __version__))
    axes = tuple(axis for axis in results.axes if axis != RELEASE)
    return replace(results.where({RELEASE: whole}), axes=axes)


def _set_aside_earlier_release(folder: Path, name: str) -> None:
    """Trials from before there were verdicts had other settings, so they cannot be resumed."""
    rows = [row for row in ClaimTable.read(folder).claims if row["experiment"] == name]
    aside = folder / f"{name}.earlier"
    if rows and not rows[0]["source"] and (folder / name).is_dir() and not aside.exists():
        (folder / name).rename(aside)
        ClaimTable(rows).write(aside)
