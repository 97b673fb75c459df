"""Runs a robot's onboard code over a recorded bag, open loop, on the recorder's clock."""

from __future__ import annotations

import json
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from swarm_vision.analysis.io.bag import Bag, Topic, seconds
from swarm_vision.analysis.measures.steering import steering_shares
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.common.params import flatten, validate
from swarm_vision.control.config import RobotParams
from swarm_vision.onboard.checks.stream import Observation, Visibility
from swarm_vision.onboard.messages import STILL, Velocity
from swarm_vision.onboard.params import (
    NodeParams,
    OnboardParams,
    given_values,
    robot_index,
    robot_parameters,
)
from swarm_vision.onboard.robot import Onboard
from swarm_vision.replay import source
from swarm_vision.replay.log import BLOB_COLUMNS, SCAN_COLUMNS, Replay, ReplayLog, turn_terms
from swarm_vision.replay.source import CLOUDS, IMAGES, SCANS
from swarm_vision.sim.scenario import Scenario

FORMAT_VERSION = 1


def replay(
    path: Path | str,
    config: RobotParams | None = None,
    *,
    topic: str | None = None,
    odom: str | None = None,
    progress: Callable[[float], None] | None = None,
    node_keys: Mapping[str, Any] | None = None,
) -> Replay:
    """What an armed robot with `config` would have seen and commanded, on one topic of a bag.

    `topic` and `odom` name the sensor and the odometry. `progress` is told the fraction done.
    `node_keys` are parameters of the robot node, such as `nan_is_open`. If `config` is a scenario
    with groups, the robot that the topic names has its own group's settings.
    """
    config = config or RobotParams()
    warnings: list[str] = []
    troubles: Counter[str] = Counter()
    with Bag(path) as bag:
        kinds = IMAGES + SCANS if config.sensor == "camera" else SCANS + IMAGES
        sensor = source.choose_topic(bag, topic, kinds + CLOUDS, warnings)
        motion = source.read_motion(bag, sensor.name, odom, warnings)
        name, keys = sensor.name.strip("/").rpartition("/")[0].partition("/")[0], node_keys or {}
        if isinstance(config, Scenario) and config.groups:
            index = robot_index(validate(OnboardParams, {"index": keys.get("index", -1)}), name)
            keys = {**_keys_of_its_group(config, index, warnings), **keys}
        onboard = Onboard(_settings(config, sensor, "/clock" in bag.topics, keys), name)
        for leaf in ("tf_static", "tf"):
            for message, own in source.transforms(bag, sensor.name, leaf):
                onboard.take_transforms(message, own=own, static=leaf == "tf_static")
        log = ReplayLog(sensor.count)
        for read, (time, seen) in enumerate(_feed(onboard, bag, sensor, motion, troubles), 1):
            log.add(time, seen, onboard)
            if progress:
                progress(min(read / sensor.count, 1.0))
        if not log.scans:
            complaint = onboard.steering.stream.complaint
            cause = complaint.reason if complaint else "none could be decoded"
            raise InputError(f"no message on {sensor.name} can be replayed: {cause}")
        warnings += [*bag.warnings, *filter(None, [onboard.notes.get("mount")])]
    warnings += [
        f"{n:,} of {sensor.count:,} messages {what}" for what, n in troubles.most_common(8)
    ]
    return _finish(log, onboard.settings, sensor.name, warnings)


def _keys_of_its_group(scenario: Scenario, index: int, warnings: list[str]) -> dict[str, Any]:
    """The settings in which robot number `index` differs from the scenario's common ones."""
    if index >= scenario.robots:
        warnings.append(
            "the topic names none of the scenario's robots, so no group's settings are used; "
            "choose a robot with --set index=N"
        )
        return {}
    common = flatten(scenario.model_dump(mode="json"))
    own = given_values(scenario.robot_configs()[index])
    return {key: value for key, value in own.items() if value != common.get(key)}


def _settings(
    config: RobotParams, sensor: Topic, simulated: bool, node_keys: Mapping[str, Any]
) -> NodeParams:
    """The parameters of a node that reads `sensor` alone."""
    values = robot_parameters(config, seed=getattr(config, "seed", 0))
    if not simulated:
        del values["simulated"], values["timeout"]
    if isinstance(config, NodeParams):
        values |= given_values(config)
    reading = {
        "sensor": "camera" if sensor.msgtype in IMAGES else "laser",
        "use_cloud": sensor.msgtype in CLOUDS,
        "guard_laser": False,
    }
    return validate(NodeParams, {**values, **node_keys, **reading, "armed": True})


