"""`swarm-vision study`: recordings by condition, with the tables and statistics of a sweep."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from swarm_vision.cli.options import AsJson, NewFolder


def command(
    source: Annotated[
        Path, Argument(help="A study file, or a folder with a folder of trials for each condition.")
    ],
    out: NewFolder = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="An option of `analyze`, such as fps=30."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare recordings, runs and sweeps by condition; write tables, figures and statistics."""
    from swarm_vision.cli.outcome import print_outcome
    from swarm_vision.cli.terminal import Bars, print_warnings
    from swarm_vision.common.params import parse_settings
    from swarm_vision.experiments.study.file import load_study
    from swarm_vision.experiments.study.run import run_study

    study = load_study(source, parse_settings(settings or ()))
    with Bars() as bars:
        outcome, folder, warnings = run_study(
            study,
            out and out.expanduser(),
            lambda done, total: bars.show("study", done / total, f"{done}/{total} recordings"),
        )
    if as_json:
        print(json.dumps({**outcome.summary(), "warnings": warnings, "out": str(folder)}))
    else:
        print_outcome(outcome, study.settings.title or "Results")
        print_warnings(warnings)
        print(f"{len(outcome.results.trials)} trials are in {folder}")
