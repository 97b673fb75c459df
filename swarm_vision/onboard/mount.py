"""Where the sensors sit on the robot, by the transforms of tf."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import acos, atan2, degrees, hypot, remainder, tau
from typing import Any

from swarm_vision.control.config import set_defaults
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.frame_tree import FrameTree

TILTED, TOO_TILTED = 5.0, 30.0
"""Degrees of a scan plane's tilt that deserve a warning, and that make it useless."""

_REACH = {"laser": 1.0, "camera": 0.3}  # metres from the centre that their parameters allow
_AGREEMENT = {"x": 0.01, "y": 0.01, "yaw": 0.02, "upside_down": 0}


@dataclass
class Mounted:
    """A robot's settings with the mounts that tf gives, and what is amiss with those."""

    settings: NodeParams
    warnings: list[str]
    fault: str | None = None


def mount_sensors(given: NodeParams, tree: FrameTree, frames: Mapping[str, str]) -> Mounted:
    """Lay tf over the model's defaults, and under the keys that the user has set.

    `frames` names the frame of the `laser` and the `camera`. Of a camera only the position is
    taken: with a mirror, its frame's axes do not tell which way the image faces.
    """
    mounted = Mounted(given.model_copy(), [])
    for group, frame in frames.items():
        pose = tree.pose(frame, given.base_frame)
        if pose is None:
            continue
        params = getattr(given, group)
        topic = "tf" if tree.unfixed(frame, given.base_frame) else "tf_static"
        values: dict[str, Any] = {"x": float(pose[0, 3]), "y": float(pose[1, 3])}
        tilt = 0.0
        if group == "laser":
            values |= {"yaw": atan2(pose[1, 0], pose[0, 0]), "upside_down": bool(pose[2, 2] < 0)}
            tilt = degrees(acos(min(abs(pose[2, 2]), 1)))
        distance = hypot(values["x"], values["y"])
        if tilt > TOO_TILTED or distance > _REACH[group]:
            problem = (
                f"{topic} puts the {group} {distance:.2f} m from the centre, tilted {tilt:.0f}°"
            )
            if params.model_fields_set & values.keys():
                mounted.warnings.append(f"{problem}; {group}.* is used")
            else:
                mounted.fault = f"{problem}; correct that, or give the mount in {group}.*"
            continue
        if tilt > TILTED:
            mounted.warnings.append(f"{topic} tilts the {group} by {tilt:.0f}°; level it")
        for key, value in values.items():
            own = getattr(params, key)
            if key in params.model_fields_set and _differ(key, own, value):
                mounted.warnings.append(
                    f"{group}.{key} is set to {_shown(own)}, which is used, but {topic} says "
                    f"{_shown(value)}"
                )
        set_defaults(mounted.settings, {group: values})
    return mounted


def mount_moved(old: NodeParams, new: NodeParams) -> bool:
    """Whether the laser or the camera sits elsewhere in `new`, by more than rounding."""
    return any(
        _differ(key, getattr(before, key), getattr(after, key))
        for before, after in ((old.laser, new.laser), (old.camera, new.camera))
        for key in _AGREEMENT
        if hasattr(before, key)
    )


def _differ(key: str, one: float, other: float) -> bool:
    return abs(remainder(one - other, tau)) > _AGREEMENT[key]


def _shown(value: float) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{round(value, 3) + 0.0:g}"
