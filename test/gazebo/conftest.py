"""Real Gazebo 11, where it is installed or has been unpacked."""

import pytest

from swarm_vision.gazebo.install import find_classic, why_not_unpackable


@pytest.fixture(scope="session")
def gzserver():
    if not (server := find_classic()):
        cause = why_not_unpackable() or "run `python -m swarm_vision.gazebo.install`"
        pytest.skip(f"Gazebo 11 is not installed: {cause}")
    return server
