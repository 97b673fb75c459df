"""How the key `controller`, of a robot or of a scenario's groups, comes to mean a user's own law.

A file is code. Only `load_given` runs one, and it is only for what the user named when starting the
program. Keys from anywhere else can refer to a law that was loaded so, under `own_laws`; any other
file that they name is refused.
"""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from swarm_vision.common.errors import InputError, unknown
from swarm_vision.control.base import Controller
from swarm_vision.control.own_law import (
    LawClass,
    LawFile,
    OwnLaw,
    law_name,
    names_file,
    split_file,
)
from swarm_vision.control.registry import controller_names, usable_controllers

Keys = Mapping[str, Any]


def load_given(given: object) -> object:
    """A value of `controller` that the user gave at the start. If it names a file, that is run."""
    given = os.fspath(given) if isinstance(given, os.PathLike) else given
    return LawFile(str(given)) if names_file(given) else _of_class(given)


def choose_controller(keys: Keys, given: object, wanted: Collection[str] = ()) -> dict[str, Any]:
    """`keys` with the `controller` that was `given` at the start: one value, or a list.

    A law that is `wanted` already, by a group or a sweep's axis, only gets its code this way.
    Any other becomes the `controller`.
    """
    own, choices = _own_laws(keys), []
    for value in map(load_given, given if isinstance(given, list | tuple) else [given]):
        if not isinstance(value, OwnLaw):
            choices.append(value)
            continue
        if value.name in own or not any(map(value.answers_to, wanted)):
            choices.append(value.name)
        _add(own, value)
    if any(choice != choices[0] for choice in choices):
        raise InputError(
            f"{' and '.join(map(repr, choices))} cannot each be the controller; give one, or "
            "name the others in a scenario's `groups` or on a sweep's axis"
        )
    return {**keys, **({"controller": choices[0]} if choices else {}), **_key_of(own)}


def by_name(keys: Keys) -> dict[str, Any]:
    """`keys` with a name for each class or loaded file, and those laws under `own_laws`."""
    own = _own_laws(keys)

    def take(value: object) -> object:
        law = _of_class(value)
        return _add(own, law) if isinstance(law, OwnLaw) else law

    def look_up(value: object) -> object:
        if not (isinstance(value, str) and names_file(value)):
            return value
        laws = [law.name for law in own.values() if law.answers_to(value)]
        if len(laws) > 1:
            raise InputError(f"controller {value!r} may be {' or '.join(laws)}; give that name")
        if not laws:
            raise not_loaded(f"controller {value!r} is a file", value)
        return laws[0]

    return {**map_controllers(map_controllers(keys, take), look_up), **_key_of(own)}


def not_loaded(cause: str, word: str) -> InputError:
    """The refusal of a law's file, `word`, that the user did not name at the start."""
    return InputError(
        f"{cause}. A file is code, so it is loaded only if you name it when you start the program. "
        f"If you trust it, start with --controller {shlex.quote(word)} (in a launch "
        f"controller:={shlex.quote(word)}, in Python controller={word!r})"
    )


def unknown_controller(name: str, own: Iterable[str]) -> InputError:
    error = unknown("controller", name, [*controller_names(), *own])
    return InputError(f"{error}. For a law of your own, start with its file: --controller FILE.py")


def controllers_in(keys: Keys) -> list[str]:
    """The names and files that `keys` and its groups give for `controller`."""
    values = (
        part.get("controller") for part in (keys, *_groups(keys)) if isinstance(part, Mapping)
    )
    return [value for value in values if isinstance(value, str)]


def map_controllers(keys: Keys, change: Callable[[object], object]) -> dict[str, Any]:
    """`keys` with `change` applied to its `controller`, and to each group's."""
    return _map_parts(
        keys, lambda part: {k: change(v) if k == "controller" else v for k, v in part.items()}
    )


def likely_name(word: str) -> str:
    """The name of the law that a value of `controller` means, judged without running its file."""
    file, class_name = split_file(word)
    return law_name(class_name or Path(file).stem) if names_file(word) else word


def without_laws(keys: Keys, names: Collection[str]) -> dict[str, Any]:
    """`keys` without the choice and the parameters of those laws, for a reader that runs none."""

    def kept(key: object, value: object) -> bool:
        if key == "controller" and isinstance(value, str):
            return likely_name(value) not in names
        return str(key).partition(".")[0] not in names

    return _map_parts(keys, lambda part: {k: v for k, v in part.items() if kept(k, v)})


def _groups(keys: Keys) -> list[Any]:
    groups = keys.get("groups")
    return list(groups) if isinstance(groups, list | tuple) else []


def _map_parts(keys: Keys, change: Callable[[Keys], dict[str, Any]]) -> dict[str, Any]:
    """`change` applied to `keys` and to each of its groups. What is malformed stays as it is."""
    changed = change(keys)
    if groups := _groups(keys):
        changed["groups"] = [change(g) if isinstance(g, Mapping) else g for g in groups]
    return changed


def _of_class(value: object) -> object:
    """For a class, an installed law's name or else an `OwnLaw`. Other values stay as they are."""
    if isinstance(value, Controller):
        raise InputError(f"controller takes the class {type(value).__name__}, not an instance")
    if not isinstance(value, type):
        return value
    installed = [name for name, law in usable_controllers().items() if law is value]
    return installed[0] if installed else LawClass(value)


def _own_laws(keys: Keys) -> dict[str, OwnLaw]:
    own = keys.get("own_laws", {})
    if not (isinstance(own, Mapping) and all(isinstance(law, OwnLaw) for law in own.values())):
        raise InputError("own_laws cannot be set; give a law's file at the start, as --controller")
    return dict(own)


def _add(own: dict[str, OwnLaw], law: OwnLaw) -> str:
    if own.setdefault(law.name, law) != law:
        raise InputError(f"two different laws would both be {law.name!r}; rename one's class")
    return law.name


def _key_of(own: dict[str, OwnLaw]) -> dict[str, Any]:
    return {"own_laws": own} if own else {}
