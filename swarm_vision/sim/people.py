"""People who walk about an arena, as the pairs of legs that a robot's sensors meet.

Each walks straight to a place in sight, may pause there, and picks the next. They step round what
comes into their way, or wait, and give a place up when they get no nearer to it. No leg ever moves
towards a robot that is close to it, so a contact is the robot's doing.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from swarm_vision.arrays import TAU, Floats
from swarm_vision.compiled import compiled, inlined
from swarm_vision.sim.arena import Arena, bounds
from swarm_vision.sim.arena.geometry import corners, sides
from swarm_vision.sim.placement import people_places, start_poses

if TYPE_CHECKING:
    from swarm_vision.sim.scenario import Scenario

LEG_RADIUS = 0.06
_HIP = 0.09  # from the middle of the body to each leg, sideways
_STRIDE = 1.2  # metres in two steps
_SWING = _STRIDE / TAU  # of a leg, forwards and back: the one that bears weight comes to rest
_BODY = 0.3  # the radius that holds both legs at full swing
_BERTH = 0.3  # left between the body and a robot, which needs room to brake
_TURN_RATE = 5.0  # rad/s
_SETTLING = 0.3  # seconds to get into stride, or to bring the feet together
_PACE_SPREAD = 0.2  # either way, as a fraction
_PAUSE_CHANCE, _SHORTEST_PAUSE, _LONGEST_PAUSE = 0.5, 1.0, 8.0
_SHORTEST_WALK, _LONGEST_WALK = 1.5, 8.0  # metres; shorter only where there is no room
_ARRIVED = 0.15  # metres from the goal
_PATIENCE = 1.5  # seconds without getting nearer
_LOOK_AHEAD = 0.4  # metres
_DETOURS = (0.0, -0.4, 0.4, -0.8, 0.8, -1.2, 1.2, -1.6, 1.6)  # rad from the goal's direction
_DIRECTIONS = 16  # that are tried for a goal
_LONGEST_STEP = 0.1  # seconds

# The columns of a person's state.
_X, _Y, _FACING, _PHASE, _GAIT, _GOAL_X, _GOAL_Y, _PACE, _PAUSE, _NEAREST, _PATIENCE_LEFT = range(
    11
)


def simulated_people(scenario: Scenario) -> int:
    """How many people walk in a run of Creates. Gazebo has none."""
    return scenario.arena.people if scenario.sim == "builtin" else 0


class People:
    """The `arena.people` of a scenario. The same seed and robots' positions give the same walks."""

    def __init__(self, scenario: Scenario, arena: Arena) -> None:
        count = scenario.arena.people
        self.legs = np.full((2 * count, 3), LEG_RADIUS)
        """(2P, 3) x, y and radius, left and right in turn. `step` changes it in place."""
        if not count:
            return
        self._random = np.random.default_rng((scenario.seed, 21))
        self._pace, self._robot_radius = scenario.arena.walking_speed, scenario.body.radius
        self._walls, self._circles = _barriers(scenario, arena), arena.circles
        self._state = np.zeros((count, _PATIENCE_LEFT + 1))
        self._state[:, :2] = people_places(scenario, arena, start_poses(scenario, arena)[:, :2])
        self._state[:, _FACING] = self._random.uniform(-np.pi, np.pi, count)
        self._undecided = True
        for person in range(count):
            _set_legs(self._state, person, self.legs)

    @property
    def positions(self) -> Floats:
        """(P, 2) x and y of each person, midway between the legs."""
        return (self.legs[0::2, :2] + self.legs[1::2, :2]) / 2

    def step(self, dt: float, robot_positions: Floats) -> None:
        """Walk for `dt` seconds among robots at (N, 2) positions, or (N, 3) poses, in metres."""
        if not len(self.legs):
            return
        robots = np.ascontiguousarray(robot_positions, np.float64)
        scene = (self._walls, self._circles, robots, self._robot_radius)
        if self._undecided:
            for person in np.flatnonzero(self._state[:, _PATIENCE_LEFT] <= 0).tolist():
                draws = self._random.random(4 + _DIRECTIONS)
                _choose_goal(self._state, person, scene, self._pace, draws)
        self._undecided = _walk(self._state, self.legs, scene, dt)


