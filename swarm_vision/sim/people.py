"""People who walk about an arena, as the pairs of legs that a robot's sensors meet.

Each walks straight to a place in sight, may pause there, and picks the next. They step round what
comes into their way, or wait, and give a place up when they get no nearer to it. No leg ever moves
towards a robot that is close to it, so a contact is the robot's doing.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.compiled import Records, compiled, inlined, layout_of, records
from swarm_vision.perception.angles import wrapped
from swarm_vision.sim.arena import Arena, bounds
from swarm_vision.sim.arena.geometry import corners, sides
from swarm_vision.sim.geometry import clearance, norm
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
_LEAST_PROBE = 0.05  # metres between the points at which a way is checked: less than _BODY's margin
_PROGRESS = 0.05  # metres nearer to the goal, which renew one's patience
_SHARE_OF_WAY = 0.6  # a goal lies between this share of the free way and its end
_SHUFFLE = 0.3  # the least share of one's pace, while turning or getting into stride


class Person:
    """One walker. Lengths are metres, and times seconds."""

    x: float
    y: float
    facing: float
    phase: float
    """Of the legs' swing, in radians."""
    gait: float
    """0 with the feet together, and 1 in full stride."""
    goal_x: float
    goal_y: float
    pace: float
    pause: float
    """What is left of it."""
    nearest: float
    """The least distance to the goal so far."""
    patience: float
    """The time left in which to get nearer. At 0, a new goal is due."""


class _Chances(NamedTuple):
    """Uniform draws from 0 to 1, which decide the next walk."""

    pausing: float
    pause: float
    pace: float
    way: float
    directions: Floats


class _Floor(NamedTuple):
    """What people walk round."""

    barriers: Floats
    circles: Floats
    robots: Floats
    """Rows that begin with x and y."""
    robot_radius: float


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
        self._people = people = records(count, layout_of(Person))
        places = people_places(scenario, arena, start_poses(scenario, arena)[:, :2])
        people["x"][:], people["y"][:] = places.T
        people["facing"][:] = self._random.uniform(-np.pi, np.pi, count)
        self._undecided = True
        for person in range(count):
            _set_legs(people, person, self.legs)

    @property
    def positions(self) -> Floats:
        """(P, 2) x and y of each person, midway between the legs."""
        return (self.legs[0::2, :2] + self.legs[1::2, :2]) / 2

    def step(self, dt: float, robot_positions: Floats) -> None:
        """Walk for `dt` seconds among robots at (N, 2) positions, or (N, 3) poses, in metres."""
        if not len(self.legs):
            return
        robots = np.ascontiguousarray(robot_positions, np.float64)
        floor = _Floor(self._walls, self._circles, robots, self._robot_radius)
        if self._undecided:
            for person in np.flatnonzero(self._people["patience"] <= 0).tolist():
                pausing, pause, pace, way = self._random.random(4).tolist()
                draws = _Chances(pausing, pause, pace, way, self._random.random(_DIRECTIONS))
                _choose_goal(self._people, person, floor, self._pace, draws)
        self._undecided = _walk(self._people, self.legs, floor, dt)


def _barriers(scenario: Scenario, arena: Arena) -> Floats:
    """Walls, the edges of tables, and a fence where the arena has no walls of its own."""
    low, high = bounds(scenario.arena)
    fence = np.array((*(low + high) / 2, *(high - low), 0.0))
    return np.vstack([arena.segments, *(sides(corners(r)) for r in (*arena.tables, fence))])


@compiled
def _room(
    people: Records[Person], person: int, x: float, y: float, floor: _Floor
) -> tuple[float, float]:
    """How far `person` at (x, y) could move before meeting what stands, and what moves."""
    robots, robot_radius = floor.robots, floor.robot_radius
    standing = clearance(x, y, floor.barriers, floor.circles)
    moving = np.inf
    for k in range(len(robots)):
        moving = min(moving, norm(x - robots[k, 0], y - robots[k, 1]) - robot_radius - _BERTH)
    for k in range(len(people)):
        if k != person:
            moving = min(moving, norm(x - people[k].x, y - people[k].y) - _BODY)
    return standing - _BODY, moving - _BODY


@compiled
def _free_way(
    people: Records[Person], person: int, direction: float, limit: float, floor: _Floor
) -> float:
    """How far, up to `limit`, a person can walk straight. One who is crowded may only draw away."""
    x, y, gone = people[person].x, people[person].y, 0.0
    dx, dy = math.cos(direction), math.sin(direction)
    standing, moving = _room(people, person, x, y, floor)
    while gone < limit:
        ahead = gone + max(min(standing, moving), _LEAST_PROBE)
        if ahead > limit and min(standing, moving) >= limit - gone:
            break
        ahead, before = min(ahead, limit), min(moving, 0.0)
        standing, moving = _room(people, person, x + ahead * dx, y + ahead * dy, floor)
        if standing < 0 or moving < before:
            return gone
        gone = ahead
    return limit


