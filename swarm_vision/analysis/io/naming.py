"""Which robot a topic or frame belongs to, and what kind of pose it holds, from its name."""

from __future__ import annotations

import re

# Systems that track every object in a room or a simulated world, whether or not it is a robot.
_CAPTURE = (
    r"mocap|vrpn|vicon|optitrack|natnet(?:_ros)?|qualisys|rigid_?bodies|model_states|"
    r"dynamic_pose|pose/info"
)
_TRUTH = rf"ground_?truth|truth|true|gt|p3d|{_CAPTURE}"
_SOURCE = (
    rf"{_TRUTH}|odometry|odom|poses?|stamped|with|covariance|amcl|ekf|filtered|unfiltered|global|"
    r"local|combined|raw|state|wheel|position|base|link|footprint|client|node|tf|static|model|"
    r"diff_?drive|diff_cont|controller|mobile|velocity|mavros|chassis|"
    r"scan|neighbours|terms|laser"
)
_NOT_A_ROBOT = r"goal|initialpose|target|setpoint|waypoint|cmd|desired|reference|clicked|plan"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", re.IGNORECASE)


_TRUTH_WORD, _SOURCE_WORD, _OTHER_WORD = _words(_TRUTH), _words(_SOURCE), _words(_NOT_A_ROBOT)
_CAPTURE_WORD = _words(_CAPTURE)
_NUMBERED = re.compile(r"(?<![a-z0-9])[a-z]*_?\d+$", re.IGNORECASE)
_BASE_FRAME = re.compile(r"(^|[/_])(base(_link|_footprint)?|chassis)(_\d+)?$")


def robot_name(path: str) -> str:
    """What is left of a topic or frame without the words for the source; "" if nothing is.

    ``/robot_1/odom``, ``/vrpn_client_node/robot_1/pose`` and ``robot_1/base_link`` are all
    ``robot_1``.
    """
    parts = path.strip("/").split("/")
    *spaces, leaf = (_SOURCE_WORD.sub("", part).strip("_") for part in parts)
    kept = [part for part in spaces if part]
    if _NUMBERED.search(leaf):
        named_by_leaf = not (kept and _NUMBERED.search(kept[-1]))  # /mocap/robot_1, /odom_1
    else:
        named_by_leaf = not kept and leaf == parts[-1]  # /qualisys/alice, but not /odom_rf2o
    if named_by_leaf:
        kept.append(leaf)
    return "/".join(kept)


def owner(name: str, names: set[str]) -> str:
    """The robot among ``names`` that ``name`` is part of, as ``robot_1/slam`` is of ``robot_1``."""
    parent = name.rpartition("/")[0]
    if not parent or (_NUMBERED.search(name) and not _NUMBERED.search(parent)):
        return name
    above = owner(parent, names)
    return above if above in names else name


def is_truth(topic: str) -> bool:
    """Whether a topic comes from a simulator's own state or from motion capture."""
    return bool(_TRUTH_WORD.search(topic))


def is_capture(topic: str) -> bool:
    """Whether a topic comes from a system that tracks any object, such as motion capture."""
    return bool(_CAPTURE_WORD.search(topic))


def is_goal(topic: str, *, measured: bool = False) -> bool:
    """Whether a pose topic says where a robot should be, and not where it is.

    Where poses are ``measured``, as odometry and ground truth are, the namespace is a robot's name
    even if that is ``target``.
    """
    if is_capture(topic):
        return False
    if measured or is_truth(topic):
        topic = topic.strip("/").partition("/")[2] or topic
    return bool(_OTHER_WORD.search(topic))


def is_base_frame(frame: str) -> bool:
    """Whether a frame is a robot's body, by the conventions of REP 105."""
    return bool(_BASE_FRAME.search(frame))


def is_private_frame(frame: str, robot: str) -> bool:
    """Whether a frame starts wherever one robot did."""
    return "odom" in frame.lower() or (bool(robot) and robot_name(frame) == robot)


def frame_owner(frame: str) -> str:
    """The robot that a body frame belongs to: ``alice`` for ``alice_base_link``."""
    return robot_name(frame) or robot_name(f"{frame}/pose")
