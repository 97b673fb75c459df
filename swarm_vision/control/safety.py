"""Safety, which has the last word on every command.

A round robot that drives only forward can close the gap only to things in the half-plane ahead of
it. So its speed toward each of them is held to gap/horizon, and it can always turn on the spot.
If every robot keeps to that, none touches another. Then come the acceleration limits (braking is
never limited) and the wheel limits, which scale speed and turn together to keep the curvature.
"""

import math

import numpy as np

from swarm_vision.common.arrays import EVERY_ROW, Floats, Ints, Rows
from swarm_vision.common.compiled import (
    Records,
    as_record,
    layout_of,
    procedure,
    records,
    subroutine,
)
from swarm_vision.common.hardware import RobotModel
from swarm_vision.control.base import Command
from swarm_vision.control.params import SafetyParams
from swarm_vision.control.terms import SpeedTerms, Terms, TurnTerms
from swarm_vision.control.view import (
    Discs,
    SectorArrays,
    Sectors,
    centre_bearing,
    disc_arrays,
    sector_arrays,
    sectors_of,
)
from swarm_vision.perception.batch import end_of_own
from swarm_vision.perception.percept import Blobs

# These were chosen by judgement, and checked on crowds of simulated Creates.
_BLOCKED, _FREED = 0.25, 0.5  # shares of the cruising speed at which an escape begins and ends
_CREEP = 0.005  # m/s; a robot that may go no faster than this stands still
_SOFTENING = 0.01  # m/s; so that no one thing outweighs all others in choosing a side
_LONGEST_DT = 0.5  # seconds; after a longer wait the robot is at rest, so the limits must not widen
_TINY_GAP, _TINY_COS = 1e-6, 1e-9  # their ratio leaves the speed free of things behind the robot


class Vehicle:
    """What safety knows of one robot."""

    radius: float
    half_base: float
    """Half the distance between its wheels, in metres."""
    wheel_limit: float
    """m/s."""
    cruise: float
    """m/s."""
    escape_side: float
    """While it is blocked, 1 if it turns left and −1 if right. Otherwise 0."""


class Safety:
    """Makes the commands of a batch of `robots` safe, and remembers the last one."""

    def __init__(self, params: SafetyParams, model: RobotModel, cruise: float, robots: int) -> None:
        self.last = Command(np.zeros(robots), np.zeros(robots))
        self._vehicles, self._params = (
            records(robots, layout_of(Vehicle)),
            records(robots, layout_of(SafetyParams)),
        )
        self.reconfigure(params, model, cruise)

    def reconfigure(
        self, params: SafetyParams, model: RobotModel, cruise: float, rows: Rows = EVERY_ROW
    ) -> None:
        """Give the robots in `rows` new parameters, and a new cruising speed in m/s."""
        self._params[rows] = as_record(params)
        self._vehicles["radius"][rows] = model.radius
        self._vehicles["half_base"][rows] = model.wheel_base / 2
        self._vehicles["wheel_limit"][rows] = min(params.max_wheel_speed, model.max_wheel_speed)
        self._vehicles["cruise"][rows] = cruise

    def make_safe(self, command: Command, blobs: Blobs, dt: Floats, terms: Terms) -> None:
        """Make `command` the nearest safe one, in place, `dt` seconds after the last.

        What that changes is added to the `terms` named safety and limits.
        """
        _make_safe(
            (command.speed, command.turn),
            (self.last.speed, self.last.turn),
            (terms.speed, terms.turn),
            disc_arrays(blobs),
            sector_arrays(blobs.obstacles),
            dt,
            self._vehicles,
            self._params,
        )
        self.last = command


