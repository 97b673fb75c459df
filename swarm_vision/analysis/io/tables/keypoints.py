"""Pose trackers that follow several points of each animal: SLEAP and DeepLabCut.

One point stands for the animal, the same for all: a mean of those seen would jump as they vanish.
"""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.io.tables.sheet import Document
from swarm_vision.analysis.io.tables.table import Table, Timing, body_stream, frame_timing
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.common.errors import InputError

_LIKELY = 0.6  # DeepLabCut's own default cut-off
_FILE_NAME = re.compile(r"(?P<video>.+?)(DLC_|DeepCut_|\.analysis$)")
_TRUNK = re.compile(r"cent|torso|thorax|body|trunk|spine|mid", re.IGNORECASE)

Animals = dict[str, tuple[Bools | slice, Floats]]
"""By name: an animal's rows, and its positions (rows, points, 2)."""


def read_sleap(document: Document, options: AnalysisParams) -> Table | None:
    """SLEAP's analysis CSV: ``track,frame_idx,instance.score,head.x,head.y,head.score,...``."""
    header = document.find(r"track\s*[,;\t]\s*frame_idx\b.*\.x\b")
    if header is None:
        return None
    sheet = document.under(header)
    columns = {label.lower(): n for n, label in enumerate(document.cells(header))}
    points = [label[:-2] for label in columns if label.endswith(".x")]
    points = [point for point in points if f"{point}.y" in columns]
    if not points:
        return None
    wanted = [columns[f"{point}.{axis}"] for point in points for axis in "xy"]
    position = sheet.block(wanted, "position").reshape(len(sheet.cells), -1, 2)
    tracks = np.asarray(sheet.text(0), dtype=str)
    names = [name for name in np.unique(tracks) if name]
    if not names and sheet.cells[1].duplicated().any():
        raise InputError(f"'{sheet.path}' has no tracks; run SLEAP's tracker, and export it again")
    animals: Animals = {str(n): (tracks == n, position[tracks == n]) for n in names or [""]}
    timing = frame_timing(sheet.numbers(1, "frame"), options.fps)
    table = keypoint_table(sheet.path, "SLEAP export", timing, points, animals)
    if names and (loose := int((tracks == "").sum())):
        table.passed_over[f"{loose:,} instances"] = "they belong to no track"
    return table


def read_deeplabcut(document: Document, options: AnalysisParams) -> Table | None:
    """DeepLabCut's CSV, with header rows ``scorer``, ``individuals``, ``bodyparts``, ``coords``."""
    header, parts = document.find(r"coords\s*[,;\t]"), document.find(r"bodyparts\s*[,;\t]")
    if header is None or parts is None:
        return None
    sheet, above = document.under(header), document.headings_above(parts)
    owners = document.find(r"individuals\s*[,;\t]") or (above[0] if len(above) > 1 else None)
    axes = [axis.lower() for axis in document.cells(header)]
    names = [""] * len(axes) if owners is None else document.cells(owners, header)
    columns: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for column, point in enumerate(document.cells(parts, header)):
        if axes[column] in ("x", "y", "likelihood") and names[column] != "single":  # landmarks
            columns[names[column]][point][axes[column]] = column
    points = [
        point
        for point in next(iter(columns.values()), {})
        if all(own.get(point, {}).keys() >= {"x", "y"} for own in columns.values())
    ]
    if not points:
        raise InputError(f"'{sheet.path}' has no body part with x and y for every individual")

    def position(own: dict[str, int]) -> Floats:
        values = sheet.block([own["x"], own["y"]], "position")
        if "likelihood" in own and options.repair:
            values[sheet.numbers(own["likelihood"], "likelihood") < _LIKELY] = np.nan
        return values

    animals: Animals = {
        name: (slice(None), np.stack([position(own[point]) for point in points], axis=1))
        for name, own in columns.items()
    }
    timing = frame_timing(sheet.numbers(0, "frame"), options.fps)
    kind = "DeepLabCut export" + f", where the likelihood is at least {_LIKELY}" * options.repair
    return keypoint_table(sheet.path, kind, timing, points, animals)


def keypoint_table(
    path: Path, kind: str, timing: Timing, points: list[str], animals: Animals
) -> Table:
    """From the point that is seen most; of those seen about as often, the most central."""
    every = np.concatenate([position for _, position in animals.values()])
    seen = metrics.present(every).sum(axis=0)
    offset = metrics.length(every - metrics.mean_of_known(every, axis=1)[:, None])
    central = np.nan_to_num(metrics.mean_of_known(offset, axis=0), nan=np.inf)
    best = min(
        np.flatnonzero(seen >= 0.98 * seen.max()),
        key=lambda k: (not _TRUNK.search(points[k]), central[k]),
    )
    streams = [
        body_stream(name, path, timing.times[rows], position[:, best])
        for name, (rows, position) in animals.items()
    ]
    table = Table(streams, f"{kind}: the point {points[best]!r}", timing, "px")
    table.passed_over = {p: "another point of the body" for p in points if p != points[best]}
    if named := _FILE_NAME.match(path.stem):
        table.video = named["video"]
    return table
