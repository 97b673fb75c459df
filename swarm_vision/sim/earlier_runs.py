"""What the scenario of a run by 0.1.0 or 0.2.0 means but does not say.

Those releases stored no `defaults`, and the layer's gains only in a comment.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from swarm_vision.common.params import assign, flatten
from swarm_vision.common.resources import resource_path
from swarm_vision.common.textfiles import parse_yaml, read_yaml
from swarm_vision.control.params import LayerParams
from swarm_vision.control.registry import BUILT_IN
from swarm_vision.sim.realism import Flaws

_COMMENT = re.compile(r"^# layer in effect for (\S+): (\{.*\})\s*$", re.MULTILINE)


class Release(NamedTuple):
    """The defaults of one release."""

    layer: dict[str, Any]
    layer_by_law: dict[str, dict[str, Any]]
    """Where a law replaced them."""
    realism: dict[str, dict[str, Any]]
    """By level. A flaw that came later is off."""
    keys: dict[str, Any]
    """Other defaults that have changed; for a key that came later, the value that acts as then."""


@cache
def _releases() -> dict[str, Release]:
    recorded = read_yaml(resource_path("config/earlier_releases.yaml"))
    return {writer: Release(**defaults) for writer, defaults in recorded.items()}


def implied_keys(written: Mapping[str, Any], text: str) -> dict[str, Any]:
    """The keys to lay beneath those `written` in a scenario file, whose whole `text` is given.

    A file that is not from a run of those releases implies none.
    """
    writer = str(written.get("written_by", ""))
    if not writer or writer not in _releases():
        return {}
    release = _releases()[writer]
    noted = _noted_gains(written, text)
    laws = [law for law in BUILT_IN if law in written]  # a law that ran has its section
    gains = {law: release.layer | release.layer_by_law.get(law, {}) for law in laws}
    gains |= {law: gains.get(law, release.layer) | own for law, own in noted.items()}
    levels = {level: Flaws(**flaws)._asdict() for level, flaws in release.realism.items()}
    keys = {key: value for key, value in release.keys.items() if key.split(".")[0] in written}
    return assign(keys, {"defaults": {"layer": gains, "realism": levels}})


def _noted_gains(written: Mapping[str, Any], text: str) -> dict[str, dict[str, Any]]:
    """Each law's defaults in the comments: the only record of those of a user's own law.

    The comments show what was in effect, so a gain that the file sets anywhere is left out.
    """
    groups = written.get("groups")
    parts = [written, *(groups if isinstance(groups, list) else ())]
    given = {
        key
        for part in parts
        if isinstance(part, Mapping)
        for key, value in flatten(part).items()
        if value is not None
    }
    noted: dict[str, list[dict[str, Any]]] = {}
    for law, gains in _COMMENT.findall(text):
        noted.setdefault(law, []).append(parse_yaml(gains, f"the comment on {law}'s layer"))
    return {
        law: {
            key: value
            for key, value in first.items()
            if key in LayerParams.model_fields
            and f"layer.{key}" not in given
            and all(other.get(key) == value for other in others)
        }
        for law, (first, *others) in noted.items()
    }


def was_default(key: str, value: object) -> bool:
    """Whether an earlier release gave `key` this value, so that nobody need have set it."""
    return any((key, value) in release.keys.items() for release in _releases().values())
