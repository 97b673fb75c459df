"""What one robot sees, made from points in its own frame: x ahead, and y to the left."""

import numpy as np
import pytest

from swarm_vision.control.view import Discs, Neighbours, Sectors
from swarm_vision.perception.percept import Blobs, Obstacles, Percept

BEARINGS = np.radians(np.arange(-120, 121, 3.0))


class See:
    @staticmethod
    def neighbours(*points):
        points = np.array(points, complex)
        return Neighbours(np.abs(points), np.cos(np.angle(points)), np.sin(np.angle(points)))

    @staticmethod
    def discs(*points, hidden=0.0):
        points = np.array(points, complex)
        return Discs(np.abs(points), np.angle(points), np.full(len(points), hidden))

    @staticmethod
    def obstacles(*posts, walls=()):
        """Each wall is endless, and given by its nearest point. A post fills one sector."""
        distance = np.full(len(BEARINGS), np.inf)
        for wall in walls:
            facing = np.cos(BEARINGS - np.angle(wall))
            distance = np.minimum(distance, np.where(facing > 0.1, abs(wall) / facing, np.inf))
        for post in posts:
            distance[np.abs(BEARINGS - np.angle(post)).argmin()] = abs(post)
        return Sectors(distance, BEARINGS, np.cos(BEARINGS), np.sin(BEARINGS))

    @classmethod
    def blobs(cls, *robots, posts=(), walls=(), hidden=None):
        discs, count = cls.discs(*robots), len(robots)
        around = Obstacles(BEARINGS[None].copy(), cls.obstacles(*posts, walls=walls).distance[None])
        owner, whole = np.zeros(count, int), np.zeros(count, bool)
        return Blobs(
            1, owner, discs.bearing, np.ones(count), whole, discs.distance, around, hidden=hidden
        )

    @classmethod
    def percept(cls, *robots, dt=0.1, **around):
        blobs, none = cls.blobs(*robots, **around), np.zeros(len(robots))
        shared = (blobs.owner, blobs.bearing, blobs.width, blobs.partial, blobs.range)
        flow = none, none, blobs.partial, blobs.owner
        return Percept(1, *shared, blobs.obstacles, *flow, np.array([dt]), np.zeros(1), np.zeros(1))


@pytest.fixture(scope="session")
def see():
    return See
