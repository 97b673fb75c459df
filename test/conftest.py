"""Settings and fixtures for every test."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from swarm_vision.common import extras
from swarm_vision.common.processes import heed_interrupts

extras.require(*extras.BASE, "cv2", "pandas", "dask", needed="all")

pytest_plugins = [
    "fixtures.ideal_eye",
    "fixtures.images",
    "fixtures.law_files",
    "fixtures.robot",
    "fixtures.scans",
]

heed_interrupts()  # tests send SIGINT to programs that would inherit its being ignored

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings, which are not part of this repository."""
    folder = os.environ.get("SWARM_VISION_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SWARM_VISION_TEST_DATA does not name a folder of real recordings")
    return Path(folder).resolve()
