"""Lists the tracks that are in view as the flat arrays of a `Percept`."""

import math
from typing import NamedTuple

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import Records, compiled, subroutine
from swarm_vision.perception.angles import cos_sin, wrapped
from swarm_vision.perception.params import TrackerParams
from swarm_vision.perception.tracking.evidence import is_in_view
from swarm_vision.perception.tracking.furniture import is_furniture
from swarm_vision.perception.tracking.track import Track

Tables = tuple[Ints, Bools, Floats]
"""`PerceptArrays` as the rows of three tables, one for each type. Three arrays leave compiled code
faster than fourteen would."""


class PerceptArrays(NamedTuple):
    """The arrays of a `Percept` that have a value for each blob."""

    owner: Ints
    track: Ints
    partial: Bools
    tracked: Bools
    bearing: Floats
    width: Floats
    range: Floats
    hidden: Floats
    bearing_rate: Floats
    width_rate: Floats
    whole_bearing_rate: Floats
    whole_width_rate: Floats
    cos: Floats
    sin: Floats


def rows_of(tables: Tables) -> PerceptArrays:
    """Names for the rows of `tables`. This alone knows their order."""
    ints, bools, floats = tables
    return PerceptArrays(
        *(ints[0], ints[1], bools[0], bools[1]),
        *(floats[0], floats[1], floats[2], floats[3], floats[4]),
        *(floats[5], floats[6], floats[7], floats[8], floats[9]),
    )


_rows_of = compiled(rows_of)


@compiled
def list_tracks(
    tracks: Records[Track], furniture: bool | np.bool_, all_params: Records[TrackerParams]
) -> Tables:
    """The neighbours among the `tracks` in view; or, if `furniture`, the others."""
    chosen, count = np.empty(len(tracks), np.intp), 0
    for i in range(len(tracks)):
        track, params = tracks[i], all_params[tracks[i].owner]
        if is_in_view(track, params) and is_furniture(track, params) == furniture:
            chosen[count] = i
            count += 1
    tables = np.empty((2, count), np.intp), np.empty((2, count), np.bool_), np.empty((10, count))
    arrays = _rows_of(tables)
    for i in range(count):
        _write(arrays, i, tracks[chosen[i]])
    for i in range(count):  # apart, so that it is vectorised
        arrays.cos[i], arrays.sin[i] = cos_sin(arrays.bearing[i])
    return tables


@subroutine
def _write(arrays: PerceptArrays, i: int, track: Track) -> None:
    """Make `track` element `i` of `arrays`. One that coasts is put where it is predicted to be."""
    bearing, distance = track.bearing, track.range
    if track.unseen:
        bearing = wrapped(bearing + track.bearing_rate * track.unseen)
        distance = math.hypot(track.x, track.y)
    arrays.owner[i], arrays.track[i] = track.owner, track.label
    arrays.partial[i], arrays.tracked[i] = track.partial, track.age > 0
    arrays.bearing[i], arrays.range[i] = bearing, distance
    arrays.width[i], arrays.hidden[i] = track.width, track.hidden
    arrays.bearing_rate[i], arrays.width_rate[i] = track.bearing_rate, track.width_rate
    arrays.whole_bearing_rate[i] = track.whole_bearing_rate
    arrays.whole_width_rate[i] = track.whole_width_rate
