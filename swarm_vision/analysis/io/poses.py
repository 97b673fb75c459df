"""Finds the robots in a bag, and the best source of poses for each."""

from __future__ import annotations

import struct
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from swarm_vision.analysis.io import messages, naming
from swarm_vision.analysis.io.bag import Bag, Topic, type_name
from swarm_vision.analysis.io.storage.base import Channel
from swarm_vision.analysis.io.streams import LOGGED_WIDTH, Stream, logged_stream, matches, some
from swarm_vision.analysis.io.transforms import TF_TYPES, read_transforms
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.errors import InputError

_ODOMETRY = "nav_msgs/msg/Odometry"
_POSE_TYPES = (
    _ODOMETRY,
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",  # laid out as Odometry is, up to the end of the pose
)
_OTHER_ROBOT = 0.3  # metres
_LITTLE, _BIG = (tuple(struct.Struct(o + f).unpack_from for f in ("iII", "I", "7d")) for o in "<>")


def read_poses(bag: Bag, options: AnalysisParams, provenance: Provenance) -> list[Stream]:
    """One stream for each robot in the bag. A robot with no namespace has the name ""."""
    warnings, passed_over = provenance.warnings, provenance.passed_over
    topics = _pose_topics(bag, options, passed_over)
    posed = [topic.name for topic in topics if topic.msgtype in _POSE_TYPES]
    found = {naming.robot_name(topic) for topic in posed}
    robots = {topic: naming.owner(naming.robot_name(topic), found) for topic in posed}
    listed = Counter(robots[topic] for topic in posed if topic in options.topic)
    robots |= {t: t.strip("/") for t in posed if t in options.topic and listed[robots[t]] > 1}
    with_truth = {robot for topic, robot in robots.items() if naming.is_truth(topic)}
    needed = [t for t in posed if naming.is_truth(t) or robots[t] not in with_truth]
    streams = list(_read_topics(bag, needed, robots))
    if not streams or not all(naming.is_truth(stream.source) for stream in streams):
        others = [topic for topic in topics if topic.msgtype not in _POSE_TYPES + TF_TYPES]
        tracked = [topic for topic in others if messages.is_capture(topic)]
        if any(stream.captured for stream in streams):  # the rest are its markers, or a copy
            tracked = []
        if not (captured := messages.read_best(bag, tracked, provenance)):
            trees = [topic.name for topic in topics if topic.msgtype in TF_TYPES]
            bodies = list(read_transforms(bag, trees, passed_over)) if trees else []
            streams += _known_bodies(bodies, streams, warnings)
            streams += _last_resort(bag, others, streams, provenance)
        streams = _without_second_names(streams + captured, warnings)
    sources = defaultdict(list)
    for stream in streams:
        if len(stream.times):
            sources[stream.name].append(stream)
    if len(sources) > 1 and "" in sources and not options.topic:
        warnings.append(
            f"{some(s.source for s in sources.pop(''))} names no robot and was left out; "
            "if it is one, list every robot's topic with --topic"
        )
    best = [min(choices, key=rank) for choices in sources.values()]
    if rivals := [s.source for one in best for s in sources[one.name] if _elsewhere(s, one)]:
        warnings.append(
            f"{some(rivals)} was taken for a second source of a robot and left out, but puts it "
            "elsewhere; if it is another robot, list every robot's topic with --topic"
        )
    used = {stream.source.partition(" (")[0] for stream in best}
    for topic in topics:
        if topic.name not in used and topic.name.removesuffix("_static") not in used:
            passed_over[topic.name] = "another source of poses was preferred; see --topic"
    return best


def _pose_topics(bag: Bag, options: AnalysisParams, passed_over: dict[str, str]) -> list[Topic]:
    """The topics that hold poses: those that `--topic` names, or else all but goals."""
    kept = []
    for topic in bag.topics.values():
        standard = topic.msgtype in _POSE_TYPES + TF_TYPES
        if not topic.count or not (standard or messages.holds_poses(bag, topic)):
            continue
        if options.topic:
            names = (topic.name, topic.name.removesuffix("_static"))
            why = "" if any(matches(name, options.topic) for name in names) else "not in --topic"
        else:
            goal = naming.is_goal(topic.name, measured=topic.msgtype == _ODOMETRY)
            goal = goal or (not standard and messages.is_no_robot(topic))
            why = "by its name no robot's own pose; see --topic" if goal else ""
        if why:
            passed_over[topic.name] = why
        else:
            kept.append(topic)
    return kept


def _last_resort(
    bag: Bag, topics: list[Topic], streams: list[Stream], provenance: Provenance
) -> list[Stream]:
    """Poses in messages of other types, where the standard ones give none in a shared frame."""
    if not all(map(is_private, streams)):
        return []
    found = messages.read_best(bag, topics, provenance)
    names = {stream.name for stream in streams}
    if streams and (strangers := [s for s in found if s.name not in names]):
        # They may as well be what one robot's camera sees of the others.
        topic = strangers[0].source.partition(" (")[0]
        provenance.warnings.append(
            f"{topic} holds poses that match no robot's name, and was left out; if it tracks the "
            f"robots from a fixed place, give --topic '{topic}'"
        )
        return [stream for stream in found if stream.name in names]
    return found


