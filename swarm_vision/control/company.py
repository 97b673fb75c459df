"""The robot layer's terms that keep one robot with its neighbours.

Below, r and β are a neighbour's distance and bearing, and n is the number of neighbours. Turn rates
are in rad/s, counter-clockwise. The constants were tuned by trial on simulated Creates.
"""

import math

from swarm_vision.common.compiled import subroutine
from swarm_vision.control.params import LayerParams
from swarm_vision.control.view import Neighbours, Sectors

_AHEAD_ANYWAY = 0.5  # cos β: a view that misses the rear sees most groups as about this far ahead
_ABEAM = 0.5  # sin β beyond which an obstacle is beside the robot: more than 30° from its axis
_CRAMPED, _ROOMY = 0.6, 0.9  # metres to such an obstacle, between which the search fades in


@subroutine
def cohesion(neighbours: Neighbours, gains: LayerParams) -> float:
    """The turn toward the neighbours: cohesion · mean(r·sin β)."""
    left = 0.0
    for i in range(len(neighbours.distance)):
        left += neighbours.distance[i] * neighbours.sin[i]
    return gains.cohesion * left / max(len(neighbours.distance), 1)


@subroutine
def spacing(neighbours: Neighbours, gains: LayerParams) -> float:
    """The turn from near neighbours, most from those ahead.

    It is −spacing · Σ (1 − r/spacing_range) · sign β · (1 + cos β)/2, over r < spacing_range.
    """
    crowding = 0.0
    for i in range(len(neighbours.distance)):
        nearness = max(1 - neighbours.distance[i] / gains.spacing_range, 0.0)
        crowding += math.copysign(nearness * (1 + neighbours.cos[i]) / 2, neighbours.sin[i])
    return -gains.spacing * crowding


@subroutine
def loneliness(neighbours: Neighbours, gains: LayerParams) -> float:
    """1 − n/company: 1 with nobody in view, and 0 with `company` neighbours or more."""
    return max(1 - len(neighbours.distance) / gains.company, 0.0)


@subroutine
def search(neighbours: Neighbours, obstacles: Sectors, gains: LayerParams) -> float:
    """The turn of a robot that has left the others in its blind rear: search · loneliness.

    It fades out near an obstacle on that side, or a leader would wind its flock round a pillar.
    """
    lonely = loneliness(neighbours, gains)
    if not lonely:
        return 0.0
    nearest, side = _ROOMY, math.copysign(1.0, gains.search)
    for sector in range(len(obstacles.distance)):
        if obstacles.sin[sector] * side > _ABEAM:
            nearest = min(nearest, obstacles.distance[sector])
    room = max(nearest - _CRAMPED, 0.0) / (_ROOMY - _CRAMPED)
    return gains.search * lonely * room


@subroutine
def pace(neighbours: Neighbours, gains: LayerParams) -> float:
    """The share by which to speed up for a group ahead: pace · mean(r·(cos β − 1/2))."""
    ahead = 0.0
    for i in range(len(neighbours.distance)):
        ahead += neighbours.distance[i] * (neighbours.cos[i] - _AHEAD_ANYWAY)
    return gains.pace * ahead / max(len(neighbours.distance), 1)


@subroutine
def wait(neighbours: Neighbours, gains: LayerParams) -> float:
    """The change of speed, as a share, that lets the others come up: −wait · loneliness."""
    return -gains.wait * loneliness(neighbours, gains)
