"""The safety layer, which has the last word on every command.

A round robot that drives only forward can close the gap only to things in the half-plane ahead of
it. So its speed toward each of them is held to gap/horizon, and it can always turn on the spot.
If every robot keeps to that, none touches another. Then come the acceleration limits (braking is
never limited) and the wheel limits, which scale speed and turn together to keep the curvature.
"""

import numpy as np

from swarm_vision.arrays import Floats, clamp
from swarm_vision.control.base import Command
from swarm_vision.hardware import RobotModel
from swarm_vision.params import Params, param
from swarm_vision.perception.percept import Blobs

_BLOCKED, _FREED = 0.25, 0.5  # fractions of the cruising speed at which an escape begins and ends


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
        speed, turn = np.maximum(wanted.speed, 0), wanted.turn  # the laser is blind behind
        if params.enabled:
            speed, turn = self._keep_clear(speed, turn, blobs)
        speed, turn = self._within_wheels(speed, turn)
        speed = np.minimum(speed, self.last.speed + params.acceleration * dt)
        change = params.turn_acceleration * dt
        turn = clamp(turn, self.last.turn - change, self.last.turn + change)
        self.last = Command(*self._within_wheels(speed, turn))
        return self.last

    def _within_wheels(self, speed: Floats, turn: Floats) -> tuple[Floats, Floats]:
        limit = min(self.params.max_wheel_speed, self.model.max_wheel_speed)
        fastest = speed + np.abs(turn) * (self.model.wheel_base / 2)
        if fastest.max() <= limit:
            return speed, turn
        scale = limit / np.maximum(fastest, limit)
        return speed * scale, turn * scale

    def _allowed(self, gap: Floats, cos: Floats) -> Floats:
        """The speed at which `gap` closes in the horizon; very large for anything behind."""
        closing = np.maximum(cos, 1e-9) * self.params.horizon
        return (np.maximum(gap - self.params.margin, 0) + 1e-6) / closing

    def _keep_clear(self, speed: Floats, turn: Floats, blobs: Blobs) -> tuple[Floats, Floats]:
        radius, obstacles = self.model.radius, blobs.obstacles
        cos = blobs.cos if blobs.hidden is None else np.cos(blobs.completed()[0])
        by_robot = self._allowed(blobs.range - 2 * radius, cos)
        by_obstacle = self._allowed(obstacles.distance - radius, obstacles.cos)
        allowed = np.minimum(blobs.min(by_robot), by_obstacle.min(1))

        # A blocked robot turns from what blocks it, and keeps to that side until it is free.
        self._escape *= allowed < _FREED * self.cruise
        blocked = (allowed < _BLOCKED * self.cruise) & (self._escape == 0)
        if blocked.any():
            side = blobs.sum(blobs.sin / (by_robot + 0.01))
            side += (obstacles.sin / (by_obstacle + 0.01)).sum(1)
            self._escape = np.where(blocked, np.where(side > 0, -1.0, 1.0), self._escape)
        turn = np.where(self._escape != 0, self._escape * self.params.escape_turn, turn)
        return np.minimum(speed, allowed * (allowed > 0.005)), turn
