"""Which keys a scenario ignores, so that setting one is not mistaken for a result."""

from swarm_vision.control.registry import controller_names
from swarm_vision.params import describe, flatten
from swarm_vision.sim.scenario import Scenario

_ROBOTS_ONLY = (
    *("speed", "latency", "model", "sensor", "guard_laser", "pace", "odometry", "tracker", "layer"),
    *("safety", "laser", "lidar", "camera", "render", "gazebo", "start.formation", "start.spacing"),
)


def ignored(scenario: Scenario) -> dict[str, str]:
    """Keys and groups of keys that have no effect in `scenario`, each with the reason."""
    world, laws = scenario.world, scenario.controllers()
    why = {name: f"no robot has controller {name!r}" for name in {*controller_names()} - laws}
    why |= {name: f"it is for world {name!r}" for name in {"paper", "space"} - {world}}
    why["cloud"] = "no simulator gives point clouds"
    if world != "robots":
        unused = ("rate",) if world == "paper" else ("arena", "ideal")
        return why | dict.fromkeys((*_ROBOTS_ONLY, *unused), f"world {world!r} has `{world}.*`")
    sensor = f"the sensor is {scenario.sensor!r}"
    for keys, used, reason in (
        (("laser", "lidar"), scenario.has_laser, sensor),
        (("camera", "render", "guard_laser"), scenario.sensor == "camera", sensor),
        (("ideal",), scenario.sensor == "ideal", sensor),
        (("gazebo",), scenario.sim != "builtin", "the simulator is 'builtin'"),
    ):
        why |= {} if used else dict.fromkeys(keys, reason)
    return why


def why_ignored(key: str, reasons: dict[str, str]) -> str | None:
    """The one of `ignored`'s reasons that holds for a dotted `key`."""
    return reasons.get(key) or reasons.get(key.partition(".")[0])


def idle_settings(scenario: Scenario, *, ros: bool) -> list[str]:
    """A warning for each reason why keys that were changed from their defaults do nothing."""
    reasons = ignored(scenario) | ({} if ros else {"pace": "it is for runs with --ros"})
    defaults = {row.key: row.default for row in describe(Scenario)}
    idle: dict[str, list[str]] = {}
    for key, value in flatten(scenario.model_dump()).items():
        if (reason := why_ignored(key, reasons)) and _plain(value) != _plain(defaults.get(key)):
            idle.setdefault(reason, []).append(key)
    return [f"{', '.join(keys)} had no effect: {reason}" for reason, keys in idle.items()]


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
