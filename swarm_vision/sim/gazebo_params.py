"""The scenario's `gazebo` section."""

from typing import Literal

from swarm_vision.common.params import Params, param


class GazeboParams(Params):
    """How a scenario runs with `sim: classic` or `sim: gz`."""

    scans: Literal["gazebo", "raycast"] = param(
        "gazebo",
        "Where scans come from: Gazebo's own lasers, or our ray caster at Gazebo's poses, "
        "which needs no GPU and suits large swarms",
    )
    world: str = param("", "Your own SDF world file, which replaces the arena's walls and floor")
    gui: bool = param(False, "Open Gazebo's window")
    step: float = param(0.005, "Longest physics step", unit="s", ge=0.0005, le=0.01)
    patience: float = param(
        120.0, "How long a silent Gazebo is waited for, on the wall clock", unit="s", gt=0
    )
