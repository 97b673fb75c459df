"""The parameters of laser perception, and of the slice that turns a point cloud into a scan."""

from math import pi
from typing import Annotated, Literal

from pydantic import model_validator

from swarm_vision.common import limits
from swarm_vision.common.params import Params, Task, param


class LaserParams(Params):
    """Where the laser is mounted, and how its scans are read."""

    x: Annotated[float, Task.HARDWARE] = param(
        0.0, "Laser's position ahead of the robot's centre", unit="m", ge=-1, le=1
    )
    y: float = param(0.0, "Laser's position left of the robot's centre", unit="m", ge=-1, le=1)
    yaw: Annotated[float, Task.HARDWARE] = param(
        0.0, "Direction of the laser's zero angle", unit="rad", ge=-6.3, le=6.3
    )
    upside_down: bool = param(False, "The laser is mounted upside down")
    own_radius: float | None = param(
        None,
        "Returns this near the robot's centre are its own body; 90% of its radius if unset. "
        "Set it above the radius if the laser sees the robot's own wrap",
        unit="m",
        gt=0,
        le=1,
    )
    noise: float = param(
        0.01, "Expected range error (σ) as a fraction of range, from 1 m on", ge=0.002, le=0.1
    )
    max_gap: int = param(3, "Longest run of invalid beams that is bridged", ge=0, le=50)
    size_tolerance: float = param(
        0.12, "Relative error allowed in a neighbour's diameter", ge=0.01, le=0.5
    )
    shape_tolerance: float = param(
        0.012, "How far a neighbour's outline may be from a circle", unit="m", ge=0.001, le=0.2
    )
    min_visible: float = param(0.4, "Least part of a hidden neighbour that must show", ge=0.1, le=1)
    max_range: Annotated[float, Task.SENSING] = param(
        4.0, "Farthest neighbour; beyond it, too much looks like a robot", unit="m", ge=0.5, le=100
    )
    intensity_threshold: float = param(
        0.0,
        "Intensity, in the laser's own units, from which a return is a reflective wrap. A wrap "
        "is a neighbour at once, even at rest; 0 ignores intensities",
        ge=0,
    )
    sweep: Literal["forward", "reversed", "instant"] = param(
        "forward",
        "The beams are measured in the order of the message, `time_increment` apart; in the "
        "opposite order; or all at once, which leaves the skew of a turning scan in",
    )
    clutter_range: float = param(
        1.0,
        "Things narrower than 1.2 robots are obstacles only within this, for safety too. Keep it "
        "above the robot's radius + `safety.margin` + `safety.horizon` × the top speed",
        unit="m",
        ge=0.3,
        le=100,
    )


class CloudParams(Params):
    """Heights are along the cloud's own z axis, from the sensor."""

    min_height: float = param(-0.05, "Bottom of the slice", unit="m", ge=-10, le=10)
    max_height: float = param(0.05, "Top of the slice", unit="m", ge=-10, le=10)
    beams: int = param(
        720, "Beams in the scan; no more than the sensor has columns", ge=8, le=limits.MAX_BEAMS
    )
    field_of_view: float = param(
        2 * pi, "Angle that the sensor covers, about its x axis", unit="rad", ge=0.1, le=6.284
    )
    min_range: float = param(0.05, "Nearer points are dropped", unit="m", ge=0, le=10)
    max_range: float = param(5.6, "Farther points are dropped", unit="m", gt=0, le=200)

    @model_validator(mode="after")
    def _consistent(self) -> "CloudParams":
        for low, high in (("min_height", "max_height"), ("min_range", "max_range")):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(
                    f"{low} {getattr(self, low):g} must be below {high} {getattr(self, high):g}"
                )
        return self
