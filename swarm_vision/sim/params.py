"""Parameters of the simulated start, laser and wheels."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import model_validator

from swarm_vision.common import limits
from swarm_vision.common.hardware import HOKUYO, LASERS, LaserName, RobotModel
from swarm_vision.common.params import Params, Task, param
from swarm_vision.control.config import set_defaults
from swarm_vision.perception.laser.scan import ScanGeometry


class StartParams(Params):
    """Where the robots begin."""

    formation: Annotated[Literal["cluster", "scattered"], Task.SWARM] = param(
        "cluster", "One loose group in the middle, or anywhere in the arena"
    )
    spacing: float = param(
        0.9, "Typical distance between neighbours; less if room is short", unit="m", gt=0, le=100
    )
    heading: float | None = param(
        None, "One heading for all; random if unset", unit="rad", ge=-6.3, le=6.3
    )
    poses: list[tuple[float, float, float]] = param(
        [], "Exact poses instead, each [x, y, yaw]", max_length=limits.MAX_ROBOTS
    )


class LidarParams(Params):
    """The simulated laser. `laser.*` mounts it."""

    shorthand = "model"

    model: LaserName = param(
        "hokuyo",
        "The laser, which sets the defaults of these keys and of `rate`; a TurtleBot has its own",
    )
    beams: int = param(HOKUYO.beams, "Beams in a scan", ge=16, le=limits.MAX_BEAMS)
    field_of_view: float | None = param(
        None, "Angle that the beams span; the model's if unset", unit="°", ge=10, le=360
    )
    range_max: float = param(HOKUYO.range_max, "Longest range", unit="m", ge=0.5, le=100)
    noise: Annotated[float, Task.REALISM] = param(
        HOKUYO.accuracy / 3, "Range error (σ) as a fraction of range, from 1 m on", ge=0, le=0.2
    )
    dropout: float = param(0.01, "Chance that a beam gives an error code or NaN", ge=0, le=1)
    intensities: bool = param(False, "Give intensities, as a modified driver does")

    @model_validator(mode="before")
    @classmethod
    def _empty_group(cls, data: Any) -> Any:
        return {} if data is None else data

    @model_validator(mode="after")
    def _values_of_the_model(self) -> "LidarParams":
        set_defaults(self, _lidar_defaults(self.model))
        return self

    def scenario_defaults(self, body: RobotModel) -> dict[str, Any]:
        """The defaults of a scenario's `lidar.*` and `rate`, with this laser on a robot `body`."""
        name = self.model if "model" in self.model_fields_set else body.laser or "hokuyo"
        return {"lidar": {"model": name, **_lidar_defaults(name)}, "rate": LASERS[name].rate}

    @property
    def geometry(self) -> ScanGeometry:
        laser = LASERS[self.model]
        if self.field_of_view is None:
            first = laser.angle_min
            step = laser.angle_increment * ((laser.beams - 1) / (self.beams - 1))
            if laser.angle_increment * (laser.beams + 0.5) >= 2 * np.pi:
                step = 2 * np.pi / self.beams
        else:
            span = np.radians(self.field_of_view)
            first, step = -span / 2, min(span / (self.beams - 1), 2 * np.pi / self.beams)
        # Rounded as a LaserScan rounds them, so that runs with and without ROS agree.
        rounded = np.array((first, step, laser.range_min, self.range_max), np.float32).tolist()
        return ScanGeometry(rounded[0], rounded[1], self.beams, rounded[2], rounded[3])


def _lidar_defaults(name: LaserName) -> dict[str, float]:
    laser = LASERS[name]
    return {"beams": laser.beams, "range_max": laser.range_max, "noise": laser.accuracy / 3}


class OdometryParams(Params):
    """The errors of the simulated odometry."""

    scale_error: float = param(
        0.02, "Spread (σ) of each robot's steady relative error in distance and turn", ge=0, le=0.5
    )
    speed_noise: float = param(0.005, "Noise (σ) in each speed reading", unit="m/s", ge=0, le=1)
    turn_noise: float = param(0.01, "Noise (σ) in each turn reading", unit="rad/s", ge=0, le=5)
