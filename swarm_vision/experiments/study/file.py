"""The study file, or a folder of folders: which recordings are the trials of which condition."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import field_validator

from swarm_vision.analysis.io.bag import natural_order
from swarm_vision.analysis.io.inputs import is_recording_file, is_run_folder
from swarm_vision.analysis.io.stored_tracks import HEEDED
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.params import P, Params, param, validate
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.experiments.sweep import journal
from swarm_vision.experiments.sweep.file import ComparisonParams, PlotParams

FILE_NAME = "study.yaml"
VERSION = 1
MAX_RECORDINGS = 10_000
"""Recordings in one study."""

_RESERVED = ("trial", "seed", "recording", "condition", "metric")

Level = str | int | float | bool


def _as_list(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


def _as_paths(value: Any) -> Any:
    """YAML reads a folder called 3 as a number."""
    return [str(path) if isinstance(path, int | float) else path for path in _as_list(value)]


class TrialParams(Params):
    """A recording, or with wildcards several."""

    path: tuple[str, ...] = param(..., "A recording; or a list of its parts", min_length=1)
    options: dict[str, Any] = param({}, "How to read it, over the condition's")
    where: dict[str, Any] = param({}, "Of a sweep's folder, the trials with these values")

    _paths = field_validator("path", mode="before")(_as_paths)


class ConditionParams(Params):
    """Trials that repeat one another."""

    trials: tuple[TrialParams, ...] = param(..., "Its recordings", min_length=1)
    options: dict[str, Any] = param({}, "How to read them, over the study's")
    factors: dict[str, Level] = param({}, "Its level on each axis of the study")

    @field_validator("trials", mode="before")
    @classmethod
    def _paths_alone(cls, trials: Any) -> Any:
        return [t if isinstance(t, Mapping) else {"path": t} for t in _as_list(trials)]


class StudyParams(Params):
    """The keys of a study file, but for its conditions."""

    version: int = param(VERSION, "The format's version", ge=1, le=VERSION)
    title: str | None = param(None, "A heading for tables")
    options: dict[str, Any] = param({}, "How to read every recording, as options of `analyze`")
    series: tuple[str, ...] = param(("polarization", "milling"), "Metrics to keep over time")
    samples: int = param(300, "Intervals that a series is thinned to", ge=1, le=100_000)
    plots: tuple[PlotParams, ...] = param((), "Figures")
    compare: tuple[ComparisonParams, ...] = param((), "Analyses of variance")

    _lists = field_validator("series", "plots", "compare", mode="before")(_as_list)


@dataclass(frozen=True)
class Entry:
    """One recording, or one sweep's folder, and its place in the study."""

    condition: str
    factors: dict[str, Level]
    paths: tuple[Path, ...]
    options: AnalysisParams
    where: dict[str, Any]

    def __str__(self) -> str:
        return " + ".join(map(str, self.paths))


@dataclass(frozen=True)
class Study:
    settings: StudyParams
    axes: tuple[str, ...]
    """The conditions' factors; if they have none, `condition`."""
    entries: list[Entry]
    written: dict[str, Any]
    """A study file that says the same, with every path in full."""

    @property
    def plots(self) -> tuple[PlotParams, ...]:
        """Those that it names; or else order along the first axis, and each series."""
        if "plots" in self.settings.model_fields_set:
            return self.settings.plots
        points = PlotParams(kind="points", x=self.axes[0], y=("polarization", "milling"))
        return (points, *(PlotParams(kind="series", y=(name,)) for name in self.settings.series))

    @property
    def comparisons(self) -> tuple[ComparisonParams, ...]:
        """Those that it names; or else polarization along the first axis."""
        if "compare" in self.settings.model_fields_set:
            return self.settings.compare
        return (ComparisonParams(metric="polarization", between=self.axes[0]),)


def is_sweep_folder(path: Path) -> bool:
    """Whether `swarm-vision sweep` wrote this folder."""
    return (path / journal.FILE_NAME).is_file()


def load_study(source: Path | str, options: Mapping[str, Any] | None = None) -> Study:
    """The study in a file, in a folder's `study.yaml`, or else in its folders.

    ``options`` are laid over those that the study gives for every recording.
    """
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(f"'{path}' does not exist")
    path = path / FILE_NAME if (path / FILE_NAME).is_file() else path
    data = {"conditions": _conditions_in(path)} if path.is_dir() else read_yaml(path)
    try:
        return _parse(data, path if path.is_dir() else path.parent, options or {})
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None


def _conditions_in(folder: Path) -> dict[str, list[str]]:
    """Each folder is a condition, and each thing in it a trial. Loose recordings form one more."""
    conditions: dict[str, list[str]] = {}
    for child in _recordings_in(folder):
        is_trial = is_run_folder(child) or (child / "metadata.yaml").is_file() or child.is_file()
        name = folder.resolve().name if is_trial else child.name
        trials = [child] if is_trial or is_sweep_folder(child) else _recordings_in(child)
        for trial in trials:
            conditions.setdefault(name, []).append(glob.escape(str(trial.absolute())))
    if not conditions:
        raise InputError(
            f"'{folder}' holds no recordings; give it a folder for each condition, with a file or "
            "folder for each trial in that"
        )
    return conditions