def _feed(
    onboard: Onboard, bag: Bag, sensor: Topic, motion: source.RecordedMotion, troubles: Counter[str]
) -> Iterator[tuple[float, Observation]]:
    """Hand over the messages in their order. Yield each frame's time and what was last seen.

    A simulation's bag is timed by its stamps, as the simulation was.
    """
    stream, by_stamps = onboard.steering.stream, onboard.settings.simulated
    onboard.recorded_motion, waiting = STILL, deque(zip(motion.logged, motion.poses, strict=True))
    start, seen, seen_at, now = None, None, 0.0, -np.inf
    for _, nanoseconds, message in bag.messages([sensor.name]):
        stamp, logged = seconds(message.header.stamp), nanoseconds * 1e-9
        due = []
        while waiting and (waiting[0][0] <= logged or (by_stamps and waiting[0][1].stamp <= stamp)):
            due.append(waiting.popleft())
        newest = due[-1][1].stamp if due and motion.is_odometry else stamp
        now = max(now, stamp, newest) if by_stamps else max(now, logged)
        for arrival, pose in due:
            onboard.recorded_motion = Velocity(pose.speed, pose.turn)
            if motion.is_odometry:
                onboard.take_odometry(pose, now if by_stamps else arrival)
        try:
            frame = source.as_scan(message) if sensor.msgtype in SCANS else message
        except InputError as error:
            onboard.take_unreadable(onboard.steering, error, now)
            onboard.check(now)
            observation = None
        else:
            observation = onboard.take_frame(onboard.steering, frame, now)
        if onboard.error:
            raise RunError(f"controller {onboard.settings.controller!r} failed: {onboard.error}")
        if trouble := _trouble(onboard, observation, stamped=bool(stamp) or by_stamps):
            troubles[trouble] += 1
        if observation and observation.warning:
            troubles[f"came with a warning: {observation.warning}"] += 1
        if observation:
            seen, seen_at, time = observation, now, stream.clock.time
            start = time if start is None else start
        if seen and start is not None and (observation or onboard.halt):
            yield time - start + (now - seen_at), seen


def _trouble(onboard: Onboard, observation: Observation | None, *, stamped: bool) -> str | None:
    """What was amiss with the last message, to follow the words `3 of 10 messages`."""
    complaint, halt = onboard.steering.stream.complaint, onboard.halt
    if halt:
        return f"found the robot held by a fault: {halt.reason}"
    if complaint is None:
        return None if stamped else "had no stamp, and were timed by the recorder"
    if observation is None and "stamps" in complaint.reason:
        return "repeated or preceded the stamp before, and were left out"
    if observation and observation.visibility is Visibility.BLIND:
        return "held no measurement, and were left out"
    return f"were left out: {complaint.reason}"


def _finish(log: ReplayLog, config: RobotParams, topic: str, warnings: list[str]) -> Replay:
    scans = dict(zip(SCAN_COLUMNS, np.array(log.scans).T, strict=True))
    blobs = dict(zip(BLOB_COLUMNS, np.concatenate(log.blobs).T, strict=True))
    stopped, nearest = float(np.mean(scans["speed"] <= 0)), float(scans["nearest_obstacle"].min())
    camera = log.snapshots[0].panorama is not None
    remedy = (
        "check the camera with `swarm-vision calibrate`" if camera else "check laser.* and model"
    )
    if not len(blobs["time"]):
        warnings.append(f"no neighbour was seen; if there were some, {remedy}")
    elif camera and blobs["partial"].mean() > 0.8:
        warnings.append(f"nearly every neighbour looks partly hidden; {remedy}")
    if stopped - log.held / len(log.scans) > 0.5:
        warnings.append(
            f"safety held the robot still on {stopped:.0%} of the scans; if the sensor sees the "
            f"robot's own parts, {remedy}"
        )
    summary = {
        "version": FORMAT_VERSION,
        "topic": topic,
        "controller": config.controller,
        "scans": len(log.scans),
        "duration": float(scans["time"][-1]),
        "mean_neighbours": float(scans["neighbours"].mean()),
        "mean_furniture": float(blobs["furniture"].sum() / len(log.scans)),
        "stopped_fraction": stopped,
        "fault_fraction": log.held / len(log.scans),
        "nearest_obstacle": nearest if np.isfinite(nearest) else None,
        "mean_speed": float(scans["speed"].mean()),
        "steering": steering_shares(turn_terms(scans)),
        "warnings": warnings,
    }
    return Replay(config, summary, scans, blobs, log.snapshots, log.profiles)


def write_replay(result: Replay, folder: Path) -> None:
    """The summary, the two tables, the figures and the animation."""
    from swarm_vision.replay.figures import write_figures

    (folder / "summary.json").write_text(json.dumps(result.summary, indent=2) + "\n")
    for name, table in (("scans", result.scans), ("blobs", result.blobs)):
        rows = np.column_stack(list(table.values())) + 0.0  # so that none reads -0
        np.savetxt(folder / f"{name}.csv", rows, "%.9g", ",", header=",".join(table), comments="")
    write_figures(result, folder)
