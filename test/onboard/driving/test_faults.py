"""The onboard code as a whole, on a made-up clock."""

import numpy as np
import pytest
from fixtures.room import Room, box
from hypothesis import given, settings
from hypothesis import strategies as st

from swarm_vision.onboard.params import NodeParams
from swarm_vision.onboard.robot import Onboard

CODES = (np.nan, 0.006, 0.007, 0.019)


class Robot:
    """An armed robot in the scene, at 10 Hz."""

    def __init__(self, scene):
        self.scene, self.now = scene, 0.0
        keys = {"layer": {"enabled": False}, "tracker": {"furniture": False}}
        self.onboard = Onboard(NodeParams(armed=True, **keys))

    def run(self, scans, spoil=lambda k, scan, odometry: (scan, odometry)):
        """Rows of speed, turn and the largest flow."""
        onboard, rows = self.onboard, []
        for k in range(scans):
            self.now += 0.1
            scan, odometry = spoil(k, *self.scene.advance())
            if odometry:
                onboard.take_odometry(odometry, self.now)
            if scan:
                onboard.take_frame(onboard.steering, scan, self.now)
            onboard.check(self.now)
            self.scene.command = onboard.command
            rows.append((*onboard.command, np.abs(onboard.pilot.percept.bearing_rate).max()))
        return np.array(rows)


def test_glitches_cause_no_spike(scene, law, glitch):
    law.bias = 0.8
    robot = Robot(scene)
    robot.run(10)
    speed, turn, flow = robot.run(30, glitch).T
    assert flow.max() < 0.1  # own rotation, left in, would read 0.8
    assert np.abs(turn - 0.8).max() < 0.15
    assert speed.min() > 0.1


def test_after_a_stop_the_robot_starts_from_rest(scene, law):
    robot = Robot(scene)
    assert robot.run(10)[-1, 0] > 0.15
    assert not robot.run(6, lambda k, scan, odometry: (None, odometry))[3:, :2].any()
    assert robot.run(4)[:, 0] == pytest.approx([0, 0.05, 0.1, 0.15])


def test_a_controller_that_keeps_failing_disarms(scene, law):
    robot = Robot(scene)
    robot.run(5)
    law.error = ValueError("no")
    assert not robot.run(30)[:, :2].any()
    law.error = None
    assert not robot.run(30)[:, :2].any()
    assert robot.onboard.halt.reason == "disarmed: controller failed: ValueError: no"
    robot.onboard.arm()
    assert robot.run(1)[0, 0] > 0


def test_a_disarmed_robot_still_names_its_faults():
    onboard = Onboard(NodeParams())
    onboard.check(0.0)
    assert onboard.halt.reason == "no scan has come yet"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("laser", "no_echo"), [("hokuyo", CODES), ("hokuyo", np.inf), ("rplidar_a1", np.inf)]
)
@pytest.mark.parametrize("half", [1.0, 3.5])
def test_a_healthy_robot_in_a_lab_is_never_held_or_warned(half, laser, no_echo, seed):
    """Late and jittery messages, a yaw in whole degrees, and no echo at grazing angles."""
    posts = [(0.6 * half, 0.5 * half, 0.17), (-0.5 * half, 0.2 * half, 0.02)]
    room = Room(box(half), posts, (0, 0, 2.0 * seed), laser, seed, controller="random_walk")
    room.no_echo, room.grazing = no_echo, np.sin(np.radians(15))
    room.delay = lambda: 1 / room.rate + room.random.uniform(0, 0.06)
    room.odometry_delay = lambda: room.random.uniform(0.01, 0.06)
    room.spoil_odometry = lambda pose: pose._replace(yaw=np.radians(round(np.degrees(pose.yaw))))
    warnings = set()
    room.run(25, lambda: warnings.add(room.onboard.warning(room.now)))
    assert not any(room.held)
    assert warnings == {None}
    assert room.least_gap > 0


def _sector(room, random):
    value = [0.045, (0.04, 0.06), -np.inf, np.inf, np.nan, 0.0, CODES, 0.1][random.integers(8)]
    middle, half = random.uniform(-90, 90), random.uniform(3, 180)
    room.block(value, middle - half, middle + half)


def _lossy(room, random):
    share, before = random.uniform(0.05, 1), room.spoil
    room.spoil = lambda scan: before(scan) if random.random() > share else None


def _speckled(room, random):
    share, before = random.uniform(0, 0.6), room.spoil

    def spoil(scan):
        scan.ranges[random.random(len(scan.ranges)) < share] = np.nan
        return before(scan)

    room.spoil = spoil


def _frozen(room, random):
    held = room.scan().ranges
    room.spoil = lambda scan: scan._replace(ranges=held.copy())


def _late(room, random):
    start, step, growth = room.time, random.uniform(0, 1.5), random.choice([0, 0.02, 0.3])
    room.delay = lambda: step + growth * (room.time - start)


def _clocks_set(room, random):
    room.clock_offset += random.choice([-500, -30, 30, 500])


def _no_odometry(room, random):
    room.spoil_odometry = lambda pose: None


def _wrong_odometry(room, random):
    scale = random.choice([0, 0.5, -1])
    room.spoil_odometry = lambda pose: pose._replace(yaw=scale * pose.yaw, turn=scale * pose.turn)


def _mended(room, random):
    room.spoil, room.delay = lambda scan: scan, lambda: 0.0


FAULTS = [
    *[_sector] * 3,
    *(_lossy, _speckled, _frozen, _late, _clocks_set, _no_odometry, _wrong_odometry, _mended),
]


def drive_under_faults(seed, laser, controller, steering, faults):
    """The room, after a drive in which each fault began after some seconds of the last."""
    random = np.random.default_rng(seed)
    half = random.uniform(0.8, 1.6)
    start = (*random.uniform(-0.3, 0.3, 2), random.uniform(-np.pi, np.pi))
    posts = [(half - 0.15, random.uniform(-half, half), random.uniform(0.05, 0.17))]
    keys = {"controller": controller, "layer": {"enabled": steering}}
    room = Room(box(half), posts, start, laser, seed, **keys)
    room.run(0.3)
    for fault in faults:
        room.run(random.uniform(0, 4))
        fault(room, random)
    room.run(10)
    return room


@settings(max_examples=60)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["hokuyo", "rplidar_a1", "ld06"]),
    st.sampled_from(["visual_vicsek", "random_walk"]),
    st.booleans(),
    st.lists(st.sampled_from(FAULTS), min_size=1, max_size=4),
)
def test_no_mix_of_faults_leads_to_contact(seed, laser, controller, steering, faults):
    assert drive_under_faults(seed, laser, controller, steering, faults).least_gap > 0
