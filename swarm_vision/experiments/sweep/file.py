"""The sweep file: a scenario, axes to vary, seeds, and what to draw and test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import field_validator, model_validator

from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.params import Params, assign, flatten, param, validate
from swarm_vision.common.resources import not_found, shipped
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.sim.scenario import Scenario

MAX_TRIALS = 100_000
"""Trials in one sweep."""

RELEASE = "release"
"""The column that says which release made a trial. It is an axis where there are several."""

_SIZE_KEYS = ("scenario", "cases", "grid", "seeds", "samples")
_FREE_KEYS = ("scenario", "cases", "grid", "seeds", "quick")
_PLOT_NEEDS = {
    "curve": ("x", "y"),
    "points": ("x", "y"),
    "series": ("y",),
    "phase": ("x", "y", "value"),
    "scatter": ("x", "y"),
    "tracks": (),
}


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else [] if value is None else value


class PlotParams(Params):
    kind: Literal["curve", "points", "series", "phase", "scatter", "tracks"] = param(..., "")
    name: str = param("", "The files' stem", pattern=r"^[\w-]{0,80}$")
    title: str = param("", "Shown above the figure")
    x: str = param("", "An axis; for `scatter`, a metric")
    y: tuple[str, ...] = param((), "Metrics, one panel each; for `phase`, an axis")
    value: str = param("", "The metric that colours a `phase` diagram")
    by: str = param("", "The axis that colour stands for")
    panels: tuple[str, ...] = param((), "One axis, or axes for rows and columns", max_length=2)
    where: dict[str, Any] = param({}, "Draw only the trials with these values")
    labels: dict[str, str] = param({}, "Text to show for a column")
    log: bool = param(False, "A logarithmic x axis")
    last: float = param(1.0, "The share of the run that `tracks` draws", gt=0, le=1)

    _lists = field_validator("y", "panels", mode="before")(_as_list)

    @model_validator(mode="after")
    def _complete(self) -> PlotParams:
        for key in _PLOT_NEEDS[self.kind]:
            if not getattr(self, key):
                raise InputError(f"a {self.kind} plot needs `{key}`")
        if len(self.y) > 1 and (self.kind == "phase" or len(self.panels) > 1):
            raise InputError("a phase plot, or one with two `panels`, takes a single `y`")
        return self

    def axes(self) -> list[str]:
        """The names in this plot that must be axes of the sweep."""
        x = [self.x] if self.kind in ("curve", "points", "phase") else []
        y = self.y if self.kind == "phase" else ()
        return [name for name in (*x, *y, self.by, *self.panels, *self.where) if name]


class ComparisonParams(Params):
    metric: str = param(..., "What to compare")
    between: str = param(..., "The axis whose values are the groups")


class SweepParams(Params):
    """The keys of a sweep file that hold no scenario keys."""

    version: int = param(1, "The format's version", ge=1, le=1)
    title: str | None = param(None, "A heading for tables")
    base: str | None = param(None, "A scenario's name or file, beneath `scenario`")
    measures: tuple[str, ...] = param((), "Named functions that add columns")
    series: tuple[str, ...] = param((), "Metrics to keep over time")
    samples: int = param(300, "Intervals that a series is thinned to", ge=1, le=100_000)
    plots: tuple[PlotParams, ...] = param((), "Figures")
    compare: tuple[ComparisonParams, ...] = param((), "Analyses of variance")

    _lists = field_validator("measures", "series", "plots", "compare", mode="before")(_as_list)


class _RangeParams(Params):
    to: float = param(..., "The last value")
    steps: int = param(..., "How many values", ge=2, le=MAX_TRIALS)
    log: bool = param(False, "Equal ratios instead of equal steps")


@dataclass(frozen=True)
class Level:
    """One value of an axis, and the scenario keys that it sets."""

    label: Any
    keys: dict[str, Any]


@dataclass(frozen=True)
class Sweep:
    path: Path
    settings: SweepParams
    scenario: dict[str, Any]
    axes: dict[str, list[Level]]
    seeds: list[int]
    quick: bool
    has_quick: bool
    controllers: Sequence[str] = ()
    """What its user gave as `--controller`. No other file is loaded."""


def shipped_sweeps() -> dict[str, Path]:
    return shipped("sweeps")


def load_sweep(
    source: Path | str, *, quick: bool = False, controllers: Sequence[str] = ()
) -> Sweep:
    """The sweep in the file `source`, or the shipped one of that name."""
    path = Path(source).expanduser()
    if not path.is_file() and not path.suffix and len(path.parts) == 1:
        if str(source) not in shipped_sweeps():
            raise not_found("sweep", source, shipped_sweeps())
        path = shipped_sweeps()[str(source)]
    data = read_yaml(path)
    try:
        return replace(_parse(path, data, quick), controllers=controllers)
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None


def _parse(path: Path, data: dict[str, Any], quick: bool) -> Sweep:
    if misplaced := [key for key in data if key in Scenario.model_fields and key != "version"]:
        if not data.keys() & {"seeds", "grid", "cases"}:
            raise InputError("this is a scenario; give it to `run`, or to a sweep as its `base`")
        if misplaced[0] != "seed":
            raise InputError(f"{misplaced[0]!r} is a scenario's key; put it under `scenario`")
    _refuse_unknown(data, [*SweepParams.model_fields, *_FREE_KEYS], "key")
    _refuse_unknown(_mapping(data.get("quick"), "quick"), _SIZE_KEYS, "key in `quick`")
    if not data.keys() & {"seeds", "grid", "cases"}:
        raise InputError("there is nothing to sweep; give `grid`, `cases` or `seeds`")
    has_quick = "quick" in data
    if quick:
        data = _quick_size(data)
    settings = validate(SweepParams, {k: v for k, v in data.items() if k not in _FREE_KEYS})
    scenario = flatten(_mapping(data.get("scenario"), "scenario"))
    axes = {
        name: _cases(name, cases) for name, cases in _mapping(data.get("cases"), "cases").items()
    }
    for key, values in _grid(data.get("grid")).items():
        if key in axes:
            raise InputError(f"{key!r} is an axis in both `cases` and `grid`; keep one")
        axes[key] = [Level(value, flatten({key: value})) for value in _values(key, values)]
    seeds = _seeds(data.get("seeds", 1))
    if (trials := len(seeds) * prod(map(len, axes.values()))) > MAX_TRIALS:
        raise InputError(
            f"{trials:,} trials are above the limit of {MAX_TRIALS:,}; split the sweep"
        )
    _check_keys(scenario, axes)
    _refuse_repeats("plots", [plot.name for plot in settings.plots if plot.name])
    named = [name for plot in settings.plots for name in plot.axes()]
    for name in [*named, *(comparison.between for comparison in settings.compare)]:
        if name not in (known := [*axes, "seed", RELEASE]):
            raise unknown("axis", name, known)
    return Sweep(path, settings, scenario, axes, seeds, quick, has_quick)


def _quick_size(data: dict[str, Any]) -> dict[str, Any]:
    if "quick" not in data:
        raise InputError("it has no `quick` section; add one, or run it at full size")
    small = _mapping(data["quick"], "quick")
    cases = _mapping(data.get("cases"), "cases")
    _refuse_unknown(_mapping(small.get("cases"), "quick.cases"), [*cases, "(none)"], "case axis")
    for name, labels in _mapping(small.get("cases"), "quick.cases").items():
        full = _mapping(cases[name], f"cases.{name}")
        kept = [str(label) for label in (labels if isinstance(labels, list) else [labels])]
        _refuse_unknown(kept, full, f"case of {name!r}")
        cases[name] = {label: keys for label, keys in cases[name].items() if str(label) in kept}
    scenario = flatten(_mapping(data.get("scenario"), "scenario"))
    scenario.update(flatten(_mapping(small.get("scenario"), "quick.scenario")))
    grid = {**_grid(data.get("grid")), **_grid(small.get("grid"))}
    return {**data, **small, "scenario": scenario, "cases": cases, "grid": grid}


def _mapping(value: Any, key: str) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        hint = "; name a scenario file with `base`" if key == "scenario" else ""
        raise InputError(f"`{key}` must hold `key: value` lines, not {str(value)[:60]!r}{hint}")
    return {str(name): inner for name, inner in (value or {}).items()}


def _refuse_unknown(names: Any, known: Any, what: str) -> None:
    for name in names:
        if name not in known:
            raise unknown(what, name, known)


def _cases(name: str, cases: Any) -> list[Level]:
    if not _mapping(cases, f"cases.{name}"):
        raise InputError(f"`cases.{name}` is empty; give it `label: {{key: value}}` lines")
    return [
        Level(label, flatten(_mapping(keys, f"cases.{name}.{label}")))
        for label, keys in cases.items()
    ]


def _grid(grid: Any, prefix: str = "") -> dict[str, Any]:
    """The grid with dotted keys. A mapping is a range if it has a range's keys, else a section."""
    flat = {}
    for key, values in _mapping(grid, "grid").items():
        if isinstance(values, Mapping) and values and not values.keys() & {"from", "to", "steps"}:
            flat.update(_grid(values, f"{prefix}{key}."))
        else:
            flat[prefix + key] = values
    return flat


