"""Chooses a file's reader by its contents, and joins the files of one experiment."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from swarm_vision.analysis.io.streams import matches, some
from swarm_vision.analysis.io.tables import (
    arrays,
    containers,
    euroc,
    keypoints,
    motive,
    plain,
    qualisys,
    rostopic,
    trc,
    trex,
    tum,
    vicon,
)
from swarm_vision.analysis.io.tables.sheet import Document
from swarm_vision.analysis.io.tables.table import Table
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.analysis.provenance import Provenance
from swarm_vision.common.errors import InputError

READERS = (
    motive.read,
    vicon.read,
    qualisys.read,
    trc.read,
    euroc.read,
    rostopic.read,
    rostopic.read_ros2,
    keypoints.read_sleap,
    keypoints.read_deeplabcut,
    trex.read,
    tum.read,
)
"""Each takes a `Document` and the options, and gives a `Table`, or None if it is not its format."""

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"\x89PNG": "an image; track it first, and give the tracks",
    b"\xff\xd8": "an image; track it first, and give the tracks",
    b"MATLAB": "a MATLAB file; save the tracks as CSV",
}
_UNREAD_SUFFIXES = {
    ".c3d": "a C3D file; export it as CSV or TSV from the motion-capture software",
    ".tak": "a Motive take; export its tracking data as CSV",
    ".qtm": "a Qualisys measurement; export its 6D data as TSV",
    ".json": "JSON, which is not read; save the tracks as CSV with the columns id,time,x,y",
}


def read_table(path: Path, options: AnalysisParams) -> Table:
    """Any one file. With ``--columns`` a table is taken as plain, whatever wrote it."""
    with path.open("rb") as file:
        magic = file.read(8)
    suffix = path.suffix.lower()
    if suffix == ".npy" or magic.startswith(b"\x93NUMPY"):
        return arrays.read_npy(path, options)
    if suffix == ".npz":
        return arrays.read_npz(path, options)
    if magic.startswith(b"\x89HDF"):
        return arrays.read_hdf5(path, options)
    if magic.startswith(b"PAR1"):
        return plain.read(containers.open_parquet(path), options)
    if magic.startswith(b"PK\x03\x04"):
        return _read_workbook(path, options)
    unread = (what for start, what in _UNREAD.items() if magic.startswith(start))
    if what := next(unread, _UNREAD_SUFFIXES.get(suffix)):
        raise InputError(f"'{path}' is {what}")
    return _read_document(containers.open_text(path), options)


def _read_document(document: Document, options: AnalysisParams) -> Table:
    for reader in () if options.columns else READERS:
        if table := reader(document, options):
            return table
    return plain.read(document.numeric, options)


def _read_workbook(path: Path, options: AnalysisParams) -> Table:
    """Its one sheet of tracks, or a sheet for each robot; of several trials, the first."""
    tables, refusals = {}, {}
    for name, document in containers.open_workbook(path).items():
        try:
            tables[name] = _read_document(document, options)
        except InputError as error:
            refusals[name] = f"sheet {name!r} of {error}"
    if not tables:
        raise InputError(next(iter(refusals.values()), f"'{path}' has no sheet"))
    (first, table), *others = tables.items()
    table.passed_over |= refusals
    if others and all([s.name for s in each.streams] == [""] for each in tables.values()):
        _check_units(list(tables.values()))
        table.streams = [replace(each.streams[0], name=name) for name, each in tables.items()]
        table.layout += ", in a sheet for each individual"
        table.warnings += [f"{refusal}; it was left out" for refusal in refusals.values()]
    elif others:
        table.warnings.append(
            f"'{path}' has tracks in several sheets, and only {first!r} was read; "
            f"save {some(name for name, _ in others)} to files of their own"
        )
    return table


def read_tables(
    paths: Sequence[Path], optional: Collection[Path], options: AnalysisParams, notes: Provenance
) -> Table:
    """The files of one experiment as one table. An ``optional`` one may be no table at all."""
    tables, refusals = {}, []
    for path in paths:
        try:
            tables[path] = read_table(path, options)
        except InputError as error:
            if path not in optional:
                raise
            refusals.append(error)
    if not tables:
        raise refusals[0]
    notes.warnings += [f"{error}. That file was left out" for error in refusals]
    _check_units(list(tables.values()))
    names = _file_names([path for path, table in tables.items() if _has_unnamed(table)])
    _refuse_several_videos(tables, names, options)
    if any("/" in name for name in names.values()) and not options.robot:
        notes.warnings.append(
            f"files of one name in several folders ({some(sorted(names.values()))}) were taken "
            "for individuals of one run; if each folder is a run, name them with --compare"
        )
    streams = []
    files: dict[str, list[str]] = {}
    for path, table in tables.items():
        for stream in table.streams:
            streams.append(replace(stream, name=stream.name or names[path], recording=str(path)))
        files.setdefault(f"{table.layout}; time from {table.timing.source}", []).append(path.name)
        notes.passed_over |= table.passed_over
        notes.warnings += table.warnings
    notes.used |= {some(alike): layout for layout, alike in files.items()}
    timed = [path.name for path, table in tables.items() if not table.timing.counts_frames]
    if options.fps and timed:
        notes.warnings.append(f"--fps was not used for {some(timed)}, which has times of its own")
    return replace(next(iter(tables.values())), streams=streams)


def _refuse_several_videos(
    tables: dict[Path, Table], names: dict[Path, str], options: AnalysisParams
) -> None:
    """Trackers write the files of all videos into one folder, but each video is a run.

    Files that were renamed, one for each individual of one video, are told by their numbers.
    """
    videos: dict[Path, set[str]] = defaultdict(set)
    for path, table in tables.items():
        own = [stream.name or names[path] for stream in table.streams]
        if table.video and any(matches(name, options.robot or "*") for name in own):
            videos[path.absolute().parent / table.video].add(table.individual)
    renamed = all(len(own) == 1 for own in videos.values())
    if len(videos) > 1 and not (renamed and len(set.union(*videos.values())) == len(videos)):
        shown = [video.name for video in videos]
        shown = shown if len(set(shown)) == len(shown) else list(map(str, videos))
        raise InputError(
            f"the tracks are of {len(videos)} videos ({some(shown)}), and each is a run of its "
            "own; name the files of one, or put each video's files into a folder and give the "
            "folders with --compare"
        )


def _check_units(tables: list[Table]) -> None:
    if len(units := {table.timing.unit for table in tables}) > 1:
        raise InputError(f"the tables count time in {' and '.join(sorted(units))}; give --fps")
    if len({(table.length_unit, table.scale) for table in tables}) > 1:
        raise InputError(
            f"the tables have lengths in different units ({some(t.layout for t in tables)}); "
            "export them alike, or if they are separate runs give --compare"
        )


def _has_unnamed(table: Table) -> bool:
    return any(not stream.name for stream in table.streams)


def _file_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's stem; where those are alike, as in ``ada/mav0/data.csv``, its folder's name."""
    parts = {path: [path.stem, *reversed(path.absolute().parent.parts)] for path in paths}
    for level in zip(*parts.values(), strict=False):
        if len(set(level)) == len(paths):
            return dict(zip(paths, level, strict=True))
    if len({path.absolute().parent for path in paths}) == 1:
        return {path: path.stem for path in paths}  # one table, saved in two ways
    return {path: f"{own[1]}/{own[0]}" for path, own in parts.items()}
