"""Cuts a cleaned scan into segments: runs of beams that lie on one surface.

The scan is cut wherever the range jumps from one beam to the next. Two things would cut a robot in
two, and so the ranges are interpolated across them: a thin post in front of it, and a run of beams
with no return. Segment i has the columns from `cuts[i]` to before `cuts[i + 1]`.
"""

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, subroutine
from swarm_vision.perception.laser.beams import FAR
from swarm_vision.perception.laser.indexing import Marks, list_marked, unsigned
from swarm_vision.perception.laser.model import Template

_JUMP_SIGMAS = 4.5  # about three times the noise of a difference of two ranges, which is √2 σ
_NEAREST_POST = 1e-3  # metres; it guards a division

# These are tuned.
_JUMP_BASE = 0.04  # metres
_POST_WIDTH = 0.08  # metres: the widest post
_POST_SHADOW = 1.6  # radii: the most of a surface that a post may hide
_PIECES_WIDTH, _PIECES_TOLERANCE = 1.8, 0.4  # radii: the width of two pieces that are one robot


class Post:
    """The nearest return of a thin post that was taken out of the scan. It is still an obstacle."""

    column: int
    distance: float


@subroutine
def least_jump(step: float, noise: float) -> tuple[np.float32, np.float32]:
    """(base, slope): ranges of adjacent beams jump if they differ by over base + slope · range.

    That is more than the relative `noise` explains, on a surface at 45° to beams `step` rad apart.
    """
    return np.float32(_JUMP_BASE), np.float32(_JUMP_SIGMAS * noise + step)


@subroutine
def find_cuts(
    scan: Floats, template: Template, marks: Marks, cuts: Ints, posts: Records[Post]
) -> tuple[int, int]:
    """Fill `cuts`, and move the thin posts from `scan` to `posts`. Returns how many of each."""
    base, slope = least_jump(template.step, template.noise)
    for k in range(len(scan) - 3):
        marks.flags[k + 2] = abs(scan[k + 2] - scan[k + 1]) > base + slope * scan[k + 2]
    jumps = list_marked(marks, len(scan))

    cuts[0], cut_count, post_count, post_stop = 1, 1, 0, 0
    for jump in range(jumps):
        column, next_jump = marks.marked[jump], marks.marked[min(jump + 1, jumps - 1)]
        if column <= post_stop:
            continue
        may_be_post = _may_be_post(scan, column, next_jump, template)
        post_stop = _end_of_post(scan, column, template) if may_be_post else 0
        if post_stop:
            _take_out_post(scan, column, post_stop, posts[post_count])
            post_count += 1
        else:
            cuts[cut_count] = column
            cut_count += 1
    cuts[cut_count] = len(scan) - 1
    return cut_count + 1, post_count


@subroutine
def _may_be_post(scan: Floats, start: int, stop: int, template: Template) -> bool:
    """Whether the columns from `start` to `stop` are thin, and well before the surface beside."""
    front, behind = scan[unsigned(start)], scan[unsigned(start - 1)]
    thin = (stop - start) * template.step * front <= _POST_WIDTH
    return thin & (front < behind - template.radius) & (behind < FAR)


@subroutine
def _end_of_post(scan: Floats, start: int, template: Template) -> int:
    """The column at which the surface before `start` goes on behind a post; 0 if it does not.

    It goes on where the range is back within a robot's radius of what it was.
    """
    behind, front, radius = scan[start - 1], scan[start], template.radius
    widest_angle = min(_POST_SHADOW * radius / behind, _POST_WIDTH / max(front, _NEAREST_POST))
    stop = min(start + int(widest_angle / template.step) + 1, len(scan) - 1)
    for column in range(start + 1, stop):
        if scan[unsigned(column)] >= behind - radius:
            return column if scan[unsigned(column)] <= behind + radius else 0
    return 0


@subroutine
def _take_out_post(scan: Floats, start: int, stop: int, post: Post) -> None:
    """Note in `post` the nearest return from `start` to before `stop`, and interpolate there."""
    nearest = start
    for column in range(start, stop):
        nearest = column if scan[column] < scan[nearest] else nearest
    post.column, post.distance = nearest, scan[nearest]
    _interpolate(scan, start, stop)


@subroutine
def join_pieces(scan: Floats, cuts: Ints, template: Template) -> int:
    """Join two segments that only beams with no return part, if together they are one robot wide.

    The cuts that remain are moved to the front of `cuts`. Returns their number.
    """
    kept = i = 1
    while i < len(cuts):
        if i + 2 < len(cuts) and _is_gap_in_robot(
            scan, cuts[kept - 1], cuts[i], cuts[i + 1], cuts[i + 2], template
        ):
            _interpolate(scan, cuts[i], cuts[i + 1])
            i += 2
        cuts[kept] = cuts[i]
        kept, i = kept + 1, i + 1
    return kept


@subroutine
def _is_gap_in_robot(
    scan: Floats, start: int, gap_start: int, gap_stop: int, stop: int, template: Template
) -> bool:
    """Whether the middle of three segments has no return, and the outer two may be one robot."""
    before, after = scan[unsigned(gap_start - 1)], scan[unsigned(gap_stop)]
    width, radius = (stop - start) * template.step * min(before, after), template.radius
    robot_wide = abs(width - _PIECES_WIDTH * radius) < _PIECES_TOLERANCE * radius
    return robot_wide & (abs(after - before) < radius) & (scan[unsigned(gap_start)] == FAR)


@subroutine
def _interpolate(scan: Floats, start: int, stop: int) -> None:
    """Replace the ranges from `start` to before `stop` by a ramp between those on either side."""
    rise = (scan[stop] - scan[start - 1]) / (stop - start + 1)
    for column in range(start, stop):
        scan[column] = scan[column - 1] + rise
