"""The keys that each robot of a run has been given, by its group and since the start."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from swarm_vision.common.arrays import Ints
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import assign
from swarm_vision.control.config import RobotParams
from swarm_vision.control.own_law import LawClass
from swarm_vision.sim.scenario import GROUP_KEYS, Scenario


class Change(NamedTuple):
    """Some robots that had the same keys, with their new ones."""

    robots: Ints
    keys: dict[str, Any]
    config: RobotParams


class RobotKeys:
    """The keys of `scenario`'s robots. Its world heeds only those in `keys_read`, and the laws'."""

    def __init__(self, scenario: Scenario, keys_read: set[str]) -> None:
        self._scenario = scenario
        self._idle = set(GROUP_KEYS) - keys_read - {"controller"}
        self._keys = [keys for ids, keys in scenario.group_keys() for _ in ids]

    def changed(self, keys: Mapping[str, Any], robots: Iterable[int] | int | None) -> list[Change]:
        """What `keys` would make of `robots`, or of all. Raises `InputError` if they cannot."""
        if not isinstance(keys, Mapping):
            raise InputError(f"keys must be a mapping, such as {{'speed': 0.1}}, not {keys!r}")
        if idle := sorted(self._idle & assign({}, keys).keys()):
            raise InputError(f"{idle[0]!r} has no effect in world {self._scenario.world!r}")
        alike: dict[int, list[int]] = {}
        for robot in self._numbers(robots):
            alike.setdefault(id(self._keys[robot]), []).append(robot)
        changes = []
        for numbers in alike.values():
            before = dict(self._keys[numbers[0]])
            if "controller" in keys and isinstance(law := before.get("controller"), type):
                before.pop(LawClass(law).name, None)  # a class takes its parameters with it
            own = assign(before, keys)
            changes.append(
                Change(
                    np.array(numbers), own, self._scenario.robot_config(own, "a change in mid-run")
                )
            )
        return changes

    def accept(self, changes: list[Change]) -> None:
        for change in changes:
            for robot in change.robots:
                self._keys[robot] = change.keys

    def _numbers(self, robots: Iterable[int] | int | None) -> list[int]:
        count = len(self._keys)
        if robots is None:
            return list(range(count))
        numbers = list(robots) if isinstance(robots, Iterable) else [robots]
        for number in numbers:
            if (
                isinstance(number, bool)
                or not isinstance(number, Integral)
                or not 0 <= number < count
            ):
                raise InputError(f"{number!r} is no robot's number; they run from 0 to {count - 1}")
        return sorted(set(numbers))
