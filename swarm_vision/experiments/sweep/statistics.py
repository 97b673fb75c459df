"""Means with standard errors, and one-way analysis of variance with Tukey's test."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy  # loads `stats`, which takes a second, on first use

from swarm_vision.common.arrays import Floats
from swarm_vision.experiments.sweep.file import ComparisonParams
from swarm_vision.experiments.sweep.results import SweepResults

SIGNIFICANCE = 0.05


def metric_names(results: SweepResults) -> list[str]:
    """The columns that hold measured numbers."""
    numeric = results.trials.select_dtypes("number").columns
    return [name for name in numeric if name not in ("trial", "seed", *results.axes)]


def means(results: SweepResults) -> pd.DataFrame:
    """One row for each grid point and metric: mean, standard error, deviation, median and n."""
    axes = list(results.axes)
    long = results.trials.melt(["trial", *axes], metric_names(results), "metric", "_value")
    groups = long.sort_values("trial", kind="stable").groupby([*axes, "metric"], sort=False)
    table = groups["_value"].agg(mean="mean", se="sem", sd="std", median="median", n="count")
    return table.reset_index()


def compare(
    results: SweepResults, comparisons: Sequence[ComparisonParams]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ANOVA table and Tukey's table, separately for each combination of the other axes.

    Trials that do not define the metric are left out, and so are groups with fewer than two trials.
    """
    anova, tukey = [], []
    for comparison in comparisons:
        metric, between = comparison.metric, comparison.between
        for others, part in results.split([axis for axis in results.axes if axis != between]):
            samples = {at[between]: group.values(metric) for at, group in part.split([between])}
            known = {level: sample[np.isfinite(sample)] for level, sample in samples.items()}
            groups = {level: sample for level, sample in known.items() if len(sample) > 1}
            used = sum(map(len, groups.values()))
            head = {"metric": metric, "between": between, **others}
            sizes = {"groups": len(groups), "n": used, "left_out": len(part.trials) - used}
            anova.append({**head, **sizes, **_anova(list(groups.values()))})
            tukey += [{**head, **pair} for pair in _tukey(groups)]
    return pd.DataFrame(anova), pd.DataFrame(tukey)


def _testable(samples: Sequence[Floats]) -> bool:
    return len(samples) > 1 and any(np.ptp(sample) > 0 for sample in samples)


def _anova(samples: Sequence[Floats]) -> dict[str, float]:
    if not _testable(samples):
        return {"F": np.nan, "p": np.nan, "eta_squared": np.nan}
    ratio, p = scipy.stats.f_oneway(*samples)
    explained = ratio * (len(samples) - 1)
    residual = sum(map(len, samples)) - len(samples)
    return {"F": ratio, "p": p, "eta_squared": 1 - residual / (explained + residual)}


def _tukey(groups: dict[Any, Floats]) -> list[dict[str, Any]]:
    if not _testable(list(groups.values())):
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the quadrature complains of p-values that round to zero
        test = scipy.stats.tukey_hsd(*groups.values())
        interval = test.confidence_interval(1 - SIGNIFICANCE)
    return [
        {
            "a": a,
            "b": b,
            "difference": test.statistic[i, j],
            "low": interval.low[i, j],
            "high": interval.high[i, j],
            "p": test.pvalue[i, j],
            "significant": test.pvalue[i, j] < SIGNIFICANCE,
        }
        for (i, a), (j, b) in combinations(enumerate(groups), 2)
    ]
