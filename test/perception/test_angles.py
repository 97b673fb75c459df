import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from swarm_vision.perception.angles import cos_sin


@given(st.floats(-7, 7))
@example(math.pi)
@example(-math.pi / 2)
def test_cosine_and_sine_are_the_library_s_to_within_rounding(angle):
    assert cos_sin(angle) == pytest.approx((math.cos(angle), math.sin(angle)), rel=0, abs=2e-15)
