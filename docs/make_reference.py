"""Writes docs/reference.md from the declarations in the code: `make reference`."""

import json
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from swarm_vision import Scenario
from swarm_vision.common import limits
from swarm_vision.common.params import Row, Task, describe
from swarm_vision.control.config import RobotParams
from swarm_vision.control.params import resolve_gains
from swarm_vision.control.registry import BUILT_IN, controller_class
from swarm_vision.experiments.sweep.file import MAX_TRIALS
from swarm_vision.gazebo.programs import MAX_GAZEBO_ROBOTS
from swarm_vision.gazebo.user_world import MAX_WORLD_BYTES, MAX_WORLD_DEPTH
from swarm_vision.onboard.params import OnboardParams
from swarm_vision.ros import topics
from swarm_vision.ros.fleet.drivers import DriverParams
from swarm_vision.ros.monitor.params import MonitorParams
from swarm_vision.ros.simulation.plan import MAX_ROS_ROBOTS
from swarm_vision.sim.sensors.ideal.params import MAX_AGENTS, MAX_BLOBS
from swarm_vision.sim.worlds.paper.params import MAX_STEPS

PAGE = Path(__file__).with_name("reference.md")

INTRODUCTION = """\
# Reference

This page is generated from the code by `make reference`. It opens with the few keys that most users
set; then come the [topics](#topics), every key, and the [limits](#limits).

A key is the same in a scenario, fleet or sweep file (nested or dotted), after `--set`, and as a ROS
parameter. [Robot](#robot) keys serve everywhere; [simulation](#simulation) keys only in scenarios.
`laser.*` and `camera.*` say how a robot reads its sensor, and `lidar.*` and `render.*` how that is
simulated. The papers' worlds take `paper.*` or `space.*` in place of a Create's keys.
"""

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([str(cell).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def shown(value: object) -> str:
    if value is None:
        return "unset"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"') or "empty"


def parameters(rows: Iterable[Row]) -> str:
    def cells(row: Row) -> list[str]:
        bounds = ", ".join(f"{_SIGNS[bound]} {limit:g}" for bound, limit in row.bounds.items())
        allowed = ", ".join(row.choices) or bounds
        return [f"`{row.key}`", shown(row.default), row.unit, allowed, row.description]

    return table(("Key", "Default", "Unit", "Allowed", "Meaning"), map(cells, rows))


def groups(rows: Iterable[Row]) -> list[str]:
    parts = []
    for name, members in groupby(rows, lambda row: row.key.rpartition(".")[0]):
        parts += [f"### {name}\n"] * bool(name) + [parameters(members)]
        if name == "layer":
            parts += ["An unset key takes its controller's default:\n", layer_defaults()]
    return parts


def by_task(rows: Sequence[Row]) -> list[str]:
    """The parameters that are declared with a task, under its heading."""
    parts = []
    for task in Task:
        parts += [f"### {task.value}\n", parameters(row for row in rows if row.task is task)]
        if task is Task.LAW:
            laws = ", ".join(f"[{name}](#{name})" for name in BUILT_IN)
            parts.append(
                f"Each law has a few keys under its name: {laws}; or "
                "[write your own](writing-a-controller.md). An unset key of the [layer](#layer) "
                "takes the law's default.\n"
            )
    return parts


def layer_defaults() -> str:
    unset = RobotParams().layer
    gains = [resolve_gains(controller_class(name).layer, unset).model_dump() for name in BUILT_IN]
    rows = (
        [
            f"`layer.{key}`",
            *(shown(g[key]) if g["enabled"] or key == "enabled" else "" for g in gains),
        ]
        for key in gains[0]
    )
    return table(("Key", *BUILT_IN), rows)


def stated_limits() -> str:
    rows = (
        ("Robots in a scenario", limits.MAX_ROBOTS),
        ("Robots in a paper's world, or with an `ideal.view` other than `occluded`", MAX_AGENTS),
        ("Neighbours that all robots' `ideal` sensors see in one step", MAX_BLOBS),
        ("Robots as ROS nodes in one simulation", MAX_ROS_ROBOTS),
        ("Robots in Gazebo", MAX_GAZEBO_ROBOTS),
        ("Poses in a run (robots × steps)", limits.MAX_TRACK_SAMPLES),
        ("Steps in a paper's 2D world", MAX_STEPS),
        ("Beams in a scan", limits.MAX_BEAMS),
        ("Pixels in an image", limits.MAX_IMAGE_PIXELS),
        ("Trials in a sweep", MAX_TRIALS),
        ("Bytes in a track table, unpacked; in Parquet, of its text", limits.MAX_TABLE_BYTES),
        ("Cells in a track table, or values in an array", limits.MAX_TABLE_CELLS),
        ("Rows in a Parquet file, or poses in an array", limits.MAX_TRACK_SAMPLES),
        ("Individuals in an array, or names in an HDF5 file", limits.MAX_INDIVIDUALS),
        ("Cells in a workbook, with the empty ones between", limits.MAX_WORKBOOK_CELLS),
        ("Rows in a sheet of a workbook", limits.MAX_SHEET_ROWS),
        ("Characters in a cell or name of a workbook, Parquet or HDF5", limits.MAX_CELL_LENGTH),
        ("Bytes in a message or chunk of a bag, unpacked", limits.MAX_RECORD_BYTES),
        ("Bytes in a YAML file", limits.MAX_YAML_BYTES),
        ("Levels of nesting in a YAML file", limits.MAX_YAML_DEPTH),
        ("Values in a YAML file, aliases expanded", limits.MAX_YAML_NODES),
        ("Bytes in a Gazebo world file", MAX_WORLD_BYTES),
        ("Levels of nesting in a Gazebo world file", MAX_WORLD_DEPTH),
    )
    return table(("What", "At most"), ((what, f"{most:,}") for what, most in rows))


def page() -> str:
    own = {*RobotParams.model_fields, *BUILT_IN}
    robot = [row for row in describe(RobotParams) if row.key.partition(".")[0] in own]
    world = set(Scenario.model_fields) - own
    simulation = [row for row in describe(Scenario) if row.key.partition(".")[0] in world]
    node, drivers = [*describe(OnboardParams)], [*describe(DriverParams, "drivers.")]
    parts = [
        INTRODUCTION,
        "## The keys that most users set\n",
        *by_task([*robot, *simulation, *node, *drivers]),
        "## Topics\n",
        table(("Topic", "Type", "From", "Holds"), ((f"`{t}`", *r) for t, *r in topics.reference())),
        "## Robot\n",
        *groups(robot),
        "## Simulation\n",
        *groups(simulation),
        "## Robot node\n",
        "These come on top of the [robot](#robot) keys.\n",
        parameters(node),
        "## Drivers\n",
        "For `robot.launch.py`, in a [fleet file](real-robots.md).\n",
        parameters(drivers),
        "## Monitor node\n",
        parameters(describe(MonitorParams)),
        "## Limits\n",
        "Input beyond these is refused before work begins. Those on recordings are under "
        "[analysis](analysis.md).\n",
        stated_limits(),
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
