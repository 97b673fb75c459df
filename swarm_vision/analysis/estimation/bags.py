"""Each robot's views, from the bags of one experiment."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from swarm_vision.analysis.estimation.messages import ScanReader, Thinning, in_cloud
from swarm_vision.analysis.estimation.steps import View
from swarm_vision.analysis.io import naming
from swarm_vision.analysis.io.bag import Bag, header_seconds
from swarm_vision.analysis.io.streams import Stream
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import validate
from swarm_vision.perception.frame_tree import FrameTree
from swarm_vision.perception.laser.params import LaserParams

_CLOUD, _SCAN = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/LaserScan"

# A sensor is on another clock than its robot's odometry if their stamps differ by more than so many
# seconds, plus so many times the scatter of the times of logging. Chosen.
_SAME_CLOCK, _SCATTER_MARGIN = 0.4, 3.0
_TF_MESSAGES = 2000  # of /tf, which hold a second of a large swarm's, and so every mount


class Source(NamedTuple):
    """The topic of a robot's views."""

    topic: str
    is_scan: bool
    bags: list[Bag]


class _Logged(NamedTuple):
    view: View
    received: float
    """When the recorder logged it."""


def find_sources(bags: Mapping[Bag, str], names: Sequence[str]) -> dict[str, Source]:
    """For each of the robots `names`, the topic to read its views from, if it has one.

    A `neighbours` cloud is preferred to a scan, and then the shortest name. A topic belongs to the
    robot in whose namespace it is. If there is none, it belongs to the robot that `bags` gives for
    its bag, as when each robot recorded a plain /scan by itself.
    """
    offers: dict[str, dict[str, Source]] = defaultdict(dict)
    for bag, unnamed in bags.items():
        for topic, kind, count in bag.topics.values():
            if count and (kind == _SCAN or (kind == _CLOUD and topic.endswith("neighbours"))):
                robot = naming.owner(naming.robot_name(topic), set(names)) or unnamed
                offers[robot].setdefault(topic, Source(topic, kind == _SCAN, [])).bags.append(bag)

    def rank(source: Source) -> tuple[bool, int, str]:
        return source.is_scan, len(source.topic), source.topic

    return {robot: min(offers[robot].values(), key=rank) for robot in names if robot in offers}


def read_sightings(
    sources: Mapping[str, Source],
    streams: Sequence[Stream],
    mount: tuple[float, float, float] | None,
    radius: float,
    provenance: Provenance,
) -> dict[str, list[View]]:
    """By robot, the views that show anything, on the clock of its stream, as that was recorded.

    Scans are searched for robots of `radius` metres, from a laser at x, y and yaw `mount`,
    or else where tf puts it, or else at the centre.
    """
    laser = validate(LaserParams, dict(zip(("x", "y", "yaw"), mount or (), strict=False)))
    found: dict[str, list[_Logged]] = {robot: [] for robot in sources}
    for bag in dict.fromkeys(bag for source in sources.values() for bag in source.bags):
        owners = {source.topic: robot for robot, source in sources.items() if bag in source.bags}
        scan_readers = {
            topic: ScanReader(laser, radius, None if mount else _frame_tree(bag, robot))
            for topic, robot in owners.items()
            if sources[robot].is_scan
        }
        for topic, logged in _read_views(bag, list(owners), scan_readers, provenance):
            found[owners[topic]].append(logged)
    odometry = {stream.name: stream for stream in streams}
    timed = {robot: _on_clock_of(odometry[robot], found[robot]) for robot in sources}
    return {robot: [view for view in views if len(view.range)] for robot, views in timed.items()}


def _read_views(
    bag: Bag, topics: list[str], scan_readers: Mapping[str, ScanReader], provenance: Provenance
) -> Iterator[tuple[str, _Logged]]:
    """One view a step from each topic. A topic with no scan reader has clouds."""
    thinning = {topic: Thinning() for topic in topics}
    first_stamps: dict[str, float] = {}
    for channel, nanoseconds, data in bag.records(topics):
        topic, stamp, received = channel.topic, header_seconds(channel, data), nanoseconds * 1e-9
        is_frozen = first_stamps.get(topic) == stamp  # `_on_clock_of` will give it another
        first_stamps.setdefault(topic, stamp)
        moment = received if is_frozen or not stamp else stamp
        if thinning[topic].wants(moment) and (message := bag.decode(channel, data)):
            try:
                yield topic, _Logged(scan_readers.get(topic, in_cloud)(message, stamp), received)
            except InputError as error:
                provenance.passed_over[topic] = f"some or all of its messages: {error}"


def _frame_tree(bag: Bag, robot: str) -> FrameTree:
    tree = FrameTree(robot)
    for leaf, most in (("tf_static", None), ("tf", _TF_MESSAGES)):
        own = f"/{robot}/{leaf}"
        for topic, _, message in islice(bag.messages({f"/{leaf}", own} & bag.topics.keys()), most):
            tree.add(message, own=topic == own, static=leaf == "tf_static")
    return tree


def _on_clock_of(stream: Stream, messages: list[_Logged]) -> list[View]:
    """One robot's views, stamped by the clock of its odometry `stream`.

    A sensor may have a clock of its own, or leave its stamps unset. The recorder's times show that,
    since a view and a pose that were logged together should have about the same stamp. If they do,
    the views are left as they are. If not, or if the stamps never change, each view takes the stamp
    that odometry had when the view was logged; those from before or after the odometry are dropped.
    """
    assert stream.received is not None
    views = [message.view for message in messages]
    order = np.argsort(stream.received, kind="stable")
    stamps, received = np.array([view.stamp for view in views]), [m.received for m in messages]
    by_log = np.interp(received, stream.received[order], stream.times[order], np.nan, np.nan)
    during = np.flatnonzero(np.isfinite(by_log))
    if not len(during):
        return views
    behind = (by_log - stamps)[during]
    offset = np.median(behind)
    scatter = np.median(np.abs(behind - offset))
    if abs(offset) > _SAME_CLOCK + _SCATTER_MARGIN * scatter or not np.ptp(stamps):
        return [views[i]._replace(stamp=float(by_log[i])) for i in during]
    return views
