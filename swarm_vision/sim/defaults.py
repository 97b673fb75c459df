"""The values that follow from a choice: a law's layer gains, a level's flaws, an arena's size.

A run's scenario stores them under `defaults`, by section and choice, apart from the keys that were
set. So a later release repeats the run with them, and another choice still brings its own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from swarm_vision.common.errors import unknown
from swarm_vision.common.params import P, validate
from swarm_vision.control.config import RobotParams
from swarm_vision.control.own_law import OwnLaw
from swarm_vision.sim.arena.params import default_size
from swarm_vision.sim.realism import LEVELS

Defaults = dict[str, dict[str, dict[str, Any]]]
"""As in `defaults["layer"]["lch"]["cohesion"]`."""

OwnLaws = dict[str, OwnLaw]

_CURRENT: dict[str, Callable[[Any, OwnLaws], dict[str, Any]]] = {
    "layer": lambda law, own: RobotParams(controller=law, own_laws=own).gains().model_dump(),
    "realism": lambda level, _: LEVELS[level]._asdict(),
    "arena": lambda name, _: default_size(name),
}


def check_sections(stored: Defaults) -> None:
    for section in stored:
        if section not in _CURRENT:
            raise unknown("section of `defaults`", section, _CURRENT)


def defaults_of(stored: Defaults, section: str, choice: str, own: OwnLaws) -> dict[str, Any]:
    """What the unset keys of `section` stand for: the `stored` values, or else this release's."""
    return _CURRENT[section](choice, own) | stored.get(section, {}).get(choice, {})


def with_stored_defaults(given: P, stored: Defaults, section: str, choice: str, own: OwnLaws) -> P:
    """`given`, with the `stored` values in its unset keys.

    Those that this release shares stay unset, so that they follow a law that is changed in mid-run.
    """
    if choice not in stored.get(section, {}):
        return given
    current = _CURRENT[section](choice, own)
    differing = {
        key: value
        for key, value in stored[section][choice].items()
        if value != current.get(key) and getattr(given, key, None) is None
    }
    if not differing:
        return given
    chosen = given.model_dump(exclude_unset=True)
    return validate(type(given), {**chosen, **differing}, f"defaults.{section}.{choice}.")
