"""The files of a run's folder, apart from its bag."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarm_vision.analysis.io.stored_tracks import FILE_NAME, write_tracks
from swarm_vision.sim import law_sources
from swarm_vision.sim.arena import build_arena
from swarm_vision.sim.scenario import Scenario, save_scenario

if TYPE_CHECKING:
    from swarm_vision.analysis.tracks import Tracks
    from swarm_vision.sim.result import Result

FORMAT_VERSION = 1

_DESCRIPTION = ("scenario.yaml", "arena.json")


def describe_run(scenario: Scenario, folder: Path, tracks: Tracks | None = None) -> None:
    """Write `scenario.yaml` and `arena.json`: before the run, so that a killed run has them.

    `arena.json` tells the analysis, which knows no scenarios, the walls and the body's size.
    """
    save_scenario(scenario, folder / "scenario.yaml")
    law_sources.copy_sources(scenario.own_laws, folder)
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


def discard_if_unrun(folder: Path) -> None:
    """Empty a folder that holds a description alone, so that a corrected command can use it."""
    if {path.name for path in folder.iterdir()} <= {*_DESCRIPTION, law_sources.FOLDER}:
        shutil.rmtree(folder / law_sources.FOLDER, ignore_errors=True)
        for name in _DESCRIPTION:
            (folder / name).unlink(missing_ok=True)


def write_results(scenario: Scenario, result: Result, folder: Path) -> None:
    """Write the tracks and `summary.json`."""
    write_tracks(result.tracks, folder / FILE_NAME, result.people, result.turn_terms)
    describe_run(scenario, folder, result.tracks)
    _write_json(folder / "summary.json", {"version": FORMAT_VERSION, **result.summary})


def write_report(scenario: Scenario, result: Result, folder: Path) -> dict[str, Path]:
    """Write the series, plots, animation and HTML report."""
    from swarm_vision.analysis.report.outputs import write_outputs

    arena, bag = build_arena(scenario.arena), result.summary.get("bag")
    flat = scenario.world != "space"
    return write_outputs(
        result.tracks,
        folder,
        summary=result.summary,
        segments=arena.segments if flat else None,
        circles=arena.circles if flat else None,
        title=scenario.title,
        bag=Path(bag) if bag else None,
        extra=result.extra,
        people=result.people,
        turn_terms=result.turn_terms,
    )


def _write_json(path: Path, data: dict[str, Any]) -> None:
    path.write_text(json.dumps(data, indent=1, default=float) + "\n", encoding="utf-8")
