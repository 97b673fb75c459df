"""Where the sensors sit on the robot, by the transforms of tf."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import acos, atan2, degrees, hypot, remainder, tau

from swarm_vision.common.arrays import Floats
from swarm_vision.control.config import set_defaults
from swarm_vision.onboard.params import NodeParams
from swarm_vision.perception.frame_tree import FrameTree

_REACH = {"laser": 1.0, "camera": 0.3}  # metres from the centre that their parameters allow

# These were chosen by judgement.
_TILTED = 5.0  # degrees that deserve a warning: the scan plane is then 9 cm off at 1 m
_TOO_TILTED = 30.0  # degrees that make a laser useless
_TOLERANCE = {"x": 0.01, "y": 0.01, "yaw": 0.02, "upside_down": 0}  # m and rad: a user's rounding


@dataclass
class Mounted:
    """A robot's settings with the mounts that tf gives, and what is amiss with those."""

    settings: NodeParams
    warnings: list[str]
    fault: str | None = None


def mount_sensors(given: NodeParams, tree: FrameTree, frame_ids: Mapping[str, str]) -> Mounted:
    """Lay tf over the model's defaults, and under the keys that the user has set.

    `frame_ids` are those of the `laser` and the `camera`.
    """
    mounted = Mounted(given.model_copy(), [])
    for group, frame_id in frame_ids.items():
        pose = tree.pose(frame_id, given.base_frame)
        if pose is not None:
            topic = "tf" if tree.dynamic_links(frame_id, given.base_frame) else "tf_static"
            _mount_sensor(mounted, given, group, pose, topic)
    return mounted


def mount_moved(old: NodeParams, new: NodeParams) -> bool:
    """Whether the laser or the camera sits elsewhere in `new`, by more than rounding."""
    return any(
        _differ(key, getattr(before, key), getattr(after, key))
        for before, after in ((old.laser, new.laser), (old.camera, new.camera))
        for key in _TOLERANCE
        if hasattr(before, key)
    )


def _mount_sensor(
    mounted: Mounted, given: NodeParams, group: str, pose: Floats, topic: str
) -> None:
    """Add to `mounted` the 4 x 4 `pose` that `topic` gives one sensor, or why it cannot be used."""
    params = getattr(given, group)
    values, tilt = _mount_of(pose, group)
    set_by_user = [key for key in values if key in params.model_fields_set]
    distance = hypot(values["x"], values["y"])
    if tilt > _TOO_TILTED or distance > _REACH[group]:
        problem = f"{topic} puts the {group} {distance:.2f} m from the centre, tilted {tilt:.0f}°"
        if set_by_user:
            mounted.warnings.append(f"{problem}; {group}.* is used")
        else:
            mounted.fault = f"{problem}; correct that, or give the mount in {group}.*"
        return
    if tilt > _TILTED:
        mounted.warnings.append(f"{topic} tilts the {group} by {tilt:.0f}°; level it")
    for key in set_by_user:
        if _differ(key, own := getattr(params, key), values[key]):
            mounted.warnings.append(
                f"{group}.{key} is set to {_shown(own)}, which is used, but {topic} says "
                f"{_shown(values[key])}"
            )
    set_defaults(mounted.settings, {group: values})


def _mount_of(pose: Floats, group: str) -> tuple[dict[str, float], float]:
    """The parameters of a sensor with this 4 x 4 `pose` in the base, and its tilt in degrees.

    Of a camera only the position is taken: with a mirror, its axes do not tell which way the image
    faces.
    """
    x_axis, _, z_axis, origin = pose[:3].T
    (x, y, _), (forward_x, forward_y, _), (_, _, up_z) = origin, x_axis, z_axis
    position = {"x": float(x), "y": float(y)}
    if group == "camera":
        return position, 0.0
    rotation = {"yaw": atan2(forward_y, forward_x), "upside_down": bool(up_z < 0)}
    return position | rotation, degrees(acos(min(abs(up_z), 1)))


def _differ(key: str, one: float, other: float) -> bool:
    """Whether two values of a mount's `key` differ by more than its tolerance, and whole turns."""
    return abs(remainder(one - other, tau)) > _TOLERANCE[key]


def _shown(value: float) -> str:
    """A value as a user would write it in YAML. Adding zero turns -0.0 into 0.0."""
    return str(value).lower() if isinstance(value, bool) else f"{round(value, 3) + 0.0:g}"
