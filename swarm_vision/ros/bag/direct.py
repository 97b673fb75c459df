"""Records a direct run as the bag that the same run through ROS would give. Needs no ROS."""

from __future__ import annotations

from pathlib import Path

from swarm_vision.analysis import metrics
from swarm_vision.common.arrays import Floats
from swarm_vision.onboard.messages import seen_at
from swarm_vision.ros import messages, topics
from swarm_vision.ros.bag.writer import BagWriter
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.robots.plant import snapshot
from swarm_vision.sim.worlds.robots.world import RobotsStep


class DirectRecorder(BagWriter):
    """`with DirectRecorder(scenario, folder) as record: simulate(scenario, observer=record)`."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        recorded = topics.recorded(scenario)
        super().__init__(folder, recorded)
        self._recorded = set(recorded)
        self._period = build_arena(scenario.arena).period
        self._encode = topics.SnapshotEncoder(scenario, self._period)

    def __call__(self, frame: RobotsStep) -> None:
        now = snapshot(frame.world, frame.reading)
        time = messages.nanoseconds(now.time)
        for topic, data in self._encode(now):
            if topic in self._recorded:
                self.write(topic, time, data)
        scenario, stamps = frame.world.scenario, [now.time] * len(now.poses)
        if scenario.sensor == "laser":
            first_beams = frame.world.scan_stamps.tolist()
            stamps = [seen_at(stamp, scenario.sweep_time, scenario.laser) for stamp in first_beams]
        for rows, pilot in frame.pilots:
            assert pilot.percept is not None
            furniture = pilot.furniture
            turns, speeds = pilot.terms.turn_by_name(), pilot.terms.speed_by_name()
            for row, index in enumerate(range(rows.start, rows.stop)):
                base = f"{topics.robot_name(index)}/base_link"
                seen = messages.encode_neighbours(
                    stamps[index], base, pilot.percept, row, furniture
                )
                self.write(topics.robot_topic(index, "neighbours"), time, seen)
                terms = messages.encode_terms(
                    stamps[index], base, turn=_row(turns, row), speed=_row(speeds, row)
                )
                self.write(topics.robot_topic(index, "terms"), time, terms)
                twist = messages.encode_twist(frame.command.speed[index], frame.command.turn[index])
                self.write(topics.robot_topic(index, "cmd_vel"), time, twist)
        direction = metrics.unit_vectors(now.poses[:, 2])
        order = {
            topics.POLARIZATION: metrics.polarization(direction),
            topics.MILLING: metrics.milling(now.poses[:, :2], direction, self._period),
        }
        for topic, value in order.items():
            self.write(topic, time, messages.encode_float(float(value)))


def _row(terms: dict[str, Floats], row: int) -> dict[str, float]:
    return {name: values[row] for name, values in terms.items()}
