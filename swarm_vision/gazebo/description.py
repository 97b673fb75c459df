"""The robot's URDF, from urdf/create.urdf.xacro and a scenario's dimensions."""

from __future__ import annotations

from math import pi
from pathlib import Path
from typing import Any

import xacro
import yaml

from swarm_vision.common import hardware
from swarm_vision.common.resources import resource_path
from swarm_vision.gazebo.camera_ring import VIEWS, CameraRing
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.sensors.camera.renderer import wrap_colour

VISUAL_RETRO = 0.25
"""Gazebo Sim's laser reads visuals and saturates at 2,000, so theirs are scaled by this."""

_MODEL_CONFIG = '<model><name>{}</name><sdf version="1.6">robot.urdf</sdf></model>\n'


def model_names(scenario: Scenario) -> list[str]:
    """What Gazebo calls each robot."""
    return [f"robot_{index}" for index in range(scenario.robots)]


def camera_ring(scenario: Scenario) -> CameraRing | None:
    """The views that make up a robot's camera, if it has one."""
    if scenario.sensor != "camera":
        return None
    return CameraRing(scenario.camera, scenario.render.height, scenario.render.width)


def gazebo_scans(scenario: Scenario) -> bool:
    """Whether Gazebo's own lasers are read."""
    return scenario.has_laser and scenario.gazebo.scans == "gazebo"


def dimensions(scenario: Scenario) -> str:
    """The YAML text that the xacro files take every dimension from."""
    body, mount, camera = scenario.body, scenario.laser, scenario.camera
    geometry = scenario.lidar.geometry
    data: dict[str, Any] = {
        "rate": scenario.rate,
        "body": {k: getattr(body, k) for k in ("diameter", "wheel_base", "wheel_radius", "mass")},
        "wrap": {
            "bottom": camera.wrap_bottom,
            "top": camera.wrap_top,
            "colour": " ".join(f"{level / 255:.3f}" for level in wrap_colour(camera)),
            "shade": " ".join(f"{level / 255 * 0.55:.3f}" for level in wrap_colour(camera)),
            "intensity": hardware.WRAP_INTENSITY,
            "visual_intensity": hardware.WRAP_INTENSITY * VISUAL_RETRO,
        },
        "laser": {
            "used": gazebo_scans(scenario),
            "x": mount.x,
            "y": mount.y,
            "height": body.laser_height,
            "roll": pi * mount.upside_down,
            "yaw": mount.yaw,
            "beams": geometry.beams,
            "angle_min": round(geometry.angle_min, 6),
            "angle_max": round(float(geometry.angles[-1]), 6),
            "range_min": round(geometry.range_min, 6),
            "range_max": round(geometry.range_max, 6),
        },
        "camera": None,
    }
    if ring := camera_ring(scenario):
        data["camera"] = {
            **camera.model_dump(include={"x", "y", "height"}),
            **{key: getattr(ring, key) for key in ("pitch", "field_of_view", "columns", "rows")},
            "views": VIEWS,
        }
    return yaml.safe_dump(data, sort_keys=False)


def write_models(scenario: Scenario, folder: Path) -> None:
    """Write each robot into `folder`, as a model that a world includes by `model://NAME`."""
    folder.mkdir(parents=True)
    sizes = folder.parent / "dimensions.yaml"
    sizes.write_text(dimensions(scenario))
    # The robots differ only by name, so xacro runs once.
    arguments = {"name": "@NAME@", "simulator": scenario.sim, "dimensions": str(sizes.absolute())}
    source = str(resource_path("urdf/create.urdf.xacro"))
    urdf = xacro.process_file(source, mappings=arguments).documentElement.toprettyxml(indent="  ")
    for name in model_names(scenario):
        (folder / name).mkdir()
        (folder / name / "robot.urdf").write_text(urdf.replace("@NAME@", name))
        (folder / name / "model.config").write_text(_MODEL_CONFIG.format(name))
