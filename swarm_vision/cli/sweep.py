"""`swarm-vision sweep`, and what `reproduce` shares with it."""

from __future__ import annotations

import atexit
import gc
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from swarm_vision.cli.options import AsJson, Controllers, Scheduler, WorkerCount, controllers
from swarm_vision.cli.outcome import print_outcome
from swarm_vision.cli.terminal import Bars, print_warnings

if TYPE_CHECKING:
    from swarm_vision.experiments.sweep.run import Progress
    from swarm_vision.experiments.sweep.workers import Workers


def command(
    file: Annotated[str, typer.Argument(help="A sweep file, or the name of a shipped sweep.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Output folder. Give the same one to resume.")
    ],
    quick: Annotated[bool, typer.Option("--quick", help="Use the file's `quick` size.")] = False,
    controller: Controllers = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Run a grid of scenarios times seeds; write tables, figures and statistics."""
    from swarm_vision.experiments.sweep.file import load_sweep
    from swarm_vision.experiments.sweep.run import run_sweep

    sweep = load_sweep(file, quick=quick, controllers=controllers(controller))
    with session(workers, scheduler) as (pool, progress):
        outcome = run_sweep(sweep, out.expanduser(), pool, progress)
    if as_json:
        print(json.dumps({**outcome.summary(), "out": str(out)}))
    else:
        print_outcome(outcome, sweep.settings.title or "Results")
        print_warnings(outcome.warnings)
        print(f"{len(outcome.results.trials)} trials ({outcome.reused} from before) are in {out}")


@contextmanager
def session(workers: int | None, scheduler: str | None) -> Iterator[tuple[Workers, Progress]]:
    """Workers, and their progress on standard error."""
    from swarm_vision.experiments.sweep.workers import Workers

    atexit.register(gc.freeze)  # or the exit takes half a second to search Dask and pandas
    bars = Bars()

    def progress(name: str, done: int, total: int) -> None:
        bars.show(name, done / total, f"{done}/{total} trials")

    try:
        with bars, Workers(workers, scheduler, bars.console.print) as pool:
            yield pool, progress
    except KeyboardInterrupt:
        bars.console.print("Interrupted. Finished trials are kept: give the same --out to resume.")
        raise typer.Exit(130) from None
