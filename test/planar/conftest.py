import numpy as np
import pytest

from swarm_vision.sim.ideal_eye import IdealEye
from swarm_vision.sim.ideal_geometry import DISC, Body
from swarm_vision.sim.ideal_options import IdealOptions


@pytest.fixture(scope="session")
def look():
    """The percept at the last of some frames of poses."""

    def look(*frames, view, body=None, observers=None, period=(0.0, 0.0), dt=1.0, **options):
        agents = len(frames[0])
        observers = np.arange(agents) if observers is None else np.array(observers)
        eye = IdealEye(
            IdealOptions(**options),
            body or Body(DISC, 1.0, 1.0),
            view=view,
            observers=observers,
            agents=agents,
            period=np.array(period, float),
            dt=dt,
        )
        for poses in frames:
            percept = eye.see(np.array(poses, float), np.ones(len(observers)))
        return percept

    return look


@pytest.fixture(scope="session")
def moved():
    """Poses after going straight at unit speed for a time."""

    def moved(poses, time):
        poses = np.array(poses, float)
        yaw = poses[:, 2]
        return poses + time * np.column_stack((np.cos(yaw), np.sin(yaw), 0 * yaw))

    return moved