def _barriers(scenario: Scenario, arena: Arena) -> Floats:
    """Walls, the edges of tables, and a fence where the arena has no walls of its own."""
    low, high = bounds(scenario.arena)
    fence = np.array((*(low + high) / 2, *(high - low), 0.0))
    return np.vstack([arena.segments, *(sides(corners(r)) for r in (*arena.tables, fence))])


Scene = tuple[Floats, Floats, Floats, float]
"""Barriers, circles, the robots' positions and their radius."""


@compiled
def _room(state: Floats, person: int, x: float, y: float, scene: Scene) -> tuple[float, float]:
    """How far `person` at (x, y) could move before meeting what stands, and what moves."""
    walls, circles, robots, robot_radius = scene
    squared = np.inf
    for k in range(len(walls)):
        ex, ey = walls[k, 2] - walls[k, 0], walls[k, 3] - walls[k, 1]
        dx, dy = x - walls[k, 0], y - walls[k, 1]
        along = min(max((dx * ex + dy * ey) / (ex * ex + ey * ey), 0.0), 1.0)
        squared = min(squared, (dx - along * ex) ** 2 + (dy - along * ey) ** 2)
    standing = math.sqrt(squared)
    for k in range(len(circles)):
        standing = min(standing, _length(x - circles[k, 0], y - circles[k, 1]) - circles[k, 2])
    moving = np.inf
    for k in range(len(robots)):
        moving = min(moving, _length(x - robots[k, 0], y - robots[k, 1]) - robot_radius - _BERTH)
    for k in range(len(state)):
        if k != person:
            moving = min(moving, _length(x - state[k, _X], y - state[k, _Y]) - _BODY)
    return standing - _BODY, moving - _BODY


@inlined
def _length(dx: float, dy: float) -> float:
    return math.sqrt(dx * dx + dy * dy)


@compiled
def _free_way(state: Floats, person: int, direction: float, limit: float, scene: Scene) -> float:
    """How far, up to `limit`, a person can walk straight. One who is crowded may only draw away."""
    x, y, gone = state[person, _X], state[person, _Y], 0.0
    dx, dy = math.cos(direction), math.sin(direction)
    standing, moving = _room(state, person, x, y, scene)
    while gone < limit:
        # What the least move can skip is less than the body's margin round the legs.
        ahead = gone + max(min(standing, moving), 0.05)
        if ahead > limit and min(standing, moving) >= limit - gone:
            break
        ahead, before = min(ahead, limit), min(moving, 0.0)
        standing, moving = _room(state, person, x + ahead * dx, y + ahead * dy, scene)
        if standing < 0 or moving < before:
            return gone
        gone = ahead
    return limit


@compiled
def _choose_goal(state: Floats, person: int, scene: Scene, pace: float, draws: Floats) -> None:
    """Set the pause, pace and goal of the next walk, from uniform `draws`."""
    me = state[person]
    longest, best = 0.0, 0.0
    for draw in draws[4:]:
        way = _free_way(state, person, TAU * draw, _LONGEST_WALK, scene)
        if way > longest:
            longest, best = way, TAU * draw
        if longest > _SHORTEST_WALK:
            break
    arrived = _length(me[_GOAL_X] - me[_X], me[_GOAL_Y] - me[_Y]) < _ARRIVED
    if arrived and draws[0] < _PAUSE_CHANCE:
        me[_PAUSE] = _SHORTEST_PAUSE + draws[1] * (_LONGEST_PAUSE - _SHORTEST_PAUSE)
    me[_PACE] = pace * (1 + _PACE_SPREAD * (2 * draws[2] - 1))
    way = longest * (0.6 + 0.4 * draws[3])
    me[_GOAL_X], me[_GOAL_Y] = me[_X] + way * math.cos(best), me[_Y] + way * math.sin(best)
    me[_NEAREST], me[_PATIENCE_LEFT] = np.inf, _PATIENCE


