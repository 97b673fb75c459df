"""A scenario: everything that describes one run, and its YAML file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import yaml
from pydantic import PrivateAttr, model_validator

from swarm_vision import __version__
from swarm_vision.common import limits
from swarm_vision.common.errors import InputError, nearest
from swarm_vision.common.params import Task, assign, flatten, param, section, validate
from swarm_vision.common.resources import not_found, shipped
from swarm_vision.common.textfiles import read_text, read_yaml
from swarm_vision.control.config import RobotParams, set_defaults
from swarm_vision.control.law_keys import (
    by_name,
    choose_controller,
    controllers_in,
    load_given,
    map_controllers,
)
from swarm_vision.sim.arena import ArenaParams
from swarm_vision.sim.arena.params import anchor_map
from swarm_vision.sim.defaults import Defaults, check_sections, defaults_of, with_stored_defaults
from swarm_vision.sim.earlier_runs import implied_keys
from swarm_vision.sim.gazebo_params import GazeboParams
from swarm_vision.sim.law_sources import (
    LawSources,
    differences,
    sources_of,
    without_absent_laws,
    without_own_laws,
)
from swarm_vision.sim.params import LidarParams, OdometryParams, StartParams
from swarm_vision.sim.realism import RealismParams
from swarm_vision.sim.sensors.camera.params import RenderParams
from swarm_vision.sim.sensors.ideal.params import MAX_AGENTS, IdealParams
from swarm_vision.sim.worlds.paper.params import MAX_STEPS, PaperParams
from swarm_vision.sim.worlds.space.params import SpaceParams

FORMAT_VERSION = 1

_WRITER = f"swarm_vision {__version__}"
GROUP_KEYS = ("controller", "null_model", "speed", "tracker", "layer", "safety")


class Scenario(RobotParams):
    """The world's parameters, beside those of `RobotParams`, which hold for every robot."""

    version: int = param(FORMAT_VERSION, "Version of the scenario format", ge=1)
    written_by: str = param("", "The release that wrote this file, in a run's folder")
    defaults: Defaults = param(
        {},
        "In a run's folder, what unset keys stood for: of `layer` by controller, of `realism` by "
        "level, and of `arena` by name",
    )
    law_sources: LawSources = param(
        {}, "In a run's folder, the `file` and `sha256` of each law of your own; never run"
    )
    robots: Annotated[int, Task.SWARM] = param(12, "Number of robots", ge=1, le=limits.MAX_ROBOTS)
    duration: Annotated[float, Task.SWARM] = param(120.0, "Simulated time", unit="s", gt=0, le=1e6)
    seed: Annotated[int, Task.SWARM] = param(0, "Seed of every random choice", ge=0, le=2**63 - 1)
    sim: Annotated[Literal["builtin", "classic", "gz"], Task.REALISM] = param(
        "builtin", "The simulator: ours, Gazebo 11 or Gazebo Sim"
    )
    world: Literal["robots", "paper", "space"] = param(
        "robots", "Creates, or a paper's idealised world in 2D or in 3D"
    )
    rate: float = param(10.0, "Scans and commands per second", unit="Hz", ge=1, le=200)
    pace: Literal["lockstep", "realtime"] = param(
        "lockstep", "Through ROS: wait for every robot's command, or keep to the wall clock"
    )
    latency: Annotated[float, Task.REALISM] = param(
        0.0, "Delay from a scan to its command's effect", unit="s", ge=0, le=5
    )
    groups: Annotated[list[dict[str, Any]], Task.SWARM] = param(
        [],
        "Robots that differ from the rest, in order from robot 0. Each group gives `robots` and "
        "any of `controller`, `null_model`, `speed`, `tracker`, `layer`, `safety` and laws' keys",
        max_length=1000,
    )
    arena: ArenaParams = section(ArenaParams)
    start: StartParams = section(StartParams)
    lidar: LidarParams = section(LidarParams)
    odometry: OdometryParams = section(OdometryParams)
    realism: RealismParams = section(RealismParams)
    render: RenderParams = section(RenderParams)
    ideal: IdealParams = section(IdealParams)
    gazebo: GazeboParams = section(GazeboParams)
    paper: PaperParams = section(PaperParams)
    space: SpaceParams = section(SpaceParams)

    _filled: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _version_and_count(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        version = data.get("version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"version = {version} is a newer format than this release reads "
                f"({FORMAT_VERSION}); upgrade swarm_vision"
            )
        data = without_absent_laws(by_name(data))
        if "robots" in data:
            return data
        start, groups = data.get("start"), data.get("groups")
        if isinstance(start, Mapping) and isinstance(start.get("poses"), list) and start["poses"]:
            return {**data, "robots": len(start["poses"])}
        if isinstance(groups, list) and groups and all(map(_group_size, groups)):
            return {**data, "robots": sum(map(_group_size, groups))}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Scenario:
        set_defaults(self, self.lidar.scenario_defaults(self.body))
        self._take_stored_defaults()
        if self.start.poses and len(self.start.poses) != self.robots:
            raise InputError(
                f"start.poses has {len(self.start.poses)} poses but robots = {self.robots}; "
                "give one pose for each"
            )
        if self.sim != "builtin" and (self.world != "robots" or self.sensor == "ideal"):
            raise InputError(
                f"sim = {self.sim!r} has no ideal sensor and no paper's world; use sim 'builtin'"
            )
        if self.world == "robots" and self.steps * self.robots > limits.MAX_TRACK_SAMPLES:
            raise InputError(
                f"{self.robots} robots for {self.steps:,} steps is more than the limit of "
                f"{limits.MAX_TRACK_SAMPLES:,} poses; shorten duration or use fewer robots"
            )
        sees_all = self.sensor == "ideal" and self.ideal.view in ("transparent", "shades")
        if self.robots > MAX_AGENTS and (self.world != "robots" or sees_all):
            raise InputError(
                f"robots = {self.robots} is too many for a paper's world, or for an ideal.view "
                f"other than 'occluded', which keep every pair: use at most {MAX_AGENTS}"
            )
        if self.world == "paper" and self.duration / self.paper.dt > MAX_STEPS:
            raise InputError(
                f"duration = {self.duration:g} at paper.dt = {self.paper.dt:g} is more than the "
                f"limit of {MAX_STEPS:,} steps; shorten duration or raise paper.dt"
            )
        if self.groups:
            self.robot_groups()
        return self

    def _choices(self) -> dict[str, str]:
        """For each section of `defaults`, the choice that its unset keys follow."""
        return {"layer": self.controller, "realism": self.realism.level, "arena": self.arena.name}

    def _take_stored_defaults(self) -> None:
        check_sections(self.defaults)
        for name, choice in self._choices().items():
            given = getattr(self, name)
            filled = with_stored_defaults(given, self.defaults, name, choice, self.own_laws)
            vars(self)[name] = filled
            if keys := [key for key, value in given if value != getattr(filled, key)]:
                self._filled += [f"{name}.{key}" for key in keys]
                self.model_fields_set.add(name)

    @property
    def filled_keys(self) -> list[str]:
        """The dotted keys that nobody set, and that have their values from `defaults`."""
        return list(self._filled)

    def spelt_out(self) -> dict[str, Any]:
        """Keys that give this scenario again, whatever the defaults of a later release."""
        values = self.model_dump(mode="json", exclude={"defaults", "law_sources"})
        values = assign(values, dict.fromkeys(self._filled))
        defaults = {name: dict(self.defaults.get(name, {})) for name in self._choices()}
        for name, choice in self._choices().items():
            defaults[name][choice] = defaults_of(self.defaults, name, choice, self.own_laws)
        for law in sorted({self.controller, *self.controllers()}):
            values[law] = self.law_params(law).model_dump(mode="json")
            defaults["layer"][law] = defaults_of(self.defaults, "layer", law, self.own_laws)
        sources = {"law_sources": sources_of(self.own_laws)} if self.own_laws else {}
        return {**values, **sources, "defaults": defaults}

    @property
    def changed_laws(self) -> list[str]:
        """For a stored run, a warning for each of its own laws whose code may now be another."""
        used = {name: s for name, s in self.law_sources.items() if name in self.controllers()}
        return list(differences(used, self.own_laws))

    @property
    def warnings(self) -> list[str]:
        """What to know about where its values came from."""
        others = [*self.changed_laws, *(self.arena.map.warnings if self.arena.map else ())]
        if not self.written_by.startswith("swarm_vision ") or self.written_by == _WRITER:
            return others
        of_release = (
            f"the scenario was written by {self.written_by}, and this is {__version__}: its own "
            "gains and values are used, but other things may differ, so only that release "
            "repeats its run exactly"
        )
        if new_laws := sorted(self.controllers() - {*self.defaults.get("layer", ())}):
            of_release += f"; for {' and '.join(new_laws)} it has no gains, so this release's apply"
        return [of_release, *others]

    @property
    def title(self) -> str:
        """The run in a line, to head its report."""
        laws = dict.fromkeys(config.controller for _, config in self.robot_groups())
        place = "3D" if self.world == "space" else self.arena.label
        bodies = "robots" if self.world == "robots" else "agents"
        return f"{' + '.join(laws)} · {self.robots} {bodies} · {place} · seed {self.seed}"

    @property
    def steps(self) -> int:
        """Control steps in the run."""
        return max(round(self.duration * self.rate), 1)

    @property
    def time_increment(self) -> float:
        """Seconds between a laser's beams, rounded as in a LaserScan. It turns once a period."""
        if not (self.realism.flaws.sweep and self.has_laser and self.sim == "builtin"):
            return 0.0
        return float(np.float32(self.lidar.geometry.angle_increment / (2 * np.pi * self.rate)))

    @property
    def sweep_time(self) -> float:
        """Seconds from a scan's first beam to its last."""
        return self.time_increment * (self.lidar.beams - 1)

    def group_keys(self) -> list[tuple[range, dict[str, Any]]]:
        """The robots' numbers and the keys in which they differ from the rest, group by group."""
        found, first = [], 0
        for number, group in enumerate(self.groups):
            size = _group_size(group)
            if not size:
                raise InputError(f"groups.{number}.robots must be a whole number, at least 1")
            keys = {key: value for key, value in assign({}, group).items() if key != "robots"}
            found.append((range(first, first + size), keys))
            first += size
        if first > self.robots:
            raise InputError(f"groups hold {first} robots but robots = {self.robots}; raise robots")
        if first < self.robots:
            found.append((range(first, self.robots), {}))
        return found

    def robot_groups(self) -> list[tuple[range, RobotParams]]:
        """The robots' numbers and their configuration, group by group."""
        return [
            (ids, self.robot_config(keys, f"groups.{number}"))
            for number, (ids, keys) in enumerate(self.group_keys())
        ]

    def robot_config(self, keys: Mapping[str, Any], owner: str) -> RobotParams:
        """That of robots which differ from the rest by nested `keys`. Errors name their `owner`."""
        laws = [*self.law_names(), *by_name(keys).get("own_laws", ())]
        allowed = [*GROUP_KEYS, *laws]
        if stray := [key for key in keys if key not in allowed]:
            raise InputError(
                f"{owner} cannot set {stray[0]!r}; did you mean "
                f"{nearest(stray[0], ['robots', *allowed])!r}? It may set: {', '.join(allowed)}"
            )
        common = self.model_dump(include={*RobotParams.model_fields, *(self.model_extra or ())})
        # Each group's law has defaults of its own.
        common["layer"] |= {key: None for key in common["layer"] if f"layer.{key}" in self._filled}
        try:
            return self._robot_config(assign(common, keys))
        except InputError as error:
            raise InputError(f"{owner}: {error}" if keys else str(error)) from None

    def _robot_config(self, values: Mapping[str, Any]) -> RobotParams:
        config = validate(RobotParams, values)
        layer = with_stored_defaults(
            config.layer, self.defaults, "layer", config.controller, config.own_laws
        )
        return config.model_copy(update={"layer": layer})

    def controllers(self) -> set[str]:
        """The names of the laws that its robots follow."""
        if not self.groups:
            return {self.controller}
        return {config.controller for _, config in self.robot_groups()}

    def robot_configs(self) -> list[RobotParams]:
        """Each robot's configuration."""
        return [config for ids, config in self.robot_groups() for _ in ids]


def _group_size(group: Any) -> int:
    size = group.get("robots") if isinstance(group, Mapping) else None
    if isinstance(size, str) and size.strip().isdecimal():
        size = int(size)
    return size if type(size) is int and size > 0 else 0


def scenario_path(source: Path | str) -> Path:
    """The file `source`, a run folder's scenario, or the shipped scenario of that name."""
    path = Path(source).expanduser()
    if (path / "scenario.yaml").is_file():
        return path / "scenario.yaml"
    if path.suffix in (".mcap", ".db3", ".bag") or (path / "metadata.yaml").is_file():
        raise InputError(f"'{source}' is a bag, not a scenario; give it to `analyze` or `replay`")
    if path.exists() and not path.is_dir():
        return path
    files = shipped("scenarios")
    if str(source) not in files:
        raise not_found("scenario", source, files)
    return files[str(source)]


class ScenarioKeys(NamedTuple):
    """The keys of a scenario's file, unchecked."""

    written: dict[str, Any]
    implied: dict[str, Any]
    """What a run of an earlier release left unsaid. They go beneath the others."""


def read_scenario_keys(source: Path | str) -> ScenarioKeys:
    """A map's path is taken from the file's folder."""
    path = scenario_path(source)
    written = read_yaml(path)
    return ScenarioKeys(anchor_map(written, path.parent), implied_keys(written, read_text(path)))


def load_scenario(
    source: Path | str | None = None, overrides: Mapping[str, Any] | None = None, **keys: Any
) -> Scenario:
    """The scenario in a YAML file (or the defaults), with `overrides` and `keys` laid over it.

    `load_scenario(robots=20, arena="open")`, `load_scenario("mixed", {"visual_vicsek.eta": 0.1})`.

    Here `controller`, a group's too, may be a class or a Python file, which is then run. A file
    that only `source` names is refused.
    """
    return _changed(_scenario_keys(source), overrides or {}, keys)


def load_over_groups(source: Path | str | None, changes: Mapping[str, Any]) -> Scenario:
    """As `load_scenario`, but the `changes` win over what the file's groups set too."""
    keys, asked = _scenario_keys(source), flatten(changes).keys() - {"robots"}
    groups = keys.written.get("groups")
    if isinstance(groups, list) and all(isinstance(group, Mapping) for group in groups):
        keys.written["groups"] = [
            {key: value for key, value in flatten(group).items() if key not in asked}
            for group in groups
        ]
    return _changed(keys, changes)


def _changed(stored: ScenarioKeys, *given: Mapping[str, Any]) -> Scenario:
    """The `stored` keys under those `given` by the user. Only the latter may load a law's file."""
    data, implied = stored
    for changes in given:
        others = {key: value for key, value in changes.items() if key != "controller"}
        data = assign(data, map_controllers(others, load_given), Scenario)
        in_groups = controllers_in({"groups": data.get("groups")})
        data = choose_controller(data, changes.get("controller", []), in_groups)
    return validate(Scenario, assign(implied, data))


def load_without_own_laws(source: Path | str) -> Scenario:
    """A scenario for a reader of its robots and arena. The default law stands in for own ones."""
    data, implied = _scenario_keys(source)
    return validate(Scenario, without_own_laws(assign(implied, assign({}, data, Scenario))))


def _scenario_keys(source: Path | str | None) -> ScenarioKeys:
    if source is None:
        return ScenarioKeys({}, {})
    keys = read_scenario_keys(source)
    if not keys.written:
        raise InputError(f"scenario '{source}' is empty; for the defaults, name no scenario")
    if keys.written.keys() & {"scenario", "grid", "cases"} and "law_sources" not in keys.written:
        raise InputError(f"'{source}' is a sweep, not a scenario; give it to `swarm-vision sweep`")
    return keys


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Write `scenario` with every value spelt out, so that later defaults cannot change it."""
    data = scenario.spelt_out() | {"written_by": _WRITER}
    first = {key: data[key] for key in ("version", "written_by", "seed", "robots", "duration")}
    text = yaml.safe_dump({**first, **data}, sort_keys=False, default_flow_style=None, width=100)
    path.write_text(text, encoding="utf-8")
