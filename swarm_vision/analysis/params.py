"""Choices about how to read a recording. The defaults need none to be made."""

from __future__ import annotations

from typing import Literal

from pydantic import FiniteFloat, NonNegativeFloat, field_validator

from swarm_vision.common.params import Params, param

RepairName = Literal[
    "zeros", "jumps", "identities", "shared-name", "frozen-yaw", "yaw-offset", "restart", "skew"
]


class AnalysisParams(Params):
    """Each field is the option of ``swarm-vision analyze`` that has the same name."""

    topic: tuple[str, ...] = param((), "Read poses only from these topics; * is a wildcard")
    robot: tuple[str, ...] = param((), "Keep only these robots or individuals; * is a wildcard")
    starts: dict[str, tuple[FiniteFloat, FiniteFloat, FiniteFloat]] = param(
        {}, "For odometry with no common frame: each robot's x, y and yaw at its first message"
    )
    estimate: bool = param(
        True, "With no common frame, estimate the poses from odometry and the robots' sightings"
    )
    laser: tuple[FiniteFloat, FiniteFloat, FiniteFloat] | None = param(
        None, "For sightings in scans: the laser's x, y and yaw on a robot, if not as in tf"
    )
    clock: Literal["header", "received", "start"] = param(
        "header", "Align on header stamps, on the time of recording, or on each robot's first pose"
    )
    columns: tuple[str, ...] = param(
        (), "What a table's columns hold, in order: id, frame, time, x, y, z, heading, or -"
    )
    up: Literal["auto", "x", "y", "z"] = param("auto", "The axis that points up")
    scale: float | None = param(None, "Metres in one of the recording's units of length", gt=0)
    smooth: float | None = param(None, "Smooth the paths over this much time", gt=0)
    repair: bool = param(True, "Repair the faults that no honest reading of the data explains")
    force_repair: tuple[RepairName, ...] = param((), "Make these repairs even where in doubt")
    fps: float | None = param(None, "Frame rate of a table or array", gt=0)
    heading: Literal["auto", "given", "motion"] = param(
        "auto", "Use the recorded heading, the direction of motion, or whichever is sound"
    )
    window: float | None = param(None, "Time over which the direction of motion is taken", gt=0)
    max_gap: float | None = param(None, "Longest silence to interpolate across", gt=0)
    dimensions: int | None = param(None, "2 or 3; by default 3 only if heights vary", ge=2, le=3)
    period: tuple[NonNegativeFloat, NonNegativeFloat] | None = param(
        None, "Width and height of a periodic arena; 0 for an axis that does not wrap"
    )
    link: float | None = param(None, "Distance within which two belong to one cluster", gt=0)
    start: float = param(0.0, "Leave out this much time at the start", ge=0)
    end: float | None = param(None, "Stop this long after the recording's start", gt=0)

    @field_validator("topic", "robot", "force_repair", mode="before")
    @classmethod
    def _one_or_more(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @field_validator("columns", mode="before")
    @classmethod
    def _listed(cls, value: object) -> object:
        return [n.strip().lower() for n in value.split(",")] if isinstance(value, str) else value