@compiled
def _walk(state: Floats, legs: Floats, scene: Scene, period: float) -> bool:
    """Move everyone for `period` seconds. Returns whether anyone needs a new goal."""
    parts = max(math.ceil(period / _LONGEST_STEP - 1e-9), 1)
    undecided = False
    for _ in range(parts):
        for person in range(len(state)):
            direction, speed = _steer(state, person, scene, period / parts)
            _move(state, person, legs, scene, direction, speed, period / parts)
            undecided |= state[person, _PATIENCE_LEFT] <= 0
    return undecided


@compiled
def _steer(state: Floats, person: int, scene: Scene, dt: float) -> tuple[float, float]:
    """The direction and speed of the next step; the speed is 0 in a pause or a wait."""
    me = state[person]
    if me[_PAUSE] > 0:
        me[_PAUSE] -= dt
        return me[_FACING], 0.0
    dx, dy = me[_GOAL_X] - me[_X], me[_GOAL_Y] - me[_Y]
    distance = _length(dx, dy)
    if distance < _ARRIVED:
        me[_PATIENCE_LEFT] = 0.0
        return me[_FACING], 0.0
    me[_PATIENCE_LEFT] -= dt
    if distance < me[_NEAREST] - 0.05:
        me[_NEAREST], me[_PATIENCE_LEFT] = distance, _PATIENCE
    wanted, ahead = math.atan2(dy, dx), min(_LOOK_AHEAD, distance)
    for detour in _DETOURS:
        if _free_way(state, person, wanted + detour, ahead, scene) >= ahead:
            return wanted + detour, min(me[_PACE], ahead / dt)
    return me[_FACING], 0.0


@compiled
def _move(
    state: Floats,
    person: int,
    legs: Floats,
    scene: Scene,
    direction: float,
    speed: float,
    dt: float,
) -> None:
    """Take a step. If it would bring a leg up to a robot, shuffle instead, or else stand."""
    me = state[person]
    x, y, facing, phase, gait = me[_X], me[_Y], me[_FACING], me[_PHASE], me[_GAIT]
    turn = (direction - facing + math.pi) % TAU - math.pi
    me[_FACING] += min(max(turn, -_TURN_RATE * dt), _TURN_RATE * dt)
    me[_GAIT] = min(max(gait + (dt if speed else -dt) / _SETTLING, 0.0), 1.0)
    way = speed * dt * max(me[_GAIT] * math.cos(turn), 0.3)  # slowly, until turned and in stride
    me[_X], me[_Y] = x + way * math.cos(direction), y + way * math.sin(direction)
    me[_PHASE] += TAU * way / _STRIDE
    if _kicks(state, person, legs, scene):
        me[_FACING], me[_PHASE], me[_GAIT] = facing, phase, gait
        if _kicks(state, person, legs, scene):
            me[_X], me[_Y] = x, y
    _set_legs(state, person, legs)


@inlined
def _leg(state: Floats, person: int, side: int) -> tuple[float, float]:
    """Where the left (`side` 0) or right (1) leg is."""
    me, sign = state[person], 1 - 2 * side
    ahead, left = sign * _SWING * me[_GAIT] * math.sin(me[_PHASE]), sign * _HIP
    c, s = math.cos(me[_FACING]), math.sin(me[_FACING])
    return me[_X] + c * ahead - s * left, me[_Y] + s * ahead + c * left


@compiled
def _kicks(state: Floats, person: int, legs: Floats, scene: Scene) -> bool:
    """Whether a leg, on its way from `legs` to `state`, closes in on a robot within the berth."""
    robots, near = scene[2], scene[3] + LEG_RADIUS + _BERTH
    for side in range(2):
        x, y = _leg(state, person, side)
        old = legs[2 * person + side]
        for k in range(len(robots)):
            distance = _length(x - robots[k, 0], y - robots[k, 1])
            if distance < near and distance < _length(old[0] - robots[k, 0], old[1] - robots[k, 1]):
                return True
    return False


@compiled
def _set_legs(state: Floats, person: int, legs: Floats) -> None:
    for side in range(2):
        legs[2 * person + side, 0], legs[2 * person + side, 1] = _leg(state, person, side)
