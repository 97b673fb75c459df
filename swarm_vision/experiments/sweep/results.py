"""A sweep's results, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError, unknown


@dataclass(frozen=True, eq=False)
class SweepResults:
    trials: pd.DataFrame
    """One row a trial: `trial` (its number), the axes, `seed`, and the metrics."""
    series: pd.DataFrame
    """One row a trial and sample: `trial`, `time`, and the series that the sweep keeps."""
    axes: tuple[str, ...]
    quick: bool = False
    paths: Mapping[int, Mapping[float, Floats]] = field(default_factory=dict)
    """(T, N, D) positions that `tracks` plots draw, by trial number and by the plot's `last`."""

    def column(self, name: str) -> pd.Series:
        if name not in self.trials:
            raise unknown("column", name, self.trials.columns)
        return self.trials[name]

    def levels(self, axis: str) -> list[Any]:
        """The values that `axis` takes, in the sweep file's order."""
        return list(self.column(axis).drop_duplicates().tolist())

    def where(self, conditions: Mapping[str, Any]) -> SweepResults:
        """The trials whose columns have the given value, or one of a list of values."""
        keep = np.ones(len(self.trials), dtype=bool)
        for name, value in conditions.items():
            keep &= self.column(name).isin(value if isinstance(value, list) else [value])
        return replace(self, trials=self.trials[keep])

    def split(self, axes: Sequence[str]) -> Iterator[tuple[dict[str, Any], SweepResults]]:
        """Each combination of `axes` that occurs, with its trials."""
        if not axes:
            yield {}, self
            return
        for level in self.levels(axes[0]):
            for rest, part in self.where({axes[0]: level}).split(axes[1:]):
                yield {axes[0]: level, **rest}, part

    def values(self, metric: str) -> Floats:
        """One number per trial; NaN where the trial does not define it."""
        try:
            return np.asarray(self.column(metric).to_numpy(dtype=float, na_value=np.nan))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"column {metric!r} holds text; name one that holds numbers") from None

    def over_time(self, metric: str) -> pd.DataFrame:
        """A kept series, with one row a time and one column a trial."""
        if metric not in self.series:
            raise InputError(f"the series {metric!r} was not kept; add it to the sweep's `series`")
        mine = self.series[self.series["trial"].isin(self.trials["trial"])]
        table = mine.pivot(index="time", columns="trial", values=metric)
        return table.interpolate("index", limit_area="inside")

    def at(self, metric: str, time: float) -> Floats:
        """A kept series at `time`, one number per trial; NaN beyond a trial's end."""
        table = self.over_time(metric)
        return np.array([np.interp(time, table.index, table[t], right=np.nan) for t in table])