@procedure
def _make_safe(
    command: tuple[Floats, Floats],
    last: tuple[Floats, Floats],
    terms: tuple[Records[SpeedTerms], Records[TurnTerms]],
    blobs: tuple[Ints, Floats, Floats, Floats],
    sectors: SectorArrays,
    dt: Floats,
    vehicles: Records[Vehicle],
    all_params: Records[SafetyParams],
) -> None:
    """Turn the wanted `command` into a safe one, robot by robot."""
    (speed, turn), (last_speed, last_turn), (speed_terms, turn_terms) = command, last, terms
    owner, distance, bearing, hidden = blobs
    seen = slice(0, 0)
    for robot in range(len(speed)):
        seen = slice(seen.stop, end_of_own(owner, robot, seen.stop))
        vehicle, params = vehicles[robot], all_params[robot]
        discs, obstacles = (
            Discs(distance[seen], bearing[seen], hidden[seen]),
            sectors_of(sectors, robot),
        )
        allowed, blocked_left = _way_ahead(discs, obstacles, vehicle, params)

        safe_speed = _braked(speed[robot], allowed)
        vehicle.escape_side = _escape_side(vehicle, allowed, blocked_left)
        safe_turn = vehicle.escape_side * params.escape_turn if vehicle.escape_side else turn[robot]
        speed_terms[robot].safety += safe_speed - speed[robot]
        turn_terms[robot].safety += safe_turn - turn[robot]

        speed[robot], turn[robot] = _limited(
            safe_speed, safe_turn, last_speed[robot], last_turn[robot], dt[robot], vehicle, params
        )
        speed_terms[robot].limits += speed[robot] - safe_speed
        turn_terms[robot].limits += turn[robot] - safe_turn


@subroutine
def _way_ahead(
    discs: Discs, obstacles: Sectors, vehicle: Vehicle, params: SafetyParams
) -> tuple[float, float]:
    """The highest speed that everything in view allows, and how much more blocks the left.

    The second is Σ sin(bearing) / (the speed that this thing allows), so only its sign is of use.
    """
    allowed, blocked_left = np.inf, 0.0
    if not params.enabled:
        return allowed, blocked_left
    harmless_gap = params.margin + params.horizon * max(vehicle.cruise, vehicle.wheel_limit)
    for i in range(len(discs.distance)):
        gap = discs.distance[i] - 2 * vehicle.radius
        if gap < harmless_gap:
            centre = centre_bearing(discs, i)
            limit = _closing_speed(gap, math.cos(centre), params)
            allowed = min(allowed, limit)
            blocked_left += math.sin(centre) / (limit + _SOFTENING)
    for i in range(len(obstacles.distance)):
        gap = obstacles.distance[i] - vehicle.radius
        if gap < harmless_gap:
            limit = _closing_speed(gap, obstacles.cos[i], params)
            allowed = min(allowed, limit)
            blocked_left += obstacles.sin[i] / (limit + _SOFTENING)
    return allowed, blocked_left


@subroutine
def _closing_speed(gap: float, cos: float, params: SafetyParams) -> float:
    """The speed at which a `gap` shrinks to the margin in the horizon; `cos` is of its bearing."""
    return (max(gap - params.margin, 0.0) + _TINY_GAP) / (max(cos, _TINY_COS) * params.horizon)


@subroutine
def _braked(speed: float, allowed: float) -> float:
    """A speed of at most `allowed`. It is never negative, because the laser is blind behind."""
    return min(max(speed, 0.0), allowed if allowed > _CREEP else 0.0)


@subroutine
def _escape_side(vehicle: Vehicle, allowed: float, blocked_left: float) -> float:
    """A blocked robot turns from what blocks it, and keeps to that side until it is free."""
    if allowed >= _FREED * vehicle.cruise:
        return 0.0
    if allowed < _BLOCKED * vehicle.cruise and not vehicle.escape_side:
        return -1.0 if blocked_left > 0 else 1.0
    return vehicle.escape_side


@subroutine
def _limited(
    speed: float,
    turn: float,
    last_speed: float,
    last_turn: float,
    dt: float,
    vehicle: Vehicle,
    params: SafetyParams,
) -> tuple[float, float]:
    """The speed and turn rate that the wheels can reach, `dt` seconds after the last ones."""
    speed, turn = _within_wheels(speed, turn, vehicle)
    elapsed = min(dt, _LONGEST_DT)
    speed = min(speed, last_speed + params.acceleration * elapsed)
    change = params.turn_acceleration * elapsed
    turn = min(max(turn, last_turn - change), last_turn + change)
    return _within_wheels(speed, turn, vehicle)


@subroutine
def _within_wheels(speed: float, turn: float, vehicle: Vehicle) -> tuple[float, float]:
    """Speed and turn rate, scaled together so that the outer wheel keeps to its limit."""
    outer_wheel = speed + abs(turn) * vehicle.half_base
    scale = vehicle.wheel_limit / max(outer_wheel, vehicle.wheel_limit)
    return speed * scale, turn * scale
