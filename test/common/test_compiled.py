"""The cache of compiled code never outlives its source."""

import os
import subprocess
import sys

import pytest

INNER = """
from swarm_vision.common.compiled import compiled
SCALE = {scale}
@compiled
def inner(x):
    return x + {offset}
"""
OUTER = """
from swarm_vision.common.compiled import compiled
from package.inner import SCALE, inner
@compiled
def outer(x):
    return SCALE * inner(x)
"""


@pytest.fixture
def run(tmp_path):
    package = tmp_path / "package"
    package.mkdir()
    (package / "outer.py").write_text(OUTER)

    def run(scale, offset, program):
        (package / "inner.py").write_text(INNER.format(scale=scale, offset=offset))
        os.utime(package / "inner.py", (0, 0))  # as an archive with fixed dates leaves it
        done = subprocess.run(
            [sys.executable, "-Bc", program], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run


def test_a_change_in_another_file_is_noticed_and_no_change_hits_the_cache(run):
    program = "from package.outer import outer; print(outer(1), len(outer.stats.cache_hits))"
    assert run(1, 1, program) == ["2", "0"]
    assert run(1, 1, program) == ["2", "1"]
    assert run(1, 2, program) == ["3", "0"]
    assert run(5, 2, program) == ["15", "0"]


def test_without_numba_the_same_source_runs(run):
    program = "import sys; sys.modules['numba'] = None; from package.outer import outer"
    assert run(5, 2, f"{program}; print(outer(1), type(outer).__name__)") == ["15", "function"]
