"""The files of a run's folder, apart from its bag."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import Scenario, save_scenario

if TYPE_CHECKING:
    from swarm_vision.analysis.tracks import Tracks
    from swarm_vision.sim.result import Result

FORMAT_VERSION = 1


def describe_run(scenario: Scenario, folder: Path, tracks: Tracks | None = None) -> None:
    """Write `scenario.yaml` and `arena.json`: before the run, so that a killed run has them.

    `arena.json` tells the analysis, which knows no scenarios, the walls and the body's size.
    """
    save_scenario(scenario, folder / "scenario.yaml")
    arena = build_arena(scenario.arena)
    flat = scenario.world != "space"
    described = {
        "version": FORMAT_VERSION,
        "segments": arena.segments.tolist() if flat else [],
        "circles": arena.circles.tolist() if flat else [],
        "period": arena.period if tracks is None else tracks.period,
        "radius": scenario.body.radius if tracks is None else tracks.radius,
    }
    if tracks is not None:
        described["link"] = tracks.link
    _write_json(folder / "arena.json", described)


def title(scenario: Scenario) -> str:
    laws = dict.fromkeys(config.controller for _, config in scenario.robot_groups())
    place = "3D" if scenario.world == "space" else scenario.arena.name
    bodies = "robots" if scenario.world == "robots" else "agents"
    return f"{' + '.join(laws)} · {scenario.robots} {bodies} · {place} · seed {scenario.seed}"


def write_results(
    scenario: Scenario, result: Result, folder: Path, *, report: bool = True
) -> dict[str, Path]:
    """Write `summary.json` and, with `report`, the plots, animation, series and HTML report."""
    describe_run(scenario, folder, result.tracks)
    _write_json(folder / "summary.json", {"version": FORMAT_VERSION, **result.summary})
    if not report:
        return {}
    from swarm_vision.analysis.outputs import write_outputs

    arena, bag = build_arena(scenario.arena), result.summary.get("bag")
    flat = scenario.world != "space"
    return write_outputs(
        result.tracks,
        folder,
        summary=result.summary,
        segments=arena.segments if flat else None,
        circles=arena.circles if flat else None,
        title=title(scenario),
        bag=Path(bag) if bag else None,
    )


def _write_json(path: Path, data: dict[str, Any]) -> None:
    path.write_text(json.dumps(data, indent=1, default=float) + "\n", encoding="utf-8")
