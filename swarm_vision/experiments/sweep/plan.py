"""From a sweep file to its trials, each checked before any runs."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from swarm_vision import __version__
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import assign, flatten, validate
from swarm_vision.control.config import RobotParams
from swarm_vision.control.law_keys import choose_controller, controllers_in
from swarm_vision.control.registry import BUILT_IN, controller_class
from swarm_vision.experiments.sweep.file import PlotParams, Sweep
from swarm_vision.experiments.sweep.trial import Trial, find_measure
from swarm_vision.sim.arena.params import anchor_map
from swarm_vision.sim.idle_keys import why_idle
from swarm_vision.sim.placement import check_room
from swarm_vision.sim.scenario import Scenario, ScenarioKeys, load_scenario, read_scenario_keys
from swarm_vision.sim.worlds.robots.world import most_together


def plots_of(sweep: Sweep) -> tuple[PlotParams, ...]:
    """The sweep's plots; if it names none, polarization along the first axis, and each series."""
    if "plots" in sweep.settings.model_fields_set:
        return sweep.settings.plots
    along = next(iter(sweep.axes), "seed")
    over_time = [PlotParams(kind="series", y=(name,)) for name in sweep.settings.series]
    return (PlotParams(kind="curve", x=along, y=("polarization",)), *over_time)


def plan_trials(sweep: Sweep, begun: bool = False) -> list[Trial]:
    """Every combination of the axes' levels, with every seed.

    An axis without effect is refused unless the sweep was `begun`, by a release that missed it.
    """
    settings, plots = sweep.settings, plots_of(sweep)
    for name in settings.measures:
        find_measure(name)
    drawn = [name for plot in plots if plot.kind == "series" for name in plot.y]
    series = list(dict.fromkeys([*settings.series, *drawn]))
    keep = {"measures": list(settings.measures), "series": series, "samples": settings.samples}
    base = _base(sweep)
    common = assign(base.written, anchor_map(sweep.scenario, sweep.path.parent), Scenario)
    common, chosen = _with_controllers(sweep, common)
    followed: set[str] = set()
    traced = cache(_traced_map)
    trials: list[Trial] = []
    repeats: Counter[str] = Counter()  # two cases may set the same keys
    # The grid's keys that no trial so far heeds, and why.
    idle = {axis: "" for axis, levels in sweep.axes.items() if axis in levels[0].keys}
    for point in product(*sweep.axes.values()):
        levels = {axis: level.label for axis, level in zip(sweep.axes, point, strict=True)}
        changes = {key: value for level in point for key, value in level.keys.items()}
        try:
            keys = assign(common, anchor_map(changes, sweep.path.parent), Scenario)
            if (path := flatten(keys).get("arena.map")) and isinstance(path, str):
                keys["arena"]["map"] = traced(path)
            whole = assign(base.implied, keys)
            scenario = _checked(whole)
        except InputError as error:
            place = ", ".join(f"{axis} = {label}" for axis, label in levels.items())
            raise InputError(f"'{sweep.path}'{place and f' at {place}'}: {error}") from None
        idle = {key: why for key in idle if (why := why_idle(scenario, key))}
        followed |= scenario.controllers()
        digest = _digest(keys, scenario)  # of what is written, as every release has taken it
        repeats[digest] += 1
        together, warnings = most_together(scenario), tuple(scenario.warnings)
        for seed in sweep.seeds:
            key = f"{digest}-{repeats[digest]}-{seed}"
            trial = Trial(
                len(trials), levels, whole, seed, key, keep, __version__, together, warnings
            )
            paths = {plot.last for plot in plots if _draws_path(plot, trial, sweep.seeds[0])}
            trials.append(replace(trial, keep={**keep, "paths": sorted(paths)}))
    if chosen and chosen not in followed:
        raise InputError(
            f"'{sweep.path}': --controller would have no effect, as the sweep gives every robot "
            f"another law; add {chosen!r} to the axis that sets `controller`"
        )
    if idle and not begun:
        key, why = next(iter(idle.items()))
        raise InputError(f"'{sweep.path}': axis {key!r} would have no effect: {why}")
    return trials


def _base(sweep: Sweep) -> ScenarioKeys:
    if (base := sweep.settings.base) is None:
        return ScenarioKeys({}, {})
    beside = sweep.path.parent / base
    is_beside = beside.is_file() or (beside / "scenario.yaml").is_file()
    return read_scenario_keys(beside if is_beside else base)


def _with_controllers(sweep: Sweep, common: dict[str, Any]) -> tuple[dict[str, Any], str]:
    """The trials' `common` keys with `--controller`, and the law that it chose for them, if any."""
    levels = [level.keys for axis in sweep.axes.values() for level in axis]
    parts = ({"groups": common.get("groups")}, *levels)
    wanted = [word for part in parts for word in controllers_in(part)]
    given = choose_controller({}, sweep.controllers, wanted)
    chosen = validate(RobotParams, given).controller if "controller" in given else ""
    return {**common, **given}, chosen


def _traced_map(path: str) -> dict[str, Any]:
    """A map's walls in place of its path: workers need no file, and a changed map is noticed."""
    traced = load_scenario(None, {"arena.map": path}).model_dump(mode="json")["arena"]["map"]
    if not traced["warnings"]:
        del traced["warnings"]  # the digest of 0.2.0 had none
    return {**traced, "file": Path(path).name}  # the same wherever the sweep's folder lies


def _checked(keys: dict[str, Any]) -> Scenario:
    scenario = validate(Scenario, keys)  # `load_scenario` would run a file that they name
    if scenario.sim != "builtin":
        raise InputError(f"sim = {scenario.sim!r}: sweeps run the built-in simulator only")
    check_room(scenario)
    return scenario


def _digest(keys: dict[str, Any], scenario: Scenario) -> str:
    """Of the scenario's keys, and of the code of controllers that are not ours."""
    own, laws = scenario.own_laws, sorted(scenario.controllers() - {*BUILT_IN})
    code = [own[name].digest if name in own else _source(name) for name in laws]
    written = {key: value for key, value in keys.items() if key != "own_laws"}
    text = json.dumps([written, code], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def _source(controller: str) -> str:
    return Path(inspect.getfile(controller_class(controller))).read_bytes().hex()


def _draws_path(plot: PlotParams, trial: Trial, first_seed: int) -> bool:
    if plot.kind != "tracks":
        return False
    wanted = plot.where if "seed" in plot.axes() else {**plot.where, "seed": first_seed}
    at = {**trial.levels, "seed": trial.seed}
    return all(
        at[axis] in level if isinstance(level, list) else at[axis] == level
        for axis, level in wanted.items()
        if axis in at  # the release is not
    )
