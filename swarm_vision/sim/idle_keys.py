"""Which keys a scenario ignores, so that setting one is not mistaken for a result."""

from swarm_vision.common.params import describe, flatten
from swarm_vision.sim.earlier_runs import was_default
from swarm_vision.sim.realism import Flaws
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.registry import world_class

_EVERY_WORLD = {
    *(
        "version",
        "written_by",
        "robots",
        "duration",
        "seed",
        "sim",
        "world",
        "controller",
        "groups",
    ),
    *("defaults", "law_sources", "own_laws"),
}


def why_idle(scenario: Scenario, key: str) -> str | None:
    """Why a dotted `key`, or a whole group, has no effect in `scenario`; None if it has one."""
    group = key.partition(".")[0]
    if group in scenario.law_names():
        return None if group in scenario.controllers() else f"no robot has controller {group!r}"
    for read in _EVERY_WORLD | world_class(scenario.world).keys_read(scenario):
        if f"{key}.".startswith(f"{read}.") or read.startswith(f"{key}."):
            return None
    if scenario.world != "robots":
        laws = " and ".join(map(repr, sorted(scenario.controllers())))
        return f"not read by world {scenario.world!r} with {laws}"
    if key in ("arena.people", "arena.walking_speed"):
        return "Gazebo has no people; use sim 'builtin'"
    if scenario.sim != "builtin" and not why_idle(
        scenario.model_copy(update={"sim": "builtin"}), key
    ):
        return "not simulated in Gazebo; use sim 'builtin'"
    if group == "arena":
        return "arena.map replaces it"
    if group == "start":
        return "start.poses places the robots"
    return f"not read by world 'robots' with sensor {scenario.sensor!r} in sim {scenario.sim!r}"


def idle_settings(scenario: Scenario, *, ros: bool) -> list[str]:
    """A warning for each reason why keys that were changed from their defaults do nothing."""
    idle: dict[str, list[str]] = {}
    for key in _changed_keys(scenario):
        reason = "it is for runs with --ros" if key == "pace" and not ros else None
        if reason := why_idle(scenario, key) or reason:
            idle.setdefault(reason, []).append(key)
    warnings = [f"{', '.join(keys)} had no effect: {reason}" for reason, keys in idle.items()]
    if scenario.sim != "builtin" and scenario.gazebo.world:
        unbuilt = [key for key in scenario.arena.additions if key != "arena.people"]
        if unbuilt:
            warnings.append(f"{', '.join(unbuilt)}: not built, as gazebo.world replaces the arena")
    return warnings


def _changed_keys(scenario: Scenario) -> list[str]:
    defaults = {row.key: row.default for row in describe(Scenario)}
    given = flatten(scenario.model_dump(exclude_unset=True))
    if scenario.written_by:  # a run's folder spells out what its user never set
        given = {
            key: value
            for key, value in given.items()
            if key not in scenario.filled_keys and not was_default(key, value)
        }
    if scenario.sim != "builtin":  # which lacks some of the flaws that `realism.level` brings
        for name, value in scenario.realism.flaws._asdict().items():
            given[f"realism.{name}"] = value
            defaults[f"realism.{name}"] = getattr(Flaws(), name)
    return [key for key, value in given.items() if _plain(value) != _plain(defaults.get(key))]


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
