"""Any other table: a row for each pose, or a row for each frame with columns for everyone."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from swarm_vision.analysis.cleaning.headings import motion
from swarm_vision.analysis.io.streams import Stream, matches, poses_from, some
from swarm_vision.analysis.io.tables.columns import (
    Body,
    TableLayout,
    given_layout,
    named_layout,
    roughness,
)
from swarm_vision.analysis.io.tables.guessing import guessed_layout
from swarm_vision.analysis.io.tables.sheet import Sheet
from swarm_vision.analysis.io.tables.table import GEOGRAPHIC, Table
from swarm_vision.analysis.io.tables.times import read_timing
from swarm_vision.analysis.metrics import unit_vectors
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common.arrays import TAU, Floats, Ints
from swarm_vision.common.errors import InputError

_QUATERNION = ("qx", "qy", "qz", "qw")
_LISTED_COLUMNS = 12


def read(sheet: Sheet, options: AnalysisParams) -> Table:
    """Columns are known by `--columns`, or by their names, or else by their values."""
    warnings: list[str] = []
    layout = given_layout(sheet, options.columns) if options.columns else named_layout(sheet)
    if layout is None:
        layout = guessed_layout(sheet)
        warnings.append(
            f"'{sheet.path}' has no header that names x and y; its first columns were read as "
            f"{', '.join(role for _, role in sorted(_roles(layout).items()))}. If that is wrong, "
            "or to use more of them, give --columns"
        )
    layout.bodies = {name: _usable(body) for name, body in layout.bodies.items()}
    timing = read_timing(sheet, layout, options.fps, warnings)
    streams = []
    for name, body in layout.bodies.items():
        whole = _all_rows(sheet, body, timing.times)
        groups: dict[str, Ints] = {name: np.arange(len(sheet.cells))}
        if not name and (ids := _ids(sheet, layout, whole, options, warnings)) is not None:
            groups = _individuals(sheet, layout, ids, timing.times, options, warnings)
            whole = replace(whole, identified=bool(layout.ids))
        own = [_stream(sheet, layout, who, whole, rows) for who, rows in groups.items()]
        if "heading" in body:
            _to_radians(own, body["heading"].unit, sheet.path, warnings)
        streams += own
    first = next(iter(layout.bodies.values()))
    unit = GEOGRAPHIC if "lon" in first else first["x"].unit or "units"
    roles = _roles(layout)
    used = [f"{layout.labels[n]} as {role}" for n, role in sorted(roles.items())]
    listed = ", ".join(used[:_LISTED_COLUMNS]) + ", …" * (len(used) > _LISTED_COLUMNS)
    table = Table(streams, f"a table with {listed}", timing, unit, warnings=warnings)
    table.up = "y" if first.keys() & {"y", "z"} == {"z"} else "z"
    for n, label in enumerate(layout.labels):
        if n not in roles and sheet.cells[n].notna().any():
            table.passed_over[label or f"column {n + 1}"] = "an unused column; see --columns"
    return table


def _roles(layout: TableLayout) -> dict[int, str]:
    """By place, the role of each column that is used."""
    groups = [layout.shared, *layout.bodies.values()]
    roles = {column.place: role for group in groups for role, column in group.items()}
    return roles | dict.fromkeys(layout.ids, "id")


def _usable(body: Body) -> Body:
    """A plane before degrees, and a heading before a quaternion.

    A heading beside degrees is a compass's, which counts clockwise from north, and is not used.
    """
    if "x" not in body or not body.keys() & {"y", "z"}:
        return {role: body[role] for role in ("lon", "lat")}
    turned = "heading" not in body and body.keys() >= set(_QUATERNION)
    roles = ("x", "y", "z", *(_QUATERNION if turned else ["heading"]))
    return {role: body[role] for role in roles if role in body}


def _all_rows(sheet: Sheet, body: Body, times: Floats) -> Stream:
    position = np.zeros((len(times), 3))
    for role, axis in {"x": 0, "y": 1, "z": 2, "lon": 0, "lat": 1}.items():
        if role in body:
            position[:, axis] = sheet.numbers(body[role].place, role)
    turns = None
    if "qw" in body:
        turns = sheet.block([body[role].place for role in _QUATERNION], "orientation")
    poses = poses_from(position, turns)
    if "heading" in body:
        poses[:, 3] = sheet.numbers(body["heading"].place, "heading")
    return Stream("", sheet.path.name, times, poses, orientation=turns)


def _ids(
    sheet: Sheet, layout: TableLayout, whole: Stream, options: AnalysisParams, warnings: list[str]
) -> pd.Series | None:
    """Whose each row is; None if all are one's. Leaves in ``layout`` the id column that it chose.

    Of several, such as a detection's ``id`` and its ``track``, that is the one with the smoothest
    paths. Rows with no identity are numbered within their frame, to be linked later.
    """
    if len(layout.ids) > 1:
        steps = [roughness(sheet.cells[n], whole.times, whole.poses[:, :3]) for n in layout.ids]
        layout.ids = [layout.ids[int(np.argmin(steps))]]
    if layout.ids:
        ids = sheet.cells[layout.ids[0]]
        if not ids.is_unique or len(np.unique(whole.times)) < 2:
            return ids
        warnings.append(
            f"no value of {layout.labels[layout.ids.pop()]!r} in '{sheet.path}' comes twice, so "
            "those are numbers of detections and not identities; each was linked to the nearest "
            "in the frame before"
        )
    else:
        rows = pd.DataFrame(whole.poses[:, :2], whole.times).reset_index().drop_duplicates()
        if not options.columns or rows["index"].is_unique:
            return None
    frames = pd.Series(whole.times, index=sheet.cells.index)
    return frames.groupby(frames, dropna=False).cumcount()


def _individuals(
    sheet: Sheet,
    layout: TableLayout,
    ids: pd.Series,
    times: Floats,
    options: AnalysisParams,
    warnings: list[str],
) -> dict[str, Ints]:
    """Each individual's rows. In a table of several trials, its name begins with its trial."""
    trial = layout.shared.pop("trial", None)
    if trial is None or sheet.cells[trial.place].nunique() < 2:
        return _rows_by_id(sheet, ids, times)
    trials = sheet.text(trial.place).str.replace(r"\.0$", "", regex=True)
    label = layout.labels[trial.place]
    several = f"'{sheet.path}' has several values of {label!r} ({some(trials)})"
    if not pd.DataFrame({"id": ids, "time": times}).duplicated().any():
        warnings.append(f"{several}, which were read as one; if they are trials, save each alone")
        return _rows_by_id(sheet, ids, times)
    layout.shared["trial"] = trial
    names = (trials + "/" + ids.astype(str)).where(ids.notna())
    groups = _rows_by_id(sheet, names, times)
    chosen = {name.partition("/")[0] for name in groups if matches(name, options.robot or "*")}
    if len(chosen) > 1:
        raise InputError(f"{several}; choose one, as with --robot '{trials.iloc[0]}/*'")
    return groups


