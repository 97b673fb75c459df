"""Parameters of the omnidirectional camera: its optics, its mounting and what it looks for."""

from __future__ import annotations

from math import pi
from typing import Annotated, Literal

from pydantic import model_validator

from swarm_vision.common import hardware
from swarm_vision.common.params import Params, Task, param

Projection = Literal["mirror", "fisheye", "panorama"]
Lens = Literal["equidistant", "stereographic", "equisolid"]


class CameraParams(Params):
    """Lengths in the image are fractions of it, so one calibration serves every resolution."""

    projection: Projection = param("mirror", "Kind of image; a panorama is already unwrapped")
    lens: Lens = param(
        "equidistant", "How elevation varies with radius; a parabolic mirror is stereographic"
    )
    centre_x: float = param(0.5, "Centre of the disc from the left", unit="widths", ge=0, le=1)
    centre_y: float = param(0.5, "Centre of the disc from the top", unit="heights", ge=0, le=1)
    inner_radius: float = param(
        0.14, "Inner rim of the useful ring", unit="shorter sides", ge=0, le=2
    )
    outer_radius: float = param(
        0.49, "Outer rim of the useful ring", unit="shorter sides", gt=0, le=2
    )
    inner_elevation: float = param(
        -1.05,
        "Elevation at the inner rim, or a panorama's bottom",
        unit="rad",
        ge=-1.571,
        le=1.571,
    )
    outer_elevation: float = param(
        0.26, "Elevation at the outer rim, or a panorama's top", unit="rad", ge=-1.571, le=1.571
    )
    elevation_error: float = param(
        0.015, "How wrong an elevation may be, from calibration or rocking", unit="rad", ge=0, le=2
    )
    yaw: float = param(
        0.0, "Bearing at the disc's top, or a panorama's middle", unit="rad", ge=-2 * pi, le=2 * pi
    )
    flip: bool = param(False, "The driver flips the image, so that left and right are swapped")
    x: float = param(0.0, "Viewpoint ahead of the robot's centre", unit="m", ge=-0.3, le=0.3)
    y: float = param(0.0, "Viewpoint left of the robot's centre", unit="m", ge=-0.3, le=0.3)
    height: float = param(hardware.CAMERA_HEIGHT, "Viewpoint above the floor", unit="m", gt=0, le=3)

    marker: Literal["colour", "bright", "dark"] = param(
        "colour", "What sets a neighbour's wrap apart"
    )
    hue: Annotated[float, Task.HARDWARE] = param(
        14.0, "The wrap's hue: red 0, green 120, blue 240", unit="°", ge=0, le=360
    )
    hue_tolerance: float = param(22.0, "Hues this close count", unit="°", gt=0, le=60)
    saturation: float = param(0.6, "Least ratio of chroma to brightness", ge=0, le=2)
    bright_level: float = param(230.0, "Grey level above which a wrap is bright", ge=1, le=254)
    dark_level: float = param(25.0, "Grey level below which a wrap is dark", ge=1, le=254)
    wrap_bottom: float = param(
        hardware.WRAP_BOTTOM, "The wrap's lower edge above the floor", unit="m", ge=0, le=3
    )
    wrap_top: float = param(
        hardware.WRAP_TOP, "The wrap's upper edge above the floor", unit="m", gt=0, le=3
    )
    max_range: float = param(5.0, "Farther neighbours are ignored", unit="m", gt=0, le=50)

    body_height: float = param(
        hardware.WRAP_TOP, "Top of the own body, which is masked; 0 for none", unit="m", ge=0, le=3
    )
    max_elevation: float = param(
        0.05, "Nothing higher is read: lamps, windows, posters", unit="rad", ge=0, le=1.5
    )
    supports: tuple[float, ...] = param(
        (3.1416,), "Bearings of the mirror's supports, which are masked", unit="rad", max_length=16
    )
    support_width: float = param(0.06, "Angle that each support hides", unit="rad", ge=0, le=6)
    mask: str = param("", "An image file that is black wherever else the view is to be ignored")

    floor_range: float = param(
        3.5, "Obstacles are found where the floor ends, this far; 0 for not", unit="m", ge=0, le=20
    )
    floor_contrast: float = param(
        0.2, "Relative step in any colour channel that ends the floor", gt=0, le=1
    )

    @model_validator(mode="after")
    def _consistent(self) -> CameraParams:
        if self.inner_radius >= self.outer_radius:
            raise ValueError(
                f"inner_radius {self.inner_radius:g} must be below outer_radius "
                f"{self.outer_radius:g}"
            )
        low, high = sorted((self.inner_elevation, self.outer_elevation))
        if low > -0.05 or high - low < 0.1:
            raise ValueError(
                f"inner_elevation {self.inner_elevation:g} and outer_elevation "
                f"{self.outer_elevation:g} must span 0.1 rad or more and reach below -0.05 rad, "
                "where neighbours are"
            )
        if self.wrap_bottom >= min(self.wrap_top, self.height):
            raise ValueError(
                f"wrap_bottom {self.wrap_bottom:g} must be below wrap_top {self.wrap_top:g} and "
                f"the camera's height {self.height:g}"
            )
        if self.body_height >= self.height:
            raise ValueError(
                f"body_height {self.body_height:g} must be below the camera's height "
                f"{self.height:g}; set it to 0 if the body is out of view"
            )
        return self
