"""The fleet file: settings for all robots, for each model, and for single robots.

No ROS is imported here.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import model_validator

from swarm_vision.common import limits
from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.hardware import MODELS
from swarm_vision.common.params import assign, flatten, param, section, validate
from swarm_vision.common.textfiles import read_yaml
from swarm_vision.control.config import set_defaults
from swarm_vision.control.law_keys import controllers_in, likely_name, without_laws
from swarm_vision.control.own_law import names_file
from swarm_vision.onboard.params import NodeParams
from swarm_vision.ros.fleet.drivers import LASER_DRIVERS, DriverParams
from swarm_vision.ros.names import checked_name

Layer = dict[str, Any]

_REFUSED = {
    "armed": "a restarted robot would drive off; arm with `swarm-vision fleet arm`",
    "simulated": "a real robot would not notice late or frozen scans",
    "lockstep": "it is for simulations, and would not notice that scans stop",
}


class DeploymentParams(NodeParams):
    """One physical robot: its node's parameters and its drivers'."""

    drivers: DriverParams = section(DriverParams)
    start: list[float] | None = param(
        None,
        "Where the robot is set down (x, y, yaw), for a monitor that has only odometry",
        unit="m, m, rad",
        min_length=3,
        max_length=3,
    )

    @model_validator(mode="after")
    def _drivers_of_the_model(self) -> "DeploymentParams":
        body = self.body
        laser = "none" if body.laser else "urg_node"
        set_defaults(self, {"drivers": {"laser": laser, "laser_height": body.laser_height}})
        if driver := LASER_DRIVERS.get(self.drivers.laser):
            taken = self.starts_base and self.drivers.base_port == driver.port == "/dev/ttyUSB0"
            set_defaults(
                self, {"drivers": {"laser_port": "/dev/ttyUSB1" if taken else driver.port}}
            )
        return self

    @property
    def starts_base(self) -> bool:
        """Whether the launch file starts the base's driver."""
        return self.drivers.base and self.body.base != "create3"

    @property
    def starts_laser(self) -> bool:
        """Whether the launch file starts a laser's driver."""
        return self.has_laser and not self.use_cloud and self.drivers.laser != "none"


@dataclass(frozen=True)
class Fleet:
    """Later layers win: defaults, the robot's model, the robot, and then any overrides."""

    defaults: Layer = field(default_factory=dict)
    models: dict[str, Layer] = field(default_factory=dict)
    robots: dict[str, Layer] = field(default_factory=dict)
    own_laws: frozenset[str] = frozenset()
    """The laws that are files, by name. Only a robot's launch loads one, and checks its keys."""

    def deployment(self, name: str, overrides: Mapping[str, Any] | None = None) -> DeploymentParams:
        """The settings of one robot. If its law is a file, `overrides` must bring that."""
        keys = self._keys(name, overrides or {})
        needed = {*keys.get("own_laws", ()), *map(likely_name, controllers_in(keys))}
        return _checked(without_laws(keys, self.own_laws - needed))

    def outline(self, name: str) -> DeploymentParams:
        """The settings of one robot, but for a law that is a file."""
        return _checked(without_laws(self._keys(name, {}), self.own_laws))

    def unchecked(self, name: str) -> Layer:
        """What `outline` leaves out, as it is written."""
        keys = flatten(self._keys(name, {}))
        outlined = without_laws(keys, self.own_laws)
        return {key: value for key, value in keys.items() if key not in outlined}

    def _keys(self, name: str, overrides: Mapping[str, Any]) -> Layer:
        """A fleet that lists robots must list this one."""
        if self.robots and name not in self.robots:
            raise unknown("robot", name, self.robots)
        own = assign(self.robots.get(name, {}), overrides)
        named = {key: value for key, value in {**self.defaults, **own}.items() if key == "model"}
        model = validate(DeploymentParams, named).model
        return assign(assign(self.defaults, self.models.get(model, {})), own)


def _checked(layer: Layer) -> DeploymentParams:
    deployment = validate(DeploymentParams, layer)
    for key, reason in _REFUSED.items():
        if getattr(deployment, key):
            raise InputError(f"`{key}` cannot be true here: {reason}")
    return deployment


def _layer(data: Any, where: str) -> Layer:
    if not isinstance(data, Mapping | None):
        raise InputError(f"{where} must hold `key: value` lines, but holds {str(data)[:60]!r}")
    return {str(key): value for key, value in (data or {}).items()}


def _parse(data: Layer, own_laws: Iterable[str]) -> Fleet:
    sections = ("version", "defaults", "models", "robots")
    for key in data.keys() - set(sections):
        raise unknown("section", key, sections)
    if str(data.get("version", 1)) not in ("1", "1.0"):
        raise InputError(f"version {data['version']!r} is not known; this release reads version 1")
    models, robots = {}, {}
    for key, layer in _layer(data.get("models"), "models").items():
        if key.lower() not in MODELS:
            raise unknown("model", key, MODELS)
        models[key.lower()] = _layer(layer, f"models.{key}")
        if "model" in models[key.lower()]:
            raise InputError(f"models.{key} cannot set `model`; set it in defaults or for a robot")
    listed: Any = data.get("robots")
    bare = isinstance(listed, list)
    entries = [(str(name), None) for name in listed] if bare else _layer(listed, "robots").items()
    for key, layer in entries:
        if checked_name(key) in robots:
            raise InputError(f"robot {key!r} is given twice; keep one")
        robots[checked_name(key)] = _layer(layer, f"robots.{key}")
    if not 0 < len(robots) <= limits.MAX_ROBOTS:
        raise InputError(f"`robots` names {len(robots)}; it needs 1 to {limits.MAX_ROBOTS:,}")
    defaults = _layer(data.get("defaults"), "defaults")
    layers = (defaults, *models.values(), *robots.values())
    files = [word for layer in layers for word in controllers_in(layer) if names_file(word)]
    return Fleet(defaults, models, robots, frozenset({*own_laws, *map(likely_name, files)}))


def load_fleet(path: Path | str, own_laws: Iterable[str] = ()) -> Fleet:
    """The fleet in a YAML file, checked in every layer and for every robot.

    `own_laws` names those that the user has given as files.
    """
    data, where = read_yaml(path), ""
    try:
        fleet = _parse(data, own_laws)
        where = ", defaults"
        _checked(without_laws(fleet.defaults, fleet.own_laws))
        for model, layer in fleet.models.items():
            where = f", model {model}"
            _checked(without_laws(assign(fleet.defaults, layer), fleet.own_laws))
        for name in fleet.robots:
            where = f", robot {name}"
            fleet.outline(name)
    except InputError as error:
        raise InputError(f"'{path}'{where}: {error}") from None
    return fleet
