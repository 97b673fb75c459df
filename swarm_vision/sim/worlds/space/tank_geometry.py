"""Seeing and moving in the tank, compiled. Vectors are columns, and an agent's radius is one.

What is seen goes into the caller's `labels` and `table`, one column each, to spare allocations.
`period` is the side of a tank that wraps round, or 0.
"""

import math

import numpy as np

from swarm_vision.common.arrays import Bools, Floats, Ints
from swarm_vision.common.compiled import compiled
from swarm_vision.sim.geometry import shortest
from swarm_vision.sim.sorting import count_below

OWNER, NEIGHBOUR = range(2)  # rows of `labels`
GAP, X, Y, Z = range(4)  # rows of `table`: the gap between surfaces, and the unit direction


@compiled
def _squares(position: Floats, x: float, y: float, z: float, period: float, out: Floats) -> None:
    """Every agent's squared distance from a point."""
    xs, ys, zs = position[0], position[1], position[2]
    if not period:
        for j in range(len(xs)):
            out[j] = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
    else:
        for j in range(len(xs)):
            dx, dy = shortest(xs[j] - x, period), shortest(ys[j] - y, period)
            out[j] = dx * dx + dy * dy + shortest(zs[j] - z, period) ** 2


@compiled
def see_neighbours(
    position: Floats,
    heading: Floats,
    rows: tuple[int, int],
    reaches: tuple[float, float],
    least_cos: float,
    period: float,
    labels: Ints,
    table: Floats,
) -> int:
    """List the agents in the cone of view of each of `rows`; gives how many.

    An observer looks as far as the second of `reaches` only if nobody is within the first.
    """
    agents, found = position.shape[1], np.uint64(0)  # unsigned indices are not checked for a sign
    squares, near = np.empty(agents), np.empty(agents, np.uint32)
    for i in range(*rows):
        x, y, z = position[0, i], position[1, i], position[2, i]
        ahead_x, ahead_y, ahead_z = heading[0, i], heading[1, i], heading[2, i]
        _squares(position, x, y, z, period, squares)
        squares[i], before = math.inf, found
        for reach in reaches:
            count = np.uint64(0)
            for j in range(agents):
                near[count] = j
                count += np.uint64(squares[j] < (reach + 2) ** 2)
            for k in range(count):
                j = near[k]
                dx, dy, dz = position[0, j] - x, position[1, j] - y, position[2, j] - z
                if period:
                    dx, dy, dz = shortest(dx, period), shortest(dy, period), shortest(dz, period)
                distance = math.sqrt(squares[j])
                inverse = 1 / distance
                dx, dy, dz = dx * inverse, dy * inverse, dz * inverse
                labels[OWNER, found], labels[NEIGHBOUR, found] = i - rows[0], j
                table[GAP, found] = distance - 2
                table[X, found], table[Y, found], table[Z, found] = dx, dy, dz
                found += np.uint64(dx * ahead_x + dy * ahead_y + dz * ahead_z >= least_cos)
            if found > before:
                break
    return int(found)


@compiled
def see_obstacles(
    position: Floats,
    heading: Floats,
    rows: tuple[int, int],
    reach: float,
    least_cos: float,
    obstacles: Floats,
    radius: float,
    walls: float,
    labels: Ints,
    table: Floats,
) -> int:
    """Likewise the `obstacles`, sorted by x, and the nearest points of a cube of side `walls`.

    A side of 0 means no walls. Gives -1 if the table is too short.
    """
    found, farthest = 0, reach + 1 + radius
    for i in range(*rows):
        x, y, z = position[0, i], position[1, i], position[2, i]
        first = count_below(obstacles[0], x - farthest)
        last = count_below(obstacles[0], x + farthest)
        if found + last - first + 6 > table.shape[1]:
            return -1
        for j in range(first, last):
            dx, dy, dz = obstacles[0, j] - x, obstacles[1, j] - y, obstacles[2, j] - z
            if dx * dx + dy * dy + dz * dz < farthest * farthest:
                distance = math.sqrt(dx * dx + dy * dy + dz * dz)
                dx, dy, dz = dx / distance, dy / distance, dz / distance
                labels[OWNER, found], table[GAP, found] = i - rows[0], distance - 1 - radius
                table[X, found], table[Y, found], table[Z, found] = dx, dy, dz
                found += dx * heading[0, i] + dy * heading[1, i] + dz * heading[2, i] >= least_cos
        for wall in range(6 if walls else 0):
            axis, outward = wall // 2, 2.0 * (wall % 2) - 1
            gap = walls / 2 - outward * (position[axis, i] - walls / 2) - 1
            if gap < reach and outward * heading[axis, i] >= least_cos:
                labels[OWNER, found], table[GAP, found] = i - rows[0], gap
                table[X, found] = table[Y, found] = table[Z, found] = 0.0
                table[X + axis, found] = outward
                found += 1
    return found


@compiled
def move(
    position: Floats, step: Floats, obstacles: Floats, radius: float, side: float, period: float
) -> Bools:
    """Move each agent in turn, unless it would cut a wall or a sphere. Says who was refused."""
    agents = position.shape[1]
    refused, squares = np.empty(agents, np.bool_), np.empty(agents)
    for i in range(agents):
        x, y = position[0, i] + step[0, i], position[1, i] + step[1, i]
        z, cuts = position[2, i] + step[2, i], 0
        if not period:
            cuts += min(x, y, z) < 1 or max(x, y, z) > side - 1
        else:
            x, y, z = x % period, y % period, z % period
        _squares(position, x, y, z, period, squares)
        squares[i] = math.inf
        for j in range(agents):
            cuts += squares[j] < 4
        first = count_below(obstacles[0], x - 1 - radius)
        for j in range(first, count_below(obstacles[0], x + 1 + radius)):
            dx, dy, dz = obstacles[0, j] - x, obstacles[1, j] - y, obstacles[2, j] - z
            cuts += dx * dx + dy * dy + dz * dz < (1 + radius) ** 2
        refused[i] = cuts > 0
        if not cuts:
            position[0, i], position[1, i], position[2, i] = x, y, z
    return refused
