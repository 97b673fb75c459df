"""From a table of trials to means, tests and figures: the same for a sweep and for a study."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from swarm_vision.common.errors import InputError
from swarm_vision.experiments.sweep import statistics
from swarm_vision.experiments.sweep.file import ComparisonParams, PlotParams
from swarm_vision.experiments.sweep.results import SweepResults
from swarm_vision.experiments.sweep.tables import write_csv, write_table


@dataclass(frozen=True, eq=False)
class Outcome:
    results: SweepResults
    means: pd.DataFrame
    anova: pd.DataFrame
    tukey: pd.DataFrame
    figures: list[Path]
    reused: int = 0
    """Trials that an earlier command had finished."""
    warnings: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        tables = {"means": self.means, "anova": self.anova, "tukey": self.tukey}
        return {
            "trials": len(self.results.trials),
            "reused": self.reused,
            **{name: json.loads(table.to_json(orient="records")) for name, table in tables.items()},
            "figures": [str(figure) for figure in self.figures],
            "warnings": list(self.warnings),
        }


def write_outcome(
    results: SweepResults,
    plots: Sequence[PlotParams],
    comparisons: Sequence[ComparisonParams],
    folder: Path,
    reused: int = 0,
) -> Outcome:
    """Write the series, the means, the tests and the figures into ``folder``."""
    if len(results.series):
        write_table(results.series, folder / "series")
    means = statistics.means(results)
    write_csv(means, folder / "means.csv")
    anova, tukey = statistics.compare(results, comparisons)
    for name, table in (("anova", anova), ("tukey", tukey)):
        if len(table):
            write_csv(table, folder / f"{name}.csv")
    figures = []
    for number, plot in enumerate(plots, 1):
        from swarm_vision.experiments.sweep.figures import draw

        if figure := draw(plot, results, folder / (plot.name or f"{plot.kind}_{number}")):
            figures.append(figure)
        elif not results.quick:
            raise InputError(f"no trial has {plot.where}, so plot {number} is empty")
    return Outcome(results, means, anova, tukey, figures, reused)
