"""The safety layer, which has the last word on every command.

A round robot that drives only forward can close the gap only to things in the half-plane ahead of
it. So its speed toward each of them is held to gap/horizon, and it can always turn on the spot.
If every robot keeps to that, none touches another. Then come the acceleration limits (braking is
never limited) and the wheel limits, which scale speed and turn together to keep the curvature.
"""

import numpy as np

from swarm_vision.arrays import Floats, clamp, f64, greatest, least
from swarm_vision.control.base import Command
from swarm_vision.hardware import RobotModel
from swarm_vision.params import Params, param
from swarm_vision.perception.percept import Blobs

_BLOCKED, _FREED = 0.25, 0.5  # fractions of the cruising speed at which an escape begins and ends
_CREEP = 0.005  # m/s; a robot that may go no faster than this stands still


class SafetyParams(Params):
    """Spacing, walls, and limits on acceleration and wheel speed."""

    enabled: bool = param(True, "Brake for robots and walls; off leaves only the limits below")
    margin: float = param(0.07, "Gap kept to robots and walls", unit="m", ge=0, le=2)
    horizon: float = param(0.8, "Least time in which a gap may close", unit="s", ge=0.1, le=10)
    escape_turn: float = param(1.0, "Turn rate while the way is blocked", unit="rad/s", ge=0, le=5)
    acceleration: float = param(0.5, "Limit on speeding up", unit="m/s²", gt=0, le=100)
    turn_acceleration: float = param(
        6.0, "Limit on the change of turn rate", unit="rad/s²", gt=0, le=1000
    )
    max_wheel_speed: float = param(
        0.5, "Limit on each wheel; the model's own applies if lower", unit="m/s", gt=0, le=2
    )


class Safety:
    """Makes the commands of a batch of robots safe, and remembers the last one."""

    def __init__(self, params: SafetyParams, model: RobotModel, cruise: float, robots: int) -> None:
        self.params, self.model, self.cruise = params, model, cruise
        self.last = Command(np.zeros(robots), np.zeros(robots))
        self._escape: Floats = np.zeros(robots)  # the way each blocked robot turns: -1, 0 or 1

    def __call__(self, wanted: Command, blobs: Blobs, dt: Floats) -> Command:
        params = self.params
        speed, turn = np.maximum(wanted.speed, f64(0)), wanted.turn  # the laser is blind behind
        if params.enabled:
            speed, turn = self._keep_clear(speed, turn, blobs)
        speed, turn = self._within_wheels(speed, turn)
        speed = np.minimum(speed, self.last.speed + f64(params.acceleration) * dt)
        change = f64(params.turn_acceleration) * dt
        turn = clamp(turn, self.last.turn - change, self.last.turn + change)
        self.last = Command(*self._within_wheels(speed, turn))
        return self.last

    def _within_wheels(self, speed: Floats, turn: Floats) -> tuple[Floats, Floats]:
        limit = min(self.params.max_wheel_speed, self.model.max_wheel_speed)
        fastest = speed + np.abs(turn) * f64(self.model.wheel_base / 2)
        if greatest(fastest) <= limit:
            return speed, turn
        scale = f64(limit) / np.maximum(fastest, f64(limit))
        return speed * scale, turn * scale

    def _allowed(self, gap: Floats, cos: Floats) -> Floats:
        """The speed at which `gap` closes in the horizon; very large for anything behind."""
        closing = np.maximum(cos, f64(1e-9)) * f64(self.params.horizon)
        return (np.maximum(gap - f64(self.params.margin), f64(0)) + f64(1e-6)) / closing

    def _keep_clear(self, speed: Floats, turn: Floats, blobs: Blobs) -> tuple[Floats, Floats]:
        radius, obstacles = self.model.radius, blobs.obstacles
        cos = blobs.cos if blobs.hidden is None else np.cos(blobs.completed()[0])
        by_robot = self._allowed(blobs.range - f64(2 * radius), cos)
        by_obstacle = self._allowed(obstacles.distance - f64(radius), obstacles.cos)
        allowed = np.minimum(blobs.min(by_robot), np.minimum.reduce(by_obstacle, 1))
        if least(allowed) >= max(_FREED * self.cruise, 2 * _CREEP):
            self._escape.fill(0)
            return np.minimum(speed, allowed), turn

        # A blocked robot turns from what blocks it, and keeps to that side until it is free.
        np.putmask(self._escape, allowed >= f64(_FREED * self.cruise), f64(0))
        blocked = (allowed < f64(_BLOCKED * self.cruise)) & (self._escape == f64(0))
        if np.count_nonzero(blocked):
            side = blobs.sum(blobs.sin / (by_robot + f64(0.01)))
            side += np.add.reduce(obstacles.sin / (by_obstacle + f64(0.01)), 1)
            np.putmask(self._escape, blocked, np.where(side > f64(0), f64(-1), f64(1)))
        turn = np.where(self._escape == f64(0), turn, self._escape * f64(self.params.escape_turn))
        np.putmask(allowed, allowed <= f64(_CREEP), f64(0))
        return np.minimum(speed, allowed), turn
