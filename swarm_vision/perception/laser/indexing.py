"""Two devices that keep loops over every beam fast.

Few beams of a scan are of interest, and a loop that branches on each is slow. So a loop without
branches sets a flag for each beam, which the compiler does for many at once, and `list_marked`
then finds the set flags, as `np.flatnonzero` would.
"""

from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Ints
from swarm_vision.common.compiled import compiled, subroutine

unsigned = np.uint64
"""Makes an index that cannot be negative, which spares compiled code the test for that."""

_FLAGS_PER_WORD = 8


class Marks(NamedTuple):
    """Room to flag some elements of an array, and then to list them."""

    flags: Ints
    """One byte for each element, 0 or 1. All are zero between uses."""
    words: Ints
    """The same memory as 64-bit words, so that eight flags can be tested at once."""
    marked_words: Ints
    """The indices of the words that are not zero."""
    marked: Ints
    """The indices of the flags that were set."""


@compiled
def new_marks(size: int) -> Marks:
    """`Marks` for an array of up to `size` elements."""
    words = np.zeros(size // _FLAGS_PER_WORD + 1, np.uint64)
    flags = words.view(np.uint8)
    return Marks(flags, words, np.empty(len(words), np.intp), np.empty(len(flags), np.intp))


@subroutine
def list_marked(marks: Marks, size: int) -> int:
    """Move the set flags among the first `size` into `marks.marked`, in order, and count them.

    Each loop writes every index, but moves on only after one that is wanted, and so has no branch.
    """
    count = word_count = 0
    for word in range(size // _FLAGS_PER_WORD + 1):
        marks.marked_words[unsigned(word_count)] = word
        word_count += marks.words[word] != 0
    for i in range(word_count):
        word = marks.marked_words[i]
        for byte in range(_FLAGS_PER_WORD):
            index = _FLAGS_PER_WORD * word + byte
            marks.marked[unsigned(count)] = index
            count += int(marks.flags[unsigned(index)])
        marks.words[unsigned(word)] = 0
    return count
