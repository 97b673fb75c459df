"""One self-contained HTML page for one run or several. It loads nothing from the network."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader

from swarm_vision import __version__
from swarm_vision.analysis import metrics
from swarm_vision.analysis.io.terms import term_names
from swarm_vision.analysis.io.views import SHOWN_ROBOTS
from swarm_vision.analysis.measures.leadership import MAX_INDIVIDUALS
from swarm_vision.analysis.measures.steering import TERM_COLOURS, ranked_shares
from swarm_vision.analysis.report.headline import extent, headline, reading
from swarm_vision.analysis.report.scene import COLOURS, PERSON_RADIUS, Scene
from swarm_vision.common.arrays import TAU, Floats

# With the views, these keep the page under 20 MB however long the recording.
_POSES = 1_000_000
_FRAMES, _ALL_FRAMES = 4000, 24_000
_TERM_NUMBERS = 750_000
_ABSENT = 65535
_LISTED_SOURCES = 60


def write_report(scenes: Sequence[Scene], path: Path) -> Path:
    """The page has a replay tied to the plots; with several runs, also a table comparing them."""
    pages = Environment(
        loader=PackageLoader("swarm_vision.analysis.report", "page"), autoescape=True
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    figures = [{row.key: row for row in headline(s.figures, s.tracks)} for s in scenes]
    page = pages.get_template("report.html.j2").render(
        title=scenes[0].title if len(scenes) == 1 else f"{len(scenes)} runs compared",
        scenes=scenes,
        figures=figures,
        labels={key: row for rows in figures for key, row in rows.items()},
        extent=extent,
        reading=reading,
        ranked_shares=ranked_shares,
        colours=COLOURS,
        version=__version__,
        listed=_LISTED_SOURCES,
        data={
            "ordered": metrics.ORDERED,
            "colours": COLOURS,
            "personRadius": PERSON_RADIUS,
            "shownRobots": SHOWN_ROBOTS,
            "mostDelayed": MAX_INDIVIDUALS,
            "runs": [_run(scene, len(scenes)) for scene in scenes],
        },
    )
    path.write_text(page, encoding="utf-8", errors="replace")
    return path


def _run(scene: Scene, runs: int) -> dict[str, Any]:
    tracks = scene.tracks
    drawn = tracks.agents + (0 if scene.people is None else scene.people.shape[1])
    frames = scene.frames(min(_FRAMES, _ALL_FRAMES // runs, _POSES // (runs * drawn)))
    origin = scene.bounds[0]
    step = (float(np.ptp(scene.bounds, axis=0).max()) or 1.0) / (_ABSENT - 1)
    heading = np.round(scene.headings(frames) / TAU * 255) % 255
    return {
        "title": scene.title,
        "names": tracks.names,
        "timeUnit": tracks.time_unit,
        "lengthUnit": tracks.length_unit,
        "radius": tracks.radius,
        "period": scene.period.tolist(),
        "bounds": scene.bounds.tolist(),
        "segments": scene.segments.tolist(),
        "circles": scene.circles.tolist(),
        "timeToOrder": scene.summary.get("time_to_order"),
        "window": scene.figures["window"],
        "chance": scene.figures["chance_polarization"],
        "neighbours": {
            "reach": scene.neighbours.reach,
            "density": _packed(scene.neighbours.density, "<f4"),
        },
        "correlation": {
            "curves": [_packed(curve, "<f4") for curve in scene.correlation[:3]],
            "length": scene.correlation.length,
        },
        "leads": None if scene.delays is None else _packed(scene.delays.lead, "<f4"),
        "step": step,
        "position": _packed(np.round((scene.plan(frames) - origin) / step), "<u2", _ABSENT),
        "heading": _packed(heading, "u1", 255),
        "people": _packed(scene.people_at(frames), "<f4"),
        "camera": _packed(scene.camera(frames), "<f8"),
        "time": _packed(scene.series["time"][frames], "<f8"),
        "series": {
            name: _packed(values[frames], "<f4")
            for name, values in scene.series.items()
            if name not in ("time", "stamp")
        },
        "views": list(scene.views.items()),
        "terms": _terms(scene, _TERM_NUMBERS // runs),
    }


def _terms(scene: Scene, numbers: int) -> dict[str, Any]:
    """For each robot, rows of a command's time and terms: every nth, for `numbers` in all."""
    robots = [robot for robot in scene.tracks.names[:SHOWN_ROBOTS] if robot in scene.turn_logs]
    names, logs = term_names(scene.turn_logs.values()), []
    for robot in robots:
        log = scene.turn_logs[robot]
        most = min(_FRAMES, numbers // (len(robots) * (1 + len(names))))
        columns = [log.terms[name] for name in names]
        rows = np.column_stack([log.times - scene.tracks.times[0], *columns])
        logs.append((robot, _packed(rows[:: -(-len(rows) // max(most, 1))], "<f4")))
    return {"names": names, "colours": list(islice(cycle(TERM_COLOURS), len(names))), "logs": logs}


def _packed(values: Floats, kind: str, absent: float = np.nan) -> str:
    return b64encode(np.where(np.isfinite(values), values, absent).astype(kind).tobytes()).decode()
