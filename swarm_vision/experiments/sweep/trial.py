"""One trial: what a worker is sent, and the record that it sends back."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

import numpy as np

import swarm_vision
from swarm_vision.analysis.measures.steering import with_share_columns
from swarm_vision.common.errors import InputError, RunError, unknown
from swarm_vision.common.params import validate
from swarm_vision.experiments.papers.claims import PAPERS, paper_module
from swarm_vision.experiments.sweep.journal import Record
from swarm_vision.experiments.sweep.samples import sampled_path, sampled_series
from swarm_vision.sim.run import simulate_together
from swarm_vision.sim.scenario import Scenario

if TYPE_CHECKING:
    from swarm_vision.sim.result import Result

MEASURES_GROUP = "swarm_vision.measures"

_NOT_REPEATABLE = ("step_rate",)


@dataclass(frozen=True)
class Trial:
    number: int
    levels: dict[str, Any]
    """Its place on each axis."""
    scenario: dict[str, Any]
    """Scenario keys, all but the seed."""
    seed: int
    key: str
    """A digest of all that decides its outcome."""
    keep: dict[str, Any]
    """What to record besides the summary: `measures`, `series`, `samples` and `paths`."""
    release: str
    together: int = 1
    """How many seeds of its scenario may be simulated as one batch."""
    warnings: tuple[str, ...] = ()
    """Those of its scenario."""

    def __str__(self) -> str:
        return ", ".join(f"{k} = {v}" for k, v in {**self.levels, "seed": self.seed}.items())


def find_measure(name: str) -> Callable[[Scenario, Result], Mapping[str, Any]]:
    """A paper's `measure`, or a function that another package announces by entry point."""
    entries = {entry.name: entry for entry in entry_points(group=MEASURES_GROUP)}
    if name not in (*PAPERS, *entries):
        raise unknown("measure", name, (*PAPERS, *entries))
    try:
        return paper_module(name).measure if name in PAPERS else entries[name].load()
    except Exception as error:  # another package's import may raise anything
        raise InputError(f"measure {name!r} failed to load: {error!r}") from error


def failure(cause: str, *, bad_input: bool = False, trace: str = "") -> Record:
    return {"error": cause, "bad_input": bad_input, "trace": trace}


def attempt(trials: Sequence[Trial]) -> list[Record]:
    """The record, or the `failure`, of each of some trials that differ only in their seeds."""
    if len(trials) > 1:
        with suppress(Exception):  # then each is tried alone: one must not cost the others
            scenarios = [_scenario(trial) for trial in trials]
            return list(map(_record, trials, scenarios, simulate_together(scenarios)))
    return [_attempt_alone(trial) for trial in trials]


def _attempt_alone(trial: Trial) -> Record:
    try:
        scenario = _scenario(trial)
        return _record(trial, scenario, swarm_vision.simulate(scenario))
    except (InputError, RunError) as error:
        return failure(str(error), bad_input=isinstance(error, InputError))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}", trace=traceback.format_exc())


def _scenario(trial: Trial) -> Scenario:
    if trial.release != swarm_vision.__version__:
        raise RunError(
            f"a worker has swarm_vision {swarm_vision.__version__}, and the sweep {trial.release}; "
            "install the same release everywhere"
        )
    return validate(Scenario, {**trial.scenario, "seed": trial.seed})


def _record(trial: Trial, scenario: Scenario, result: Result) -> Record:
    metrics = {
        k: v for k, v in with_share_columns(result.summary).items() if k not in _NOT_REPEATABLE
    }
    metrics["warnings"] = "; ".join(metrics.get("warnings", ()))
    for name in trial.keep["measures"]:
        metrics.update(find_measure(name)(scenario, result))
    tracks, keep = result.tracks, trial.keep
    return {
        "key": trial.key,
        "keep": trial.keep,
        "release": trial.release,
        "metrics": {k: np.asarray(v).item() for k, v in metrics.items() if _is_scalar(v)},
        "series": sampled_series(
            result.tracks, result.extra, trial.keep["series"], trial.keep["samples"]
        ),
        "paths": [sampled_path(tracks, last).round(4).tolist() for last in keep["paths"]],
    }


def _is_scalar(value: Any) -> bool:
    return value is None or isinstance(value, str | int | float | np.number | np.bool_)