def _rows_by_id(sheet: Sheet, ids: pd.Series, times: Floats) -> dict[str, Ints]:
    """Each individual's rows. 7 and 7.0 are one; so are Ann and ann, unless seen together."""
    codes, labels = pd.factorize(ids)
    if (codes < 0).any():
        raise sheet.error(sheet.cells.index[codes.argmin()], "the id is empty")
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    groups: dict[str, Ints] = {}
    spellings: dict[str, list[str]] = {}
    for label, rows in sorted(zip(labels, parts, strict=True), key=lambda part: -len(part[1])):
        name = re.sub(r"^(-?\d+)[.,]0+$", r"\1", normalize("NFKC", str(label)).strip())
        alike = spellings.setdefault(name.casefold(), [])
        if name not in alike:
            name = next(
                (n for n in alike if not np.isin(times[rows], times[groups[n]]).any()), name
            )
            alike.append(name)
        groups[name] = np.concatenate([groups.get(name, rows[:0]), rows])
    return groups


def _stream(sheet: Sheet, layout: TableLayout, name: str, whole: Stream, rows: Ints) -> Stream:
    times, poses = whole.times, whole.poses
    if (untimed := np.isnan(times[rows]) & np.isfinite(poses[rows, 0])).any():
        raise sheet.error(sheet.cells.index[rows[untimed.argmax()]], "the frame or time is empty")
    rows = rows[np.argsort(times[rows], kind="stable")]
    rows = rows[np.isfinite(times[rows])]
    repeated = np.diff(times[rows], prepend=np.nan) == 0
    moved = np.abs(np.diff(poses[rows, :2], axis=0, prepend=np.nan)).sum(axis=1) > 0
    if (repeated & moved).any():
        remedy = "keep one trial in a file, or name the id and time columns with --columns"
        if not name:
            roles = _roles(layout)
            unlinked = ",".join(roles.get(n, "-") for n in range(max(roles) + 1))
            remedy += f". If the rows are detections with no identity, give --columns {unlinked}"
        raise sheet.error(
            sheet.cells.index[rows[(repeated & moved).argmax()]],
            f"{name or sheet.path.stem!r} is in two places at one time; {remedy}",
        )
    return replace(whole.take(rows[~repeated]), name=name)


def _to_radians(streams: list[Stream], unit: str, path: Path, warnings: list[str]) -> None:
    """With no unit, values beyond one turn are degrees unless radians fit the motion better."""
    degrees = unit.startswith("deg")
    yaw = np.concatenate([stream.poses[:, 3] for stream in streams])
    if not degrees and not unit.startswith("rad") and (np.abs(yaw) > TAU + 0.01).any():
        moved = np.concatenate([motion(stream.poses[:, :2], 1, None) for stream in streams])
        as_radians, as_degrees = (
            np.nansum(unit_vectors(a) * moved) for a in (yaw, np.radians(yaw))
        )
        if degrees := as_degrees >= as_radians:
            warnings.append(
                f"the headings in '{path}' were read as degrees; to be sure, call the column "
                "heading_deg or heading_rad"
            )
    for stream in streams if degrees else ():
        stream.poses[:, 3] = np.radians(stream.poses[:, 3])
