"""`swarm-vision analyze`: order metrics and a report from bags or track files."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from swarm_vision.cli.options import AsJson, NewFolder
from swarm_vision.common.errors import InputError

if TYPE_CHECKING:
    from swarm_vision.analysis.params import AnalysisParams
    from swarm_vision.analysis.report.scene import Scene

MAX_COMPARED = 24
"""Runs in one report."""

Text = str | None
Number = float | None
Patterns = list[str] | None


def command(
    paths: Annotated[list[Path], Argument(help="Run folders, bags, or tracks.")],
    out: NewFolder = None,
    as_json: AsJson = False,
    compare: Annotated[bool, Option("--compare", help="Each path is a run of its own.")] = False,
    report: Annotated[bool, Option(help="Write the report, figures and series.")] = True,
    topic: Annotated[Patterns, Option(help="Take poses from this topic; * matches any.")] = None,
    robot: Annotated[Patterns, Option(help="Keep this robot; * matches any.")] = None,
    starts: Annotated[
        Path | None, Option(help="YAML of `robot: [x, y, yaw]` for odometry.")
    ] = None,
    estimate: Annotated[
        bool, Option(help="With no common frame, estimate poses from what the robots saw.")
    ] = True,
    laser: Annotated[Text, Option(help="X,Y,YAW of the laser on a robot, for that.")] = None,
    clock: Annotated[Text, Option(help="Align on: header (default), received or start.")] = None,
    columns: Annotated[
        Text, Option(help="A table's columns, as in id,frame,x,y,-,heading.")
    ] = None,
    fps: Annotated[Number, Option(help="Frame rate of a table or array.")] = None,
    up: Annotated[Text, Option(help="The axis that points up: auto (default), x, y or z.")] = None,
    scale: Annotated[Number, Option(help="Metres in one unit of length, as 0.001 for mm.")] = None,
    smooth: Annotated[Number, Option(help="Smooth the paths over this time.")] = None,
    repair: Annotated[bool, Option(help="Repair faults that no honest reading explains.")] = True,
    force_repair: Annotated[
        Patterns, Option(help="Make a repair that is in doubt; a warning names it.")
    ] = None,
    heading: Annotated[Text, Option(help="auto (default), given or motion.")] = None,
    window: Annotated[Number, Option(help="Take heading from motion over this time.")] = None,
    max_gap: Annotated[Number, Option(help="Interpolate across silences up to this.")] = None,
    dimensions: Annotated[int | None, Option(help="2 or 3 [default: 3 if heights vary]")] = None,
    period: Annotated[Text, Option(help="WIDTH,HEIGHT of a periodic arena.")] = None,
    link: Annotated[Number, Option(help="Cluster distance [default: 3 m]")] = None,
    start: Annotated[Number, Option(help="Leave out this much time at the start.")] = None,
    end: Annotated[Number, Option(help="Stop this long after the recording's start.")] = None,
) -> None:
    """Measure order in bags or track files, and write a report.

    Several paths are parts of one experiment, such as one bag for each robot. With --compare, or
    if they are all run folders, they are separate runs and the report compares them.
    """
    from swarm_vision.analysis.io.inputs import is_run_folder
    from swarm_vision.analysis.params import AnalysisParams
    from swarm_vision.common.params import validate
    from swarm_vision.common.textfiles import read_yaml

    given = {
        "topic": topic,
        "robot": robot,
        "starts": starts and read_yaml(starts),
        "estimate": estimate and None,
        "laser": laser and laser.split(","),
        "clock": clock,
        "columns": columns,
        "up": up,
        "scale": scale,
        "smooth": smooth,
        "repair": repair and None,
        "force_repair": force_repair,
        "fps": fps,
        "heading": heading,
        "window": window,
        "max_gap": max_gap,
        "dimensions": dimensions,
        "period": period and period.replace("x", ",").split(","),
        "link": link,
        "start": start,
        "end": end,
    }
    options = validate(
        AnalysisParams, {key: value for key, value in given.items() if value is not None}
    )
    separate = compare or all(map(is_run_folder, paths))
    runs = [[path] for path in paths] if separate else [paths]
    if len(runs) > MAX_COMPARED:
        raise InputError(f"{len(runs)} runs are more than the limit of {MAX_COMPARED} in a report")
    if out is not None and out.exists():
        _claim(out)  # refuses a folder in use before the work, not after it
    scenes = [
        _scene(run, title, options, len(runs) if report else 0)
        for run, title in zip(runs, _titles(runs), strict=True)
    ]
    result = _result(scenes)
    if report or out is not None:
        folder = _claim(out)
        if report:
            result["report"] = str(_write_report(scenes, folder))
        (folder / "summary.json").write_text(json.dumps(result, indent=2) + "\n")
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        _show(scenes, result)


def _write_report(scenes: list["Scene"], folder: Path) -> Path:
    from swarm_vision.analysis.report.exports import write_exports
    from swarm_vision.analysis.report.figures import write_structure_figure
    from swarm_vision.analysis.report.outputs import write_scenes

    write_exports(scenes, folder)
    paths = write_scenes(scenes, folder)
    if len(scenes) == 1:
        write_structure_figure(scenes[0], folder)
    return paths["report"]


def _claim(out: Path | None) -> Path:
    from swarm_vision.common.folders import claim_folder

    return claim_folder(out, "analysis")


def _titles(runs: list[list[Path]]) -> list[str]:
    """The shortest endings of the paths that tell the runs apart."""
    parts = [run[0].resolve().parts for run in runs]
    for size in range(1, max(map(len, parts)) + 1):
        titles = ["/".join(each[-size:]) for each in parts]
        if len(set(titles)) == len(set(parts)) and "bag" not in titles:
            break
    titles = [title.encode(errors="replace").decode() for title in titles]
    return titles if len(runs[0]) == 1 else [f"{titles[0]} and {len(runs[0]) - 1} more"]


def _scene(paths: list[Path], title: str, options: "AnalysisParams", reported: int) -> "Scene":
    import numpy as np

    from swarm_vision.analysis.io.stored_tracks import read_people
    from swarm_vision.analysis.io.views import VIEW_BYTES
    from swarm_vision.analysis.measures.findings import findings
    from swarm_vision.analysis.recording import read_recording
    from swarm_vision.analysis.report.scene import Scene

    recording = read_recording(paths, options, reported and VIEW_BYTES // reported)
    arena = recording.arena
    walls = np.reshape(arena.segments, (-1, 4)), np.reshape(arena.circles, (-1, 3))
    summary, people = findings(recording, options), read_people(paths[0], recording.tracks.times)
    views, logs = recording.views, recording.turn_logs
    return Scene(title, recording.tracks, summary, *walls, views, people=people, turn_logs=logs)


def _result(scenes: list["Scene"]) -> dict[str, Any]:
    if len(scenes) == 1:
        return {"version": 1, **scenes[0].summary}
    return {
        "version": 1,
        "runs": [{"name": scene.title, **scene.summary} for scene in scenes],
        "warnings": [f"{s.title}: {warning}" for s in scenes for warning in s.summary["warnings"]],
    }


def _show(scenes: list["Scene"], result: dict[str, Any]) -> None:
    from swarm_vision.analysis.report.headline import reading
    from swarm_vision.cli import terminal

    for scene in scenes:
        terminal.print_summary(scene.title, scene.summary, scene.tracks)
        for subject, account in reading(scene.summary):
            terminal.console().print(terminal.printable(f"{subject}: {account}"), style="dim")
    terminal.print_warnings(result["warnings"])
    if "report" in result:
        print(f"Report: {result['report']}")
