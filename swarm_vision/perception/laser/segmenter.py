"""Finds what has the shape of a robot in laser scans, and tells it from walls and obstacles.

Each scan is cleaned (`beams.py`) and cut where its range jumps (`segments.py`). Discs of the
robots' radius are fitted to the segments (`discs.py`), helped by any intensities (`reflectors.py`).
The discs become blobs (`blobs.py`), and the rest obstacles (`obstacles.py`). Both are given as seen
from the robot's centre, as it stands at the end of the laser's sweep (`deskew.py`).
"""

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import Records, compiled, layout_of
from swarm_vision.perception.batch import unset_records
from swarm_vision.perception.laser.beams import BeamOrder, clean, open_circle, rotate
from swarm_vision.perception.laser.blobs import LaserBlob, measure_blob
from swarm_vision.perception.laser.deskew import skew_of
from swarm_vision.perception.laser.discs import Disc, find_discs
from swarm_vision.perception.laser.indexing import new_marks
from swarm_vision.perception.laser.model import (
    Laser,
    Template,
    beam_angles,
    laser_of,
    own_body_ranges,
    template_of,
)
from swarm_vision.perception.laser.obstacles import (
    ObstacleArrays,
    ScanSector,
    erase_clutter,
    erase_discs,
    measure_obstacles,
    restore_posts,
    sectors_for,
)
from swarm_vision.perception.laser.params import LaserParams
from swarm_vision.perception.laser.reflectors import add_bright_discs, confirm_bright_discs
from swarm_vision.perception.laser.scan import ScanGeometry
from swarm_vision.perception.laser.segments import Post, find_cuts, join_pieces
from swarm_vision.perception.percept import Blobs, Obstacles

_NO_INTENSITIES: Floats = np.empty((0, 0), np.float32)
_USUAL_BLOBS = 32  # in a scan, for which room is made at first
_BLOB, _DISC, _POST = layout_of(LaserBlob), layout_of(Disc), layout_of(Post)


class LaserSegmenter:
    """Turns a batch of scans of one geometry into blobs, for robots of `radius` metres."""

    def __init__(self, params: LaserParams, geometry: ScanGeometry, radius: float) -> None:
        self.params, self.geometry, self.radius = params, geometry, radius
        angles = beam_angles(params, geometry)
        beams, ascending = len(angles), angles[1] > angles[0]
        self._counter_clockwise = slice(beams) if ascending else slice(beams - 1, None, -1)
        angles = angles[self._counter_clockwise].copy()
        self._own_body = own_body_ranges(params, angles, radius)
        self._sectors = sectors_for(angles, abs(geometry.angle_increment))
        self._laser = laser_of(params, geometry)
        self._template = template_of(params, geometry, radius)

    def __call__(
        self, ranges: Floats, intensities: Floats | None = None, swept: Floats | None = None
    ) -> Blobs:
        """The blobs and obstacles in one scan of each of N robots.

        Args:
            ranges: (N, beams), in metres, as a LaserScan holds them.
            intensities: (N, beams), in the laser's own units, if it gives them.
            swept: (N,) radians that each robot turned between its first and its last beam.
        """
        if swept is None or self.params.sweep == "instant":
            swept = np.zeros(len(ranges))
        blobs, table = _segment(
            self._in_order(ranges),
            self._usable(intensities),
            swept,
            self._own_body,
            self._sectors,
            self._laser,
            self._template,
        )
        obstacles = Obstacles(table[0], table[1])  # the rows are as in `ObstacleArrays`
        obstacles.cos, obstacles.sin = table[2], table[3]
        return Blobs(
            len(ranges),
            blobs["owner"].copy(),  # a copy is contiguous
            blobs["bearing"].copy(),
            blobs["width"].copy(),
            blobs["partial"].copy(),
            blobs["range"].copy(),
            obstacles,
            hidden=blobs["hidden"].copy(),
            evidence=blobs["evidence"].copy(),
        )

    def _in_order(self, values: Floats) -> Floats:
        """The (N, beams) `values` of a message, counter-clockwise and for at most one turn."""
        return np.ascontiguousarray(values[:, self._counter_clockwise], np.float32)

    def _usable(self, intensities: Floats | None) -> Floats:
        """The `intensities` in order, if they are wanted and each beam has one; else no rows."""
        if intensities is None or intensities.shape[1] != self.geometry.beams:
            return _NO_INTENSITIES
        return self._in_order(intensities) if self.params.intensity_threshold else _NO_INTENSITIES


@compiled
def _segment(
    ranges: Floats,
    intensities: Floats,
    swept: Floats,
    own_body: Floats,
    sectors: Records[ScanSector],
    one_laser: Records[Laser],
    one_template: Records[Template],
) -> tuple[Records[LaserBlob], Floats]:
    """The blobs of a batch of scans, and their `ObstacleArrays` stacked in one array."""
    laser, template = one_laser[0], one_template[0]
    most = 2 * laser.beams + 2  # more than the columns of a circle that was swept while turning
    columns, spare = np.empty(most, np.float32), np.empty(most, np.float32)
    marks, all_cuts = new_marks(most), np.empty(most, np.intp)
    discs, posts = unset_records(most, _DISC), unset_records(most, _POST)
    blobs, blob_count = unset_records(len(ranges) * _USUAL_BLOBS + most, _BLOB), 0
    table = np.empty((4, len(ranges), len(sectors)))
    obstacles = ObstacleArrays(table[0], table[1], table[2], table[3])

    for robot in range(len(ranges)):
        skew, order = skew_of(swept[robot], laser), BeamOrder(0, laser.beams)
        cleaned = (spare if laser.full_circle else columns)[: laser.beams + 2]
        clean(ranges[robot], own_body, laser, marks, cleaned)
        if laser.full_circle:
            order = open_circle(cleaned, skew, laser, marks, columns)
        scan, rotated = columns[: order.beams + 2], spare[: order.beams + 2]

        cut_count, post_count = find_cuts(scan, template, marks, all_cuts, posts)
        cuts = all_cuts[: join_pieces(scan, all_cuts[:cut_count], template)]
        count = find_discs(scan, cuts, template, discs)
        if len(intensities):
            threshold = laser.intensity_threshold
            rotate(intensities[robot], order.first, rotated)
            count = add_bright_discs(discs, count, scan, rotated, threshold, template)
            confirm_bright_discs(discs[:count], rotated, threshold)

        if blob_count + count > len(blobs):
            blobs = _doubled(blobs)
        for i in range(count):
            blobs[blob_count].owner = robot
            measure_blob(blobs[blob_count], discs[i], order, skew, laser)
            blob_count += 1

        erase_clutter(scan, cuts, laser.clutter_range, template)
        erase_discs(scan, discs[:count])
        restore_posts(scan, posts[:post_count], laser.clutter_range)
        if laser.full_circle:  # back, so that beam 0 comes first
            rotate(scan[1:-1], order.beams - order.first, rotated)
            scan = rotated
        measure_obstacles(obstacles, robot, scan, sectors, skew, laser)
    return blobs[:blob_count], table


@compiled
def _doubled(blobs: Records[LaserBlob]) -> Records[LaserBlob]:
    """A copy of `blobs` with room for as many again."""
    larger = unset_records(2 * len(blobs), _BLOB)
    for i in range(len(blobs)):
        larger[i] = blobs[i]
    return larger
