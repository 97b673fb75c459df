"""SDF worlds: an arena's or the user's own, with the robots written in before start-up."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np

from swarm_vision.common import hardware
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.gazebo.description import VISUAL_RETRO, gazebo_scans, model_names, write_models
from swarm_vision.gazebo.timing import physics_step
from swarm_vision.gazebo.user_world import read_world
from swarm_vision.sim.arena import Arena, build_arena
from swarm_vision.sim.placement import start_poses
from swarm_vision.sim.scenario import Scenario

WORLD_NAME = "swarm"

_WALL_HEIGHT = 0.6
WALL_THICKNESS = 0.01  # the built-in simulator's walls have none, and both faces must match
_FLOOR_SIDE = 2000.0
_FLOOR_GREY, _WALL_GREY = 0.45, 0.9
_PAUSED_LOOP_RATE = 2000  # Gazebo 11 polls this often while it waits, and steps no faster

# With ODE's default over-relaxation a parked robot creeps, and a slow turn is 17% short.
_SOLVER = (
    "<ode><solver><type>quick</type><iters>50</iters><sor>1</sor>"
    "<use_dynamic_moi_rescaling>false</use_dynamic_moi_rescaling></solver></ode>"
)

_SCENERY = f"""
<sdf version="1.6">
  <world name="{WORLD_NAME}">
    <scene>
      <ambient>0.75 0.75 0.75 1</ambient>
      <background>0.7 0.78 0.86 1</background>
      <shadows>false</shadows>
      <grid>false</grid>
      <origin_visual>false</origin_visual>
    </scene>
    <light name="sun" type="directional">
      <diffuse>0.3 0.3 0.3 1</diffuse>
      <specular>0 0 0 1</specular>
      <direction>-0.4 0.25 -0.9</direction>
    </light>
    <model name="arena"><static>true</static><link name="link"/></model>
  </world>
</sdf>
"""


def _numbers(*values: float) -> str:
    return " ".join(f"{round(value, 6) + 0.0:.10g}" for value in values)


def _add(parent: ET.Element, xml: str) -> None:
    parent.append(ET.fromstring(xml))


def _add_solid(link: ET.Element, name: str, pose: str, shape: str, grey: float) -> None:
    solid = f"<pose>{pose}</pose><geometry>{shape}</geometry><laser_retro>{{:g}}</laser_retro>"
    hard, seen = (solid.format(hardware.WALL_INTENSITY * scale) for scale in (1, VISUAL_RETRO))
    colour = _numbers(grey, grey, grey, 1)
    paint = f"<material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material>"
    _add(link, f'<collision name="{name}">{hard}</collision>')
    _add(link, f'<visual name="{name}_visual">{seen}{paint}</visual>')


def arena_world(arena: Arena) -> ET.Element:
    """An `<sdf>` with the floor, walls and pillars, which either Gazebo reads."""
    if arena.period:
        raise InputError("arena 'torus' cannot exist in Gazebo; use 'open', or sim 'builtin'")
    sdf = ET.fromstring(_SCENERY)
    link = next(sdf.iter("link"))
    floor = f"<plane><normal>0 0 1</normal><size>{_numbers(*[_FLOOR_SIDE] * 2)}</size></plane>"
    _add_solid(link, "floor", _numbers(*[0] * 6), floor, _FLOOR_GREY)
    for number, (start, end) in enumerate(arena.segments.reshape(-1, 2, 2)):
        dx, dy = end - start
        pose = _numbers(*(start + end) / 2, _WALL_HEIGHT / 2, 0, 0, np.arctan2(dy, dx))
        box = f"<box><size>{_numbers(np.hypot(dx, dy), WALL_THICKNESS, _WALL_HEIGHT)}</size></box>"
        _add_solid(link, f"wall_{number}", pose, box, _WALL_GREY)
    for number, (x, y, radius) in enumerate(arena.circles):
        drum = f"<cylinder><radius>{radius:g}</radius><length>{_WALL_HEIGHT}</length></cylinder>"
        pose = _numbers(x, y, _WALL_HEIGHT / 2, 0, 0, 0)
        _add_solid(link, f"pillar_{number}", pose, drum, _WALL_GREY)
    return sdf


def to_text(sdf: ET.Element) -> str:
    ET.indent(sdf)
    return f'<?xml version="1.0"?>\n{ET.tostring(sdf, encoding="unicode")}\n'


def renders(scenario: Scenario) -> bool:
    """Whether the server needs OpenGL."""
    return scenario.sensor == "camera" or (scenario.sim == "gz" and gazebo_scans(scenario))


def _set_physics(world: ET.Element, scenario: Scenario) -> None:
    """Set the step and the pace; keep whatever else the world says about physics."""
    physics, *others = world.findall("physics") or [ET.SubElement(world, "physics", type="ode")]
    for other in others:
        world.remove(other)
    step = physics_step(scenario)
    loop_rate = _PAUSED_LOOP_RATE if scenario.sim == "classic" else 1 / step
    pace = {"max_step_size": step, "real_time_factor": 1, "real_time_update_rate": loop_rate}
    for tag, value in pace.items():
        found = physics.find(tag)
        (ET.SubElement(physics, tag) if found is None else found).text = _numbers(value)
    if scenario.sim == "classic" and physics.find("ode") is None:
        _add(physics, _SOLVER)


def _add_systems(world: ET.Element, scenario: Scenario) -> None:
    """Add the systems that Gazebo Sim needs and the world lacks."""
    systems = {"Physics": ("physics", "")}
    if renders(scenario):
        systems["Sensors"] = ("sensors", "<render_engine>ogre2</render_engine>")
    if scenario.gazebo.gui:
        systems["SceneBroadcaster"] = ("scene-broadcaster", "")
    present = {plugin.get("name", "").rpartition("::")[2] for plugin in world.findall("plugin")}
    for name, (file, settings) in systems.items():
        if name not in present:
            attributes = f'name="gz::sim::systems::{name}" filename="gz-sim-{file}-system"'
            _add(world, f"<plugin {attributes}>{settings}</plugin>")


def _add_robots(world: ET.Element, names: list[str], poses: Floats) -> None:
    for name, (x, y, yaw) in zip(names, poses, strict=True):
        place = f"<name>{name}</name><pose>{_numbers(x, y, 0, 0, 0, yaw)}</pose>"
        _add(world, f"<include><uri>model://{name}</uri>{place}</include>")


def build_world(scenario: Scenario) -> ET.Element:
    """The whole `<sdf>` of a run, for the Gazebo that `scenario.sim` names."""
    arena, names = build_arena(scenario.arena), model_names(scenario)
    sdf = read_world(scenario.gazebo.world, names) if scenario.gazebo.world else arena_world(arena)
    world = next(sdf.iter("world"))
    world.set("name", WORLD_NAME)
    _set_physics(world, scenario)
    if scenario.sim == "gz":
        _add_systems(world, scenario)
    _add_robots(world, names, start_poses(scenario, arena))
    return sdf


def write_world(scenario: Scenario, folder: Path) -> Path:
    """Write `world.sdf` and the robots' `models` into `folder`, and return the first's path."""
    sdf = build_world(scenario)
    write_models(scenario, folder / "models")
    (folder / "world.sdf").write_text(to_text(sdf), encoding="utf-8")
    return folder / "world.sdf"
