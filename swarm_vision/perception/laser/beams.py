"""From a scan's raw ranges to its segments: runs of beams that lie on one surface.

Here a scan runs counter-clockwise, and has one more column at each end, for what lies beside its
first and last beam.
"""

from typing import Any, NamedTuple

import numpy as np

from swarm_vision.arrays import Floats, Ints
from swarm_vision.compiled import subroutine

FAR = np.float32(1e4)
"""The range of a beam with no return."""

UNSEEN = np.float32(-0.1)
"""The range where the view is blocked by our own body, or ends. It is nearer than anything."""

POST_WIDTH = 0.08
"""Metres. A neighbour is followed behind anything thinner."""


class Marks(NamedTuple):
    """Room to mark some columns of a scan, and then to list them."""

    flags: Ints
    """One byte a column; all zero between uses."""
    words: Ints
    """The same bytes, eight at a time."""
    columns: Ints
    """The marked columns; and beyond them, room to list the words that hold any."""

    @classmethod
    def room_for(cls, columns: int) -> "Marks":
        words = np.zeros(columns // 8 + 1, np.uint64)
        return cls(words.view(np.uint8), words, np.empty(9 * len(words) + 1, np.intp))


@subroutine
def clean(ranges: Floats, closest: float, farthest: float, own_body: Floats, scan: Floats) -> None:
    """Fill `scan`, with `FAR` for invalid beams and `UNSEEN` for those within `own_body`."""
    least, most = np.float32(closest), np.float32(farthest)
    scan[0] = scan[-1] = UNSEEN
    for beam in range(len(own_body)):
        distance = least if ranges[beam] == -np.inf else ranges[beam]  # too close to measure
        distance = distance if (least <= distance) & (distance < most) else FAR
        scan[beam + 1] = UNSEEN if distance < own_body[beam] else distance


@subroutine
def bridge_gaps(scan: Floats, max_gap: int, at_ends: Any, marks: Marks) -> None:
    """Fill each run of up to `max_gap` beams without a return, from its farther side."""
    for column in range(len(scan) - 1):
        marks.flags[column] = (scan[column] == FAR) != (scan[column + 1] == FAR)
    marks.flags[0], marks.flags[len(scan) - 2] = scan[1] == FAR, scan[-2] == FAR
    for run in range(list_marked(marks, len(scan)) // 2):
        before, last = marks.columns[2 * run], marks.columns[2 * run + 1]
        if last - before <= max_gap and (at_ends or (before > 0 and last < len(scan) - 2)):
            fill(scan, before + 1, last + 1, max(scan[before], scan[last + 1]))


@subroutine
def roll(scan: Floats, first: int, circle: Floats) -> None:
    """Fill `circle` with `scan`, from its beam `first` on. Beams that it lacks are `UNSEEN`."""
    beams = len(circle) - 2
    beam = (first - 1) % beams
    for column in range(len(circle)):
        circle[column] = scan[np.uint64(beam + 1)] if beam < len(scan) - 2 else UNSEEN
        beam = beam + 1 if beam + 1 < beams else 0


@subroutine
def least_jump(step: float, noise: float) -> tuple[np.float32, np.float32]:
    """The least change between neighbouring beams that noise and curvature do not explain.

    It has two parts: metres, and a share of the range.
    """
    return np.float32(0.04), np.float32(4.5 * noise + step)


@subroutine
def find_cuts(
    scan: Floats, step: float, noise: float, radius: float, marks: Marks, cuts: Ints, posts: Floats
) -> tuple[int, int]:
    """Write into `cuts` the column at which each segment starts, and the last one stops.

    A thin post before a surface is painted over, and its column and range go into `posts`.
    Returns the number of cuts and of posts.
    """
    base, slope = least_jump(step, noise)
    for k in range(len(scan) - 3):
        marks.flags[k + 2] = abs(scan[k + 2] - scan[k + 1]) > base + slope * scan[k + 2]
    cuts[0], cut_count, post_count, painted = 1, 1, 0, 0
    jumps = list_marked(marks, len(scan))
    for jump in range(jumps):
        column, following = marks.columns[jump], marks.columns[min(jump + 1, jumps - 1)]
        if column <= painted:
            continue
        front, behind = scan[np.uint64(column)], scan[np.uint64(column - 1)]
        thin = (following - column) * step * front <= POST_WIDTH
        painted = nearest = 0
        if thin & (front < behind - radius) & (behind < FAR):
            painted, nearest = _post_ahead(scan, column, step, radius)
        if painted:
            posts[post_count, 0], posts[post_count, 1] = nearest, scan[nearest]
            post_count += 1
            _paint_over(scan, column, painted)
        else:
            cuts[cut_count] = column
            cut_count += 1
    cuts[cut_count] = len(scan) - 1
    return cut_count + 1, post_count


@subroutine
def join_pieces(scan: Floats, cuts: Ints, step: float, radius: float) -> int:
    """Join two segments that only beams without a return part, if together they are one robot wide.

    Returns the new number of `cuts`.
    """
    kept = read = 1
    while read < len(cuts):
        if read + 2 < len(cuts):
            start, stop = np.uint64(cuts[read]), np.uint64(cuts[read + 1])
            before, after = scan[np.uint64(cuts[read] - 1)], scan[stop]
            width = (cuts[read + 2] - cuts[kept - 1]) * step * min(before, after)
            alike = (abs(width - 1.8 * radius) < 0.4 * radius) & (abs(after - before) < radius)
            if alike & (scan[start] == FAR):
                _paint_over(scan, cuts[read], cuts[read + 1])
                read += 2
        cuts[kept] = cuts[read]
        kept, read = kept + 1, read + 1
    return kept


@subroutine
def _paint_over(scan: Floats, start: int, stop: int) -> None:
    rise = (scan[stop] - scan[start - 1]) / (stop - start + 1)
    for column in range(start, stop):
        scan[column] = scan[column - 1] + rise


@subroutine
def fill(scan: Floats, start: int, stop: int, distance: Any) -> None:
    for column in range(np.uint64(start), np.uint64(stop)):  # unsigned, so as to be vectorised
        scan[column] = distance


@subroutine
def _post_ahead(scan: Floats, start: int, step: float, radius: float) -> tuple[int, int]:
    """If a thin post begins at `start`: where the surface behind it goes on, and its nearest beam.

    Otherwise zeros.
    """
    behind, front = scan[start - 1], scan[start]
    widest = min(1.6 * radius / behind, POST_WIDTH / max(front, 1e-3))
    stop = min(start + int(widest / step) + 1, len(scan) - 1)
    for column in range(np.uint64(start + 1), np.uint64(stop)):
        if scan[column] >= behind - radius:
            if scan[column] > behind + radius:
                break
            nearest = start
            for hidden in range(start, int(column)):
                nearest = hidden if scan[hidden] < scan[nearest] else nearest
            return np.intp(column), nearest  # type: ignore[return-value]
    return 0, 0


@subroutine
def list_marked(marks: Marks, columns: int) -> int:
    """Move the marks into `marks.columns`, and count them. Most words hold none."""
    count = listed = 0
    for word in range(columns // 8 + 1):  # neither loop has a branch to mispredict
        marks.columns[np.uint64(len(marks.flags) + listed)] = word
        listed += marks.words[word] != 0
    for entry in range(listed):
        word = marks.columns[np.uint64(len(marks.flags) + entry)]
        for byte in range(8):
            marks.columns[np.uint64(count)] = 8 * word + byte
            count += int(marks.flags[np.uint64(8 * word + byte)])
        marks.words[np.uint64(word)] = 0
    return count
