"""Installed controllers by name: ours, and those that other packages announce by entry point."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from inspect import isabstract

from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.params import Params
from swarm_vision.control.base import Controller

ENTRY_POINT_GROUP = "swarm_vision.controllers"

BUILT_IN = (
    "visual_vicsek",
    "lch",
    "behaviour_selection",
    "optic_flow",
    "projection",
    "random_walk",
)


@cache
def _entries() -> dict[str, EntryPoint]:
    entries = {
        name: EntryPoint(
            name,
            f"swarm_vision.control.laws.{name}:{name.title().replace('_', '')}",
            ENTRY_POINT_GROUP,
        )
        for name in BUILT_IN
    }
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        entries.setdefault(entry.name, entry)
    return entries


def controller_names() -> list[str]:
    return list(_entries())


@cache
def controller_class(name: str) -> type[Controller]:
    if name not in _entries():
        raise unknown("controller", name, _entries())
    entry = _entries()[name]
    try:
        law = entry.load()
    except Exception as error:  # another package's import may raise anything
        raise InputError(
            f"controller {name!r} ({entry.value}) failed to load: {error!r}; "
            "mend or reinstall its package"
        ) from error
    return check_law(law, f"controller {name!r} ({entry.value})")


def check_law(law: object, label: str) -> type[Controller]:
    """`law`, if it is a complete controller. `label` names it in errors."""
    if not (isinstance(law, type) and issubclass(law, Controller)):
        raise InputError(f"{label} must subclass swarm_vision.Controller")
    if isabstract(law):
        raise InputError(f"{label} must define `step`")
    if not (isinstance(law.Params, type) and issubclass(law.Params, Params)):
        raise InputError(f"the `Params` of {label} must subclass swarm_vision.Params")
    return law


def usable_controllers() -> dict[str, type[Controller]]:
    """Those that load. One broken package must not stop runs that do not use it."""
    usable = {}
    for name in _entries():
        try:
            usable[name] = controller_class(name)
        except InputError:
            continue
    return usable
