"""What a run gives back."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from swarm_vision.analysis.summary import order_series, summarize
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats, wrap
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(repr=False)
class Result:
    tracks: Tracks
    """True poses: `times` (T,), `position` (T, N, D), `direction` (T, N, D), `heading` (T, N)."""
    summary: dict[str, Any]
    """The figures that `run --json` prints."""
    extra: dict[str, Floats] = field(default_factory=dict)
    """More (T,) series, from the controller or the world."""
    interrupted: bool = False
    """Whether the run was stopped before its end, as by Ctrl-C."""
    people: Floats | None = None
    """(T, P, 2) where the people of `arena.people` were. They count in no metric."""
    turn_terms: dict[str, Floats] | None = None
    """By name, the (T, N) terms of each Create's turn rate; None beyond a million poses.

    They are NaN where a robot sent no command, as at the last time of a run on ROS.
    """

    scenario: Scenario | None = None
    """What the run started from."""

    def series(self) -> dict[str, Floats]:
        """Every metric at each of `tracks.times`, by name."""
        return {**order_series(self.tracks), **self.extra}

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each robot at each time: `time`, `robot`, `x`, `y`, any `z`, and `heading`.

        Each of `turn_terms` adds a column, such as `turn_law`.
        """
        import pandas as pd

        tracks = self.tracks
        time, robot = np.meshgrid(tracks.times, np.arange(tracks.agents), indexing="ij")
        position = dict(zip("xyz", np.moveaxis(tracks.position, -1, 0), strict=False))
        terms = {f"turn_{name}": values for name, values in (self.turn_terms or {}).items()}
        columns = {"time": time, "robot": robot, **position, "heading": tracks.heading, **terms}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def __repr__(self) -> str:
        shown = ("agents", "duration", "polarization", "milling", "contacts")
        figures = {name: self.summary.get(name) for name in shown}
        known = ", ".join(f"{name} {v:.4g}" for name, v in figures.items() if v is not None)
        return f"<Result: {known}>"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from swarm_vision.analysis.report.notebook import notebook_html
        from swarm_vision.analysis.report.scene import Scene

        scene = Scene("Result", self.tracks, self.summary, people=self.people)
        if self.scenario:
            scene = replace(scene, title=self.scenario.title)
        if self.scenario and self.scenario.world != "space":
            arena = build_arena(self.scenario.arena)
            scene = replace(scene, segments=arena.segments, circles=arena.circles)
        return notebook_html(scene)


def robots_result(
    scenario: Scenario, times: Floats, poses: Floats, contacts: int, step_rate: float
) -> Result:
    """The result of a run of Creates, in any simulator, from its (T, N, 3) poses."""
    period = build_arena(scenario.arena).period
    tracks = Tracks.from_poses(times, poses, period=period, radius=scenario.body.radius)
    turned = np.abs(wrap(np.diff(poses[..., 2], axis=0))).sum(axis=0).mean()
    turn_rate = float(turned / tracks.duration) if tracks.duration else None
    own = {"mean_turn_rate": turn_rate, "contacts": contacts, "step_rate": step_rate}
    return scenario_result(scenario, tracks, summarize(tracks) | own, {})


def scenario_result(
    scenario: Scenario, tracks: Tracks, summary: dict[str, Any], extra: dict[str, Floats]
) -> Result:
    """The result of a run in any world, with its scenario's warnings."""
    warnings = [*scenario.warnings, *summary["warnings"]]
    return Result(tracks, summary | {"warnings": warnings}, extra, scenario=scenario)


def interruption(reached: float, duration: float, unit: str = " s") -> str:
    """The warning of a run that was stopped at time `reached`."""
    return f"interrupted at {round(reached, 1):g}{unit} of {duration:g}{unit}"