def _values(key: str, values: Any) -> list[Any]:
    if isinstance(values, Mapping) and values:
        values = _spaced(key, values)
    if not isinstance(values, list) or not values:
        raise InputError(
            f"grid.{key} = {str(values)[:60]!r} must be a list such as [1, 2, 4], "
            "or {from: 1, to: 4, steps: 4}"
        )
    _refuse_repeats(f"grid.{key}", values)
    return values


def _spaced(key: str, given: Mapping[str, Any]) -> list[float]:
    first = given.get("from")
    if isinstance(first, bool) or not isinstance(first, int | float) or not np.isfinite(first):
        raise InputError(f"grid.{key}.from = {first!r} must be a number")
    spec = validate(_RangeParams, {k: v for k, v in given.items() if k != "from"}, f"grid.{key}.")
    if spec.log and min(first, spec.to) <= 0:
        raise InputError(f"grid.{key}: with `log`, `from` and `to` must be above 0")
    spaced = (np.geomspace if spec.log else np.linspace)(first, spec.to, spec.steps)
    if not spec.log:  # a step that should be zero may miss it by a rounding error
        spaced[np.abs(spaced) < 1e-12 * np.abs(spaced).max()] = 0
    rounded = [float(f"{value:.12g}") for value in spaced]
    return [int(v) for v in rounded] if all(v.is_integer() for v in rounded) else rounded


