"""The Local Crowded Horizon rule (Viscido et al.), in the four variants of its robot study.

Each robot heads for the average of a set I' of the neighbours that it detects:

- *member-centric*: I' is all of them. *Group-centric*: I' is their largest connected component,
  where two neighbours connect if they lie within a splitting threshold of each other.
- With *pose*, the average is the mean position and the threshold a distance. With *bearing*, it
  is the mean unit vector and the threshold an angle.

The paper's point steps straight at that average. Here the turn rate is `gain` times its bearing,
which is the same thing when `gain` times the time step is one. With nobody in view a robot keeps
its heading. The paper leaves ties open: of equally large groups, ours is the one that has a member
most nearly ahead.
"""

from typing import ClassVar, Literal

import numpy as np

from swarm_vision.common import params as parameters
from swarm_vision.common.arrays import TAU, Bools, Ints
from swarm_vision.common.params import param
from swarm_vision.control.base import Command, Controller
from swarm_vision.perception.percept import Percept


class Lch(Controller):
    class Params(parameters.Params):
        detail: Literal["member", "group"] = param(
            "member", "Head for all neighbours, or for the largest group of them"
        )
        information: Literal["bearing", "pose"] = param(
            "bearing", "Average the neighbours' directions, or their positions (needs ranges)"
        )
        split_distance: float = param(
            0.5, "Neighbours this near each other are one group (pose)", unit="m", gt=0, le=1e3
        )
        split_angle: float = param(
            np.deg2rad(10).item(),
            "Neighbours this near in bearing are one group (bearing)",
            unit="rad",
            gt=0,
            le=np.pi,
        )
        gain: float = param(0.27, "Turn rate per radian to the target", unit="1/s", gt=0, le=100)

    # The law is its own cohesion. Only a robot that sees nobody searches: if those in front turned
    # back as well, the group would stay on the spot.
    layer: ClassVar = {
        "cohesion": 0.0,
        "spacing": 2.6,
        "spacing_range": 0.95,
        "search": 0.4,
        "company": 1,
        "pace": 0.05,
    }
    params: Params

    def step(self, percept: Percept) -> Command:
        weight = percept.range if self.params.information == "pose" else 1.0
        chosen = None
        if self.params.detail == "group" and len(percept.owner):
            chosen = _in_largest_group(percept, self._links(percept))
        ahead = percept.sum(weight * percept.cos, chosen)
        left = percept.sum(weight * percept.sin, chosen)
        target = np.arctan2(left, ahead)  # zero with nobody in view
        return Command(np.full(percept.robots, self.context.speed), self.params.gain * target)

    def _links(self, percept: Percept) -> Ints:
        if self.params.information == "pose":
            return _near_in_position(percept, self.params.split_distance)
        return _near_in_bearing(percept, self.params.split_angle)


def _near_in_position(percept: Percept, threshold: float) -> Ints:
    """(K, 2) pairs of blobs of one observer that lie within `threshold` metres."""
    from scipy.spatial import KDTree  # here, so that robots with other laws save its memory

    layer = percept.owner * (2 * threshold)  # keeps different observers' blobs out of reach
    points = np.column_stack((percept.range * percept.cos, percept.range * percept.sin, layer))
    return np.asarray(KDTree(points).query_pairs(threshold, output_type="ndarray"))


def _near_in_bearing(percept: Percept, threshold: float) -> Ints:
    """(K, 2) pairs of blobs that follow each other round one observer within `threshold`."""
    bearing = percept.bearing % TAU
    order = np.lexsort((bearing, percept.owner))
    count = percept.count()
    first = (np.cumsum(count) - count)[percept.owner]
    following = order[first + (np.arange(len(order)) - first + 1) % count[percept.owner]]
    gap = (bearing[following] - bearing[order]) % TAU
    return np.column_stack((order, following))[gap <= threshold]


def _in_largest_group(percept: Percept, links: Ints) -> Bools:
    """Which blobs belong to their observer's largest connected component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    blobs = len(percept.owner)
    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(blobs, blobs))
    _, group = connected_components(graph, directed=False)
    size = np.bincount(group)[group]
    best_first = np.lexsort((-percept.cos, -size, percept.owner))
    winner = best_first[np.searchsorted(percept.owner, percept.owner)]
    return np.asarray(group == group[winner])
