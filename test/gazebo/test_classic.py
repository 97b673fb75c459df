"""The robots' motion and sensors in real Gazebo 11, against geometry and the built-in simulator."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

from swarm_vision.common.arrays import wrap
from swarm_vision.common.errors import RunError
from swarm_vision.common.resources import resource_path
from swarm_vision.control.base import Command
from swarm_vision.gazebo.classic import CONTROL, ClassicLink, open_classic
from swarm_vision.gazebo.messages import message_class
from swarm_vision.gazebo.plant import GazeboPlant
from swarm_vision.perception.camera.segmenter import CameraSegmenter
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.scenario import load_scenario
from swarm_vision.sim.sensors.lidar import Lidar

pytestmark = pytest.mark.usefixtures("gzserver")

EXACT = {"lidar": {"noise": 0, "dropout": 0, "intensities": True}, "sim": "classic"}


@contextmanager
def running(scenario):
    with open_classic(scenario) as link:
        yield GazeboPlant(scenario, link)


def drive(plant, velocity, steps):
    snapshots = []
    for _ in range(steps):
        plant.step(Command(*np.transpose(velocity)))
        snapshots.append(plant.sense())
    return snapshots


def assert_scans_match(scenario, snapshot):
    expected, levels = Lidar(scenario, build_arena(scenario.arena)).scan(snapshot.poses)
    reach = scenario.lidar.range_max
    steps = np.abs(np.diff(np.minimum(expected, reach + 1), axis=1)) > 0.04
    edge = np.pad(steps, ((0, 0), (1, 0))) | np.pad(steps, ((0, 0), (0, 1)))
    assert np.isfinite(expected[~edge]).mean() > 0.3
    np.testing.assert_allclose(snapshot.ranges[~edge], expected[~edge], atol=0.02)
    np.testing.assert_array_equal(snapshot.intensities[~edge], levels[~edge])
    assert set(np.unique(levels)) >= {1000, 8000}


@pytest.mark.parametrize(
    ("model", "scans"), [("create1", "gazebo"), ("create3", "raycast")], ids=["create1", "create3"]
)
def test_commanded_speed_and_turn_rate_are_met(model, scans):
    wanted = np.array([(0.3, 0), (0, 1), (0.2, 0.5), (0.1, -1.5), (-0.2, 0), (0.05, 0.1), (0, 0)])
    poses = [(2.0 * i - 6, 0, i - 3) for i in range(len(wanted))]
    scenario = load_scenario(
        None, EXACT, arena="open", model=model, start={"poses": poses}, gazebo={"scans": scans}
    )
    with running(scenario) as plant:
        plant.sense()
        run = drive(plant, wanted, 30)
    path, elapsed = np.array([now.poses for now in run]), run[-1].time - run[0].time
    moves = np.diff(path, axis=0)
    ahead = moves[..., 0] * np.cos(path[1:, :, 2]) + moves[..., 1] * np.sin(path[1:, :, 2])
    measured = np.column_stack((ahead.sum(axis=0), wrap(moves[..., 2]).sum(axis=0))) / elapsed
    np.testing.assert_allclose(measured, wanted, rtol=0.05, atol=0.002)
    counted = np.mean([(now.speed, now.turn) for now in run], axis=0).T
    np.testing.assert_allclose(counted, wanted, rtol=0.1, atol=0.01)
    assert run[-1].time == pytest.approx(3.0, abs=0.05)
    assert run[-1].ranges.shape == (7, 682)
    assert np.isfinite(run[-1].ranges).any()


@pytest.mark.parametrize(
    "keys",
    [
        {"arena": {"name": "obstacles", "size": 10}, "start": {"spacing": 1.6}},
        {"arena": "ring", "laser": {"x": 0.05, "y": -0.02, "yaw": 2.0, "upside_down": True}},
    ],
    ids=["obstacles", "ring-and-odd-mounting"],
)
def test_a_still_scene_matches_the_built_in_simulator(keys):
    scenario = load_scenario(None, EXACT, robots=6, **keys)
    with running(scenario) as plant:
        snapshot = plant.sense()
    start = start_poses(scenario, build_arena(scenario.arena))
    np.testing.assert_allclose(snapshot.poses, start, atol=0.001)
    assert_scans_match(scenario, snapshot)


def test_a_users_world_is_used(tmp_path):
    world = tmp_path / "my <lab> & world.sdf"
    shutil.copy(resource_path("worlds/corridor.sdf"), world)
    start = {"poses": [(0, 0, 0), (1, 0.5, 3)]}
    scenario = load_scenario(None, EXACT, arena="open", start=start, gazebo={"world": str(world)})
    with running(scenario) as plant:
        corridor = load_scenario(None, EXACT, arena="corridor", start=start)
        assert_scans_match(corridor, plant.sense())


def test_bodies_and_walls_are_solid_and_contacts_are_counted():
    poses = [(-0.3, 0, 0), (0.3, 0, np.pi), (4.6, 2, 0)]
    scenario = load_scenario(None, EXACT, start={"poses": poses})
    with running(scenario) as plant:
        assert plant.sense().contacts == 0
        last = drive(plant, [(0.2, 0)] * 3, 15)[-1]
    assert last.contacts >= 2
    assert np.linalg.norm(last.poses[0, :2] - last.poses[1, :2]) > scenario.body.diameter - 0.005
    assert last.poses[2, 0] == pytest.approx(5 - scenario.body.radius, abs=0.01)


@pytest.mark.skipif(
    not (os.environ.get("DISPLAY") or shutil.which("Xvfb")), reason="cameras need a display or Xvfb"
)
def test_the_camera_shows_neighbours_where_they_are():
    poses = np.array([(0, 0, 0.3), (1.2, 0.9, 2), (-0.4, -1.3, -1)])
    scenario = load_scenario(sim="classic", sensor="camera", start={"poses": poses.tolist()})
    with running(scenario) as plant:
        plant.sense()
        run = drive(plant, [(0, 1.5), (0, 0), (0, 0)], 4)
    for now in run:
        blobs = CameraSegmenter(scenario.camera, scenario.body.radius)(now.images[:1])
        offsets = (now.poses[1:, :2] - now.poses[0, :2]) @ (1, 1j) / np.exp(1j * now.poses[0, 2])
        offsets, order = offsets[np.argsort(np.angle(offsets))], np.argsort(blobs.bearing)
        np.testing.assert_allclose(blobs.bearing[order], np.angle(offsets), atol=0.02)
        np.testing.assert_allclose(blobs.range[order], np.abs(offsets), rtol=0.1)


def test_an_image_from_among_the_steps_is_passed_over():
    """A busy Gazebo now and then renders one; this is the order in which its readings then come."""
    link = ClassicLink(load_scenario(sim="classic", sensor="camera", robots=1), None, None)
    (scan,), (ring,), link._now = link._scans, link._views, 20

    def hear(topics, step):
        for topic in topics:
            time = {"sec": 0, "nsec": step * 5_000_000}
            link._on_reading(topic, message_class(link._kinds[topic])(time=time))
        return link._complete()

    assert not hear(ring, 3)
    assert not hear([scan], 20)
    assert not hear(ring, 19)
    assert hear(ring, 20)
    assert hear(ring, 21)
    assert {reading.time.nsec for reading in link._readings.values()} == {100_000_000}


def test_a_reset_ends_the_run_with_the_cause():
    scenario = load_scenario(None, EXACT, robots=1)
    with pytest.raises(RunError, match="was reset"), open_classic(scenario) as link:
        for _ in range(30):
            link.next_frame()
        link._supervisor.wait(lambda: link._reported == link._now, "report", link._transport.poll)
        link._transport.publish(CONTROL, message_class("WorldControl")(reset={"all": True}))
        for _ in range(10):
            link.next_frame()


def test_two_share_a_machine_and_ones_death_is_explained():
    before = set(psutil.Process().children())
    scenario = load_scenario(None, EXACT, arena="open", start={"poses": [(0, 0, 0)]})
    with running(scenario) as bystander:
        earlier = set(psutil.Process().children())
        with (
            pytest.raises(RunError, match="gzserver was ended by signal 9"),
            running(scenario) as plant,
        ):
            assert drive(plant, [(0.2, 0)], 5)[-1].poses[0, 0] > 0.05
            (server,) = set(psutil.Process().children()) - earlier
            server.kill()
            drive(plant, [(0.2, 0)], 5)
        assert bystander.sense().poses[0, 0] == pytest.approx(0, abs=0.001)
    assert set(psutil.Process().children()) == before


@pytest.mark.parametrize(
    ("part", "reason"),
    [
        ("<model><link/></model>", r"Required attribute\[name\]"),
        ("<include><uri>model://absent</uri></include>", "model://absent"),
    ],
    ids=["invalid", "missing-model"],
)
def test_a_world_that_gazebo_refuses_gives_its_reason(tmp_path, part, reason):
    world = tmp_path / "bad.sdf"
    world.write_text(f'<sdf version="1.6"><world name="w">{part}</world></sdf>')
    scenario = load_scenario(sim="classic", robots=1, gazebo={"world": str(world)})
    with pytest.raises(RunError, match=f"(?s)could not load.*{reason}"), running(scenario):
        pass
