"""All that `swarm.launch.py` decides, so that it can be tested without `launch`."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swarm_vision.common.errors import InputError, RunError, unknown
from swarm_vision.common.folders import claim_folder
from swarm_vision.common.limits import MAX_TRACK_SAMPLES
from swarm_vision.common.params import describe
from swarm_vision.common.resources import resource_path
from swarm_vision.control.registry import controller_names
from swarm_vision.gazebo.programs import default_sim
from swarm_vision.ros.launch.words import parse_set
from swarm_vision.ros.simulation import plan
from swarm_vision.ros.simulation.isolation import claim_domain, sole_simulation
from swarm_vision.sim.idle_keys import idle_settings
from swarm_vision.sim.run_folder import describe_run
from swarm_vision.sim.scenario import Scenario, load_scenario

_SCENARIO_KEYS = {
    "robots": "robots",
    "controller": "controller",
    "sensor": "sensor",
    "arena": "arena.name",
    "sim": "sim",
    "seed": "seed",
    "duration": "duration",
    "pace": "pace",
}
_OWN = {
    "scenario": ("", "A scenario file, or a shipped scenario's name; the other arguments win"),
    "set": ("", "Any scenario keys, as KEY=VALUE words: set:='speed=0.25 lidar.noise=0'"),
    "record": ("false", "Record a bag: true or false"),
    "out": ("", "Folder for the results and the bag; with record, a new one under runs/"),
    "gui": ("false", "Open Gazebo's window, or RViz for the built-in simulator: true or false"),
    "rviz": ("false", "Open RViz: true or false"),
    "domain": ("", "ROS domain id, or `auto` for an unused one; by default the shell's"),
}
_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_UNTIL_STOPPED = 1e6
_MAX_DOMAIN = 232


@dataclass(frozen=True)
class SwarmLaunch:
    members: list[plan.Member]
    """When one of these ends, the launch does."""
    viewer: list[str] | None
    environment: dict[str, str]
    note: str
    warnings: list[str]
    """About the scenario, such as what of it will not be simulated."""


def arguments() -> dict[str, tuple[str, str]]:
    """Each launch argument's default and description. Empty leaves a value to the scenario."""
    rows = {row.key: row for row in describe(Scenario)}
    own_defaults = {
        "sim": "gz where it is installed, else builtin",
        "duration": "until Ctrl-C",
        "pace": "realtime for the built-in simulator, else lockstep",
    }
    described = {}
    for name, key in _SCENARIO_KEYS.items():
        choices = controller_names() if name == "controller" else rows[key].choices
        listed = ", ".join(choice for choice in choices if choice != "ideal")
        listed += ", or a law's Python file" if name == "controller" else ""
        default = own_defaults.get(name, rows[key].default)
        text = f"{rows[key].description}.{f' One of: {listed}.' if listed else ''}"
        described[name] = ("", f"{text} Unless the scenario says otherwise: {default}")
    return described | _OWN


def _flag(values: Mapping[str, str], name: str) -> bool:
    word = values[name].strip().lower()
    if word not in _TRUTH:
        raise unknown(f"value of {name}", values[name], ("true", "false"))
    return _TRUTH[word]


def _scenario(values: Mapping[str, str]) -> Scenario:
    overrides = parse_set(values["set"])
    overrides |= {key: values[name] for name, key in _SCENARIO_KEYS.items() if values[name]}
    if _flag(values, "gui"):
        overrides["gazebo.gui"] = True
    source = values["scenario"] or None
    chosen = load_scenario(source, overrides)
    longest = min(_UNTIL_STOPPED, MAX_TRACK_SAMPLES // (chosen.robots * chosen.rate))
    defaults: dict[str, Any] = {"duration": longest}
    if "sim" not in chosen.model_fields_set and chosen.arena.label != "torus":
        defaults["sim"] = default_sim()
    # A Gazebo that is slower than real time would look to the robots like failing sensors.
    if defaults.get("sim", chosen.sim) == "builtin":
        defaults["pace"] = "realtime"
    unset = {key: value for key, value in defaults.items() if key not in chosen.model_fields_set}
    return load_scenario(source, overrides | unset)


def _domain(word: str, claims: ExitStack) -> int | None:
    if word == "auto":
        return claims.enter_context(claim_domain())
    if word and not (word.isdecimal() and int(word) <= _MAX_DOMAIN):
        raise InputError(f"domain = {word!r} must be `auto` or a number from 0 to {_MAX_DOMAIN}")
    return int(word) if word else None


def _viewer() -> list[str]:
    program = shutil.which("rviz2")
    if program is None:
        raise RunError("rviz2 is not on the PATH; install it, or leave out rviz:= and gui:=")
    config = str(resource_path("config/swarm.rviz"))
    return [program, "-d", config, "--ros-args", "-p", "use_sim_time:=true"]


def prepare(given: Mapping[str, str], scratch: Path, claims: ExitStack) -> SwarmLaunch:
    """Check the arguments, save the scenario, and say what to start.

    An unrecorded run's scenario goes into `scratch`. `claims` must stay open during the launch.
    """
    values = {name: given.get(name, default) for name, (default, _) in arguments().items()}
    scenario, record = _scenario(values), _flag(values, "record")
    plan.check_runnable(scenario)
    watched = _flag(values, "rviz") or (_flag(values, "gui") and scenario.sim == "builtin")
    viewer = _viewer() if watched else None
    environment = plan.swarm_environment(scenario, _domain(values["domain"], claims), scratch)
    domain = environment.get("ROS_DOMAIN_ID") or "0"
    claims.enter_context(sole_simulation(domain))
    kept = claim_folder(values["out"] or None) if record or values["out"] else None
    folder = kept or scratch
    file = folder / "scenario.yaml"
    describe_run(scenario, folder)
    bag = folder / "bag" if record else None
    note = f"{scenario.robots} robots in simulator {scenario.sim!r}; "
    note += plan.whereabouts(scenario, domain)
    note += f"; recording to {bag}" if bag else ""
    members = plan.members(scenario, file, bag=bag, results=kept)
    warnings = [*scenario.warnings, *idle_settings(scenario, ros=True)]
    return SwarmLaunch(members, viewer, environment, note, warnings)
