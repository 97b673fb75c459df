import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swarm_vision.perception.laser.indexing import list_marked, new_marks


@given(st.lists(st.booleans(), max_size=40))
def test_the_marks_are_listed_in_order_and_cleared(flags):
    marks = new_marks(len(flags))
    marks.flags[: len(flags)] = flags
    count = list_marked(marks, len(flags))
    assert marks.marked[:count].tolist() == np.flatnonzero(flags).tolist()
    assert not marks.flags.any()
