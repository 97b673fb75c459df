"""Reads the user's own SDF world."""

from __future__ import annotations

import re
import xml.etree.ElementTree as ET
from collections.abc import Collection
from pathlib import Path

from swarm_vision.common.errors import InputError
from swarm_vision.common.textfiles import read_text

MAX_WORLD_BYTES = 32 * 1024**2
MAX_WORLD_DEPTH = 100


def _depth(root: ET.Element) -> int:
    level, depth = [root], 0
    while level and depth <= MAX_WORLD_DEPTH:
        level, depth = [child for parent in level for child in parent], depth + 1
    return depth


def read_world(name: str, robots: Collection[str]) -> ET.Element:
    """The `<sdf>` in the file `name`, made independent of its folder, or an InputError."""
    path = Path(name).expanduser().absolute()
    where = f"gazebo.world '{name}'"
    text = read_text(path, MAX_WORLD_BYTES)
    if "<!ENTITY" in text:
        raise InputError(f"{where} declares XML entities, which Gazebo does not expand")
    try:
        sdf = ET.fromstring(text.lstrip())
    except ET.ParseError as failure:
        raise InputError(f"{where} is not well-formed XML: {failure}") from None
    if sdf.tag != "sdf" or len(sdf.findall("world")) != 1:
        raise InputError(f"{where} must be an <sdf> with one <world>; start from worlds/room.sdf")
    if _depth(sdf) > MAX_WORLD_DEPTH:
        raise InputError(f"{where} nests deeper than the limit of {MAX_WORLD_DEPTH} levels")
    taken = [model.get("name") for model in sdf.findall("world/model")]
    taken += [label.text for label in sdf.findall("world/include/name")]
    if clash := next((label for label in taken if label in robots), None):
        raise InputError(f"{where} has a model named {clash!r}; remove it, as the run adds robots")
    for uri in sdf.iter("uri"):
        target = (uri.text or "").strip()
        if re.match(r"https?://", target, re.IGNORECASE):
            raise InputError(
                f"{where} refers to {target}, and nothing is downloaded during a run; put that "
                "model beside the world file and refer to it as model://FOLDER"
            )
        if target and "://" not in target and (path.parent / target).exists():
            uri.text = str(path.parent / target)
    return sdf
