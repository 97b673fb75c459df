"""Dimensions of the robots and their lasers: the one source for every simulator and the nodes.

docs/real-robots.md names the vendors' sources.
"""

from dataclasses import dataclass, replace
from math import pi, tau
from typing import Literal

ModelName = Literal["create1", "create2", "create3", "turtlebot4", "turtlebot4_lite"]
LaserName = Literal["hokuyo", "rplidar_a1", "ld06"]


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

LASERS: dict[str, LaserModel] = {
    "hokuyo": HOKUYO,
    # An A1 turns at 5.5 to 10 Hz. This is a slow one whose period suits Gazebo's milliseconds.
    "rplidar_a1": LaserModel(720, -pi, tau / 720, 0.15, 12.0, 6.25, 0.03),
    "ld06": LaserModel(450, -pi, tau / 450, 0.02, 12.0, 10.0, 0.015),
}

LASER_HEIGHT = 0.16
"""Height of the scan plane, which cuts the neighbours' wraps, on a robot built by its lab."""


@dataclass(frozen=True)
class RobotModel:
    """A robot on an iRobot Create, in metres, radians, kilograms and seconds."""

    base: Literal["create1", "create2", "create3"]
    diameter: float
    wheel_base: float
    wheel_radius: float
    max_wheel_speed: float
    mass: float
    laser: LaserName | None = None
    """The laser that its maker fits, and whose driver the maker's software starts."""
    laser_x: float = 0.0
    laser_yaw: float = 0.0
    laser_height: float = LASER_HEIGHT

    @property
    def radius(self) -> float:
        return self.diameter / 2


_CREATE3 = RobotModel("create3", 0.328, 0.233, 0.03575, 0.306, 3.3)
_TURTLEBOT4 = replace(_CREATE3, laser="rplidar_a1", laser_yaw=pi / 2)

MODELS: dict[str, RobotModel] = {
    "create1": RobotModel("create1", 0.3302, 0.258, 0.039, 0.5, 2.9),
    "create2": RobotModel("create2", 0.3485, 0.235, 0.036, 0.5, 3.5),
    "create3": _CREATE3,
    "turtlebot4": replace(_TURTLEBOT4, mass=3.945, laser_x=-0.04, laser_height=0.1929),
    "turtlebot4_lite": replace(_TURTLEBOT4, mass=3.27, laser_x=0.0039, laser_height=0.1395),
}

WRAP_BOTTOM, WRAP_TOP = 0.03, 0.25
"""Heights above the floor of the wrap, the cylinder that neighbours see."""

CAMERA_HEIGHT = 0.45
"""Height of the omnidirectional camera's viewpoint."""

WRAP_INTENSITY = 8000.0
"""What a simulated laser reads on a robot's reflective wrap."""

WALL_INTENSITY = 1000.0
"""What a simulated laser reads on anything else."""
