"""Dimensions of the robots and their laser: the one source for every simulator and the nodes."""

from dataclasses import dataclass
from typing import Literal

ModelName = Literal["create1", "create2", "create3"]


@dataclass(frozen=True)
class RobotModel:
    """An iRobot Create, in metres, kilograms and seconds."""

    diameter: float
    wheel_base: float
    wheel_radius: float
    max_wheel_speed: float
    mass: float

    @property
    def radius(self) -> float:
        return self.diameter / 2


MODELS: dict[str, RobotModel] = {
    "create1": RobotModel(0.3302, 0.258, 0.039, 0.5, 2.9),
    "create2": RobotModel(0.3485, 0.235, 0.036, 0.5, 3.5),
    "create3": RobotModel(0.328, 0.233, 0.03575, 0.306, 3.3),
}


@dataclass(frozen=True)
class LaserModel:
    """A scanning laser, in radians, metres and hertz."""

    beams: int
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    rate: float
    accuracy: float
    """Bound on the range error: a fraction of the range, and that many metres within 1 m."""


HOKUYO = LaserModel(682, -2.08621, 0.00613592, 0.02, 5.6, 10.0, 0.03)
"""The URG-04LX-UG01."""

WRAP_BOTTOM, WRAP_TOP = 0.03, 0.25
"""Heights above the floor of the wrap, the cylinder that neighbours see."""

LASER_HEIGHT = 0.16
"""Height of the scan plane, which cuts the neighbours' wraps."""

CAMERA_HEIGHT = 0.45
"""Height of the omnidirectional camera's viewpoint."""

WRAP_INTENSITY = 8000.0
"""What a simulated laser reads on a robot's reflective wrap."""

WALL_INTENSITY = 1000.0
"""What a simulated laser reads on anything else."""