@compiled
def _choose_goal(
    people: Records[Person], person: int, floor: _Floor, pace: float, draws: _Chances
) -> None:
    """Set the pause, pace and goal of the next walk."""
    me = people[person]
    longest, best = 0.0, 0.0
    for draw in draws.directions:
        way = _free_way(people, person, TAU * draw, _LONGEST_WALK, floor)
        if way > longest:
            longest, best = way, TAU * draw
        if longest > _SHORTEST_WALK:
            break
    arrived = norm(me.goal_x - me.x, me.goal_y - me.y) < _ARRIVED
    if arrived and draws.pausing < _PAUSE_CHANCE:
        me.pause = _SHORTEST_PAUSE + draws.pause * (_LONGEST_PAUSE - _SHORTEST_PAUSE)
    me.pace = pace * (1 + _PACE_SPREAD * (2 * draws.pace - 1))
    way = longest * (_SHARE_OF_WAY + (1 - _SHARE_OF_WAY) * draws.way)
    me.goal_x, me.goal_y = me.x + way * math.cos(best), me.y + way * math.sin(best)
    me.nearest, me.patience = np.inf, _PATIENCE


@compiled
def _walk(people: Records[Person], legs: Floats, floor: _Floor, period: float) -> bool:
    """Move everyone for `period` seconds. Returns whether anyone needs a new goal."""
    parts = max(math.ceil(period / _LONGEST_STEP - 1e-9), 1)
    undecided = False
    for _ in range(parts):
        for person in range(len(people)):
            direction, speed = _steer(people, person, floor, period / parts)
            _move(people, person, legs, floor, direction, speed, period / parts)
            undecided |= people[person].patience <= 0
    return undecided


@compiled
def _steer(people: Records[Person], person: int, floor: _Floor, dt: float) -> tuple[float, float]:
    """The direction and speed of the next step; the speed is 0 in a pause or a wait."""
    me = people[person]
    if me.pause > 0:
        me.pause -= dt
        return me.facing, 0.0
    dx, dy = me.goal_x - me.x, me.goal_y - me.y
    distance = norm(dx, dy)
    if distance < _ARRIVED:
        me.patience = 0.0
        return me.facing, 0.0
    me.patience -= dt
    if distance < me.nearest - _PROGRESS:
        me.nearest, me.patience = distance, _PATIENCE
    wanted, ahead = math.atan2(dy, dx), min(_LOOK_AHEAD, distance)
    for detour in _DETOURS:
        if _free_way(people, person, wanted + detour, ahead, floor) >= ahead:
            return wanted + detour, min(me.pace, ahead / dt)
    return me.facing, 0.0


@compiled
def _move(
    people: Records[Person],
    person: int,
    legs: Floats,
    floor: _Floor,
    direction: float,
    speed: float,
    dt: float,
) -> None:
    """Take a step. If it would bring a leg up to a robot, shuffle instead, or else stand."""
    me = people[person]
    x, y, facing, phase, gait = me.x, me.y, me.facing, me.phase, me.gait
    turn = wrapped(direction - facing)
    me.facing += min(max(turn, -_TURN_RATE * dt), _TURN_RATE * dt)
    me.gait = min(max(gait + (dt if speed else -dt) / _SETTLING, 0.0), 1.0)
    way = speed * dt * max(me.gait * math.cos(turn), _SHUFFLE)
    me.x, me.y = x + way * math.cos(direction), y + way * math.sin(direction)
    me.phase += TAU * way / _STRIDE
    if _kicks(people, person, legs, floor):
        me.facing, me.phase, me.gait = facing, phase, gait
        if _kicks(people, person, legs, floor):
            me.x, me.y = x, y
    _set_legs(people, person, legs)


@inlined
def _leg(people: Records[Person], person: int, side: int) -> tuple[float, float]:
    """Where the left (`side` 0) or right (1) leg is."""
    me, sign = people[person], 1 - 2 * side
    ahead, left = sign * _SWING * me.gait * math.sin(me.phase), sign * _HIP
    c, s = math.cos(me.facing), math.sin(me.facing)
    return me.x + c * ahead - s * left, me.y + s * ahead + c * left


@compiled
def _kicks(people: Records[Person], person: int, legs: Floats, floor: _Floor) -> bool:
    """Whether a leg, on its way from `legs`, closes in on a robot within the berth."""
    robots, near = floor.robots, floor.robot_radius + LEG_RADIUS + _BERTH
    for side in range(2):
        x, y = _leg(people, person, side)
        old_x, old_y = legs[2 * person + side, 0], legs[2 * person + side, 1]
        for k in range(len(robots)):
            distance = norm(x - robots[k, 0], y - robots[k, 1])
            if distance < near and distance < norm(old_x - robots[k, 0], old_y - robots[k, 1]):
                return True
    return False


@compiled
def _set_legs(people: Records[Person], person: int, legs: Floats) -> None:
    for side in range(2):
        legs[2 * person + side, 0], legs[2 * person + side, 1] = _leg(people, person, side)