def _seeds(seeds: Any) -> list[int]:
    if type(seeds) is int and 1 <= seeds <= MAX_TRIALS:
        return list(range(seeds))
    if isinstance(seeds, list) and seeds and all(type(s) is int and s >= 0 for s in seeds):
        _refuse_repeats("seeds", seeds)
        return seeds
    raise InputError(
        f"seeds = {repr(seeds)[:60]} must be a count from 1 to {MAX_TRIALS:,}, "
        "or a list of whole numbers from 0 up"
    )


def _refuse_repeats(key: str, values: list[Any]) -> None:
    seen = set()
    for value in values:
        same = repr(value) if isinstance(value, list | dict | set | bytes) else value
        if same in seen:
            hint = " (and write decimals with a point)" if key.startswith("grid") else ""
            raise InputError(f"{key} lists {value!r} twice; keep one{hint}")
        seen.add(same)


def _check_keys(scenario: dict[str, Any], axes: dict[str, list[Level]]) -> None:
    """Refuse a key that two axes set, since one of them would do nothing."""
    setter: dict[str, str] = {}
    for name, levels in axes.items():
        for key in {key for level in levels for key in flatten(assign({}, level.keys, Scenario))}:
            if setter.setdefault(key, name) != name:
                raise InputError(f"axes {setter[key]!r} and {name!r} both set {key!r}; keep one")
    if "seed" in {*scenario, *setter, *axes}:
        raise InputError("a sweep sets `seed` itself; give a count or a list under `seeds`")
    if "trial" in axes:
        raise InputError("'trial' names the column of trial numbers; call the axis otherwise")