def _without_second_names(streams: list[Stream], warnings: list[str]) -> list[Stream]:
    """Motion capture that numbers its bodies sees the same robots as their named odometry does."""
    captured = {s.name for s in streams if s.captured}
    others = [stream for stream in streams if not stream.captured]
    names = {stream.name for stream in others}
    if not others or len(captured) < len(names) or captured & names:
        return streams
    warnings.append(
        f"{some(s.source for s in others)} was left out, as the tracked bodies "
        f"({some(sorted(captured))}) were taken for the same robots under other names; "
        "to choose otherwise give --topic"
    )
    return [stream for stream in streams if stream.captured]


def no_poses(bags: Iterable[Bag], options: AnalysisParams) -> InputError:
    """The error for bags in which `read_poses` finds nothing, with the topics they do have."""
    chosen = f" on {', '.join(options.topic)}" if options.topic else ""
    parts = [
        "\n".join([f"'{bag.path}' has these topics:", bag.listing(), *bag.warnings]) for bag in bags
    ]
    return InputError(
        f"no robot poses{chosen}: record Odometry, PoseStamped, /tf or motion capture.\n"
        + "\n".join(parts[:3])
    )


def is_private(stream: Stream) -> bool:
    """Whether a stream's frame may start wherever this one robot did."""
    return not naming.is_truth(stream.source) and naming.is_private_frame(stream.frame, stream.name)


def rank(stream: Stream) -> tuple[bool, bool, bool, int]:
    """Ground truth first, then a frame that robots share, a tracker's before a robot's own."""
    truth = naming.is_truth(stream.source)
    return not truth, is_private(stream), not (truth or stream.captured), -len(stream.times)


def _elsewhere(other: Stream, best: Stream) -> bool:
    if other is best or other.frame != best.frame or is_private(best):
        return False
    path = np.column_stack([np.interp(other.times, best.times, at) for at in best.poses[:, :2].T])
    return bool(np.median(np.hypot(*(other.poses[:, :2] - path).T)) > _OTHER_ROBOT)


def _known_bodies(bodies: list[Stream], streams: list[Stream], warnings: list[str]) -> list[Stream]:
    """Beside pose topics, a frame under a new name may be a second name for the same robot."""
    names = {stream.name for stream in streams}
    if not names - {""} and len(bodies) > 1:
        return bodies
    if bodies and all(naming.is_truth(body.source) for body in bodies):
        return bodies
    strangers = [body.source for body in bodies if names and body.name not in names]
    if strangers:
        warnings.append(
            f"{some(strangers)} matches no robot's pose topic and was left out; "
            "to take all robots from the transforms, give --topic '*tf'"
        )
    return [body for body in bodies if body.source not in strangers]


def _read_topics(bag: Bag, topics: list[str], robots: dict[str, str]) -> Iterator[Stream]:
    """Takes the pose straight from the bytes: decoding whole messages is several times slower."""
    samples: dict[tuple[str, bytes, bytes], array[float]] = defaultdict(lambda: array("d"))
    has_child: dict[Channel, bool] = {}
    for channel, logged, data in bag.records(topics):
        if channel not in has_child:
            has_child[channel] = type_name(channel) in (_ODOMETRY, _POSE_TYPES[-1])
        try:
            stamp, frame, child, pose = _unpack(data, channel.encoding, has_child[channel])
        except (struct.error, IndexError):
            bag.reject(channel)
            continue
        samples[channel.topic, frame, child].extend((stamp, logged * 1e-9, *pose))
    bodies = Counter(topic for topic, _ in {(topic, child) for topic, _, child in samples})
    for topic, frame, child in list(samples):
        rows = np.frombuffer(samples.pop((topic, frame, child))).reshape(-1, LOGGED_WIDTH)
        stream = logged_stream(robots[topic], topic, rows, _text(frame))
        stream = replace(stream, captured=naming.is_capture(topic))
        # Several robots may share one topic, and a frame may name one where the topic does not.
        if bodies[topic] > 1 or (not stream.name and naming.is_base_frame(_text(child))):
            stream = replace(stream, name=naming.frame_owner(_text(child)) or stream.name)
        yield stream


def _unpack(
    data: bytes, encoding: str, has_child: bool
) -> tuple[float, bytes, bytes, tuple[float, ...]]:
    """Stamp, frame, child frame and pose. Both encodings have four bytes before the stamp."""
    padded = encoding == "cdr"
    if (data[0] or data[1] > 1) if padded else encoding != "ros1":
        raise IndexError(encoding)
    header, number, pose = _BIG if padded and not data[1] else _LITTLE
    sec, nanosec, size = header(data, 4)
    at, frame, child = 16 + size, data[16 : 16 + size], b""
    if has_child:
        at += -at % 4 * padded
        (size,) = number(data, at)
        at += 4 + size
        child = data[at - size : at]
    return sec + nanosec * 1e-9, frame, child, pose(data, at + (4 - at) % 8 * padded)


def _text(frame: bytes) -> str:
    return frame.decode(errors="replace").rstrip("\0").lstrip("/")