def _recordings_in(folder: Path) -> list[Path]:
    """Less hidden folders, and the output of an earlier analysis or study."""

    def is_input(path: Path) -> bool:
        is_output = (path / "summary.json").is_file() or (path / "means.csv").is_file()
        return path.name[0] != "." and (
            is_run_folder(path) or is_sweep_folder(path) or not is_output
        )

    children = sorted(folder.iterdir(), key=lambda path: natural_order(path.name))
    return [
        path for path in children if is_recording_file(path) or (path.is_dir() and is_input(path))
    ]


def _parse(data: dict[str, Any], base: Path, overrides: Mapping[str, Any]) -> Study:
    if data.keys() & {"grid", "cases", "seeds"}:
        raise InputError("this is a sweep; give it to `sweep`, and name its output folder here")
    named = data.pop("conditions", None)
    settings = _validated(StudyParams, data)
    if not isinstance(named, Mapping) or not named:
        raise InputError("`conditions` must hold lines such as `real: bags/*`")
    conditions = {str(name): _condition(name, value) for name, value in named.items()}
    axes = _axes(conditions)
    _options(({**settings.options, **overrides},), base, "the study")
    entries: list[Entry] = []
    for name, condition in conditions.items():
        for trial in condition.trials:
            for paths in _expanded(trial, base):
                common = {**settings.options, **overrides}
                if is_run_folder(paths[0]) or is_sweep_folder(paths[0]):
                    common = {key: value for key, value in common.items() if key in HEEDED}
                options = _options((common, condition.options, trial.options), base, name)
                entries.append(Entry(name, condition.factors, paths, options, trial.where))
            if len(entries) > MAX_RECORDINGS:
                raise InputError(f"it exceeds the limit of {MAX_RECORDINGS:,} recordings")
    _refuse_repeats(entries)
    plotted = [axis for plot in settings.plots for axis in plot.axes()]
    for axis in [*plotted, *(comparison.between for comparison in settings.compare)]:
        if axis not in axes:
            raise unknown("axis", axis, axes)
    written = {**data, "version": VERSION, "conditions": _written(entries)}
    written.pop("options", None)
    return Study(settings, axes, entries, written)


def _condition(name: Any, value: Any) -> ConditionParams:
    whole = value if isinstance(value, Mapping) and "path" not in value else {"trials": value}
    whole = {**whole, "trials": _as_list(whole["trials"])} if "trials" in whole else whole
    return _validated(ConditionParams, whole, f"conditions.{name}.")


def _validated(model: type[P], data: Mapping[str, Any], prefix: str = "") -> P:
    """`validate` takes dots in keys for nesting; factors and options may have them in names."""
    free = {key: data[key] for key in ("options", "factors") if isinstance(data.get(key), Mapping)}
    for level in free.get("factors", {}).values():
        if not isinstance(level, Level):
            raise InputError(f"{prefix}factors has {level!r}; a level is a word or a number")
    rest = {key: value for key, value in data.items() if key not in free and value is not None}
    named = {key: {str(name): value for name, value in own.items()} for key, own in free.items()}
    return validate(model, rest, prefix).model_copy(update=named)


def _axes(conditions: dict[str, ConditionParams]) -> tuple[str, ...]:
    axes = tuple(dict.fromkeys(axis for c in conditions.values() for axis in c.factors))
    for axis in set(axes) & set(_RESERVED):
        raise InputError(f"{axis!r} names a column of the tables; call the factor otherwise")
    return axes or ("condition",)


def _options(layers: tuple[Mapping[str, Any], ...], base: Path, owner: str) -> AnalysisParams:
    """A later layer wins, and its null takes an option back."""
    given = {key.replace("-", "_"): value for layer in layers for key, value in layer.items()}
    if isinstance(starts := given.get("starts"), str):
        given["starts"] = read_yaml(base / Path(starts).expanduser())
    given = {key: value for key, value in given.items() if value is not None}
    try:
        return validate(AnalysisParams, given)
    except InputError as error:
        raise InputError(f"the options of {owner}: {error}") from None


def _expanded(trial: TrialParams, base: Path) -> Iterator[tuple[Path, ...]]:
    """What one pattern matches are trials; what a list of them matches is one trial's parts."""
    matched = []
    for pattern in trial.path:
        path = base / Path(pattern).expanduser()
        if path.exists():
            matched.append(path)
            continue
        found = glob.glob(str(Path(pattern).expanduser()), root_dir=base)
        if not found:
            raise InputError(f"nothing matches '{path}'; paths count from the study's folder")
        matched += [base / name for name in sorted(found, key=natural_order)]
    if len(trial.path) > 1:
        yield tuple(matched)
    else:
        yield from ((path,) for path in matched)


def _refuse_repeats(entries: list[Entry]) -> None:
    """The same trial twice would count as evidence twice."""
    seen = set()
    for entry in entries:
        key = (*(path.resolve() for path in entry.paths), repr(entry.options), repr(entry.where))
        if key in seen:
            raise InputError(f"'{entry}' is listed twice with the same options; keep one")
        seen.add(key)


def _written(entries: list[Entry]) -> dict[str, Any]:
    conditions: dict[str, Any] = {}
    for entry in entries:
        trial = {
            "path": [str(path.absolute()) for path in entry.paths],
            "options": entry.options.model_dump(mode="json", exclude_unset=True),
            "where": entry.where,
        }
        head = {"factors": dict(entry.factors)} if entry.factors else {}
        listed = conditions.setdefault(entry.condition, head).setdefault("trials", [])
        listed.append({key: value for key, value in trial.items() if value})
    return conditions
