"""Arrays of positions: NumPy's files, and the HDF5 files of idtracker.ai and SLEAP."""

from __future__ import annotations

from math import prod
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.io.tables import trex
from swarm_vision.analysis.io.tables.keypoints import Animals, keypoint_table
from swarm_vision.analysis.io.tables.table import Table, frame_timing, rate_in
from swarm_vision.analysis.params import AnalysisParams
from swarm_vision.common import limits
from swarm_vision.common.errors import InputError
from swarm_vision.common.limits import check_size

_AXES = ("x", "y", "z", "heading")
_NAMES_AT_ONCE = 64
_SAVE = "save the positions alone with numpy.save, as frames × individuals × 2"


def read_npy(path: Path, options: AnalysisParams) -> Table:
    """Frames × individuals × coordinates, with NaN where one is missing."""
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(
            f"'{path}' is not a plain array of numbers ({error}); pickled objects are never "
            f"loaded, so {_SAVE}"
        ) from None
    return _frames_table(path, "NumPy array", values, options)


def read_npz(path: Path, options: AnalysisParams) -> Table:
    """TRex's file of one individual, or an archive of one array that `read_npy` would take."""
    try:
        with np.load(path, allow_pickle=False) as file:
            _check_archive_size(path, file.zip)
            if table := trex.read_fields(path, file, options):
                return table
            if len(file.files) != 1:
                raise ValueError(f"it holds {some(file.files) or 'nothing'}")
            values = file[file.files[0]]
    except InputError:
        raise
    except (ValueError, IndexError, EOFError, BadZipFile) as error:
        raise InputError(
            f"'{path}' is neither a run's tracks nor TRex's export ({error}); {_SAVE}"
        ) from None
    return _frames_table(path, "NumPy array", values, options)


def read_hdf5(path: Path, options: AnalysisParams) -> Table:
    """idtracker.ai's ``trajectories``, or the ``tracks`` of SLEAP's analysis file."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
            arrays = {name: file[name] for name in own if isinstance(file[name], h5py.Dataset)}
            if "trajectories" in arrays:
                rate = rate_in(str(file.attrs.get("frames_per_second", "")))
                _check_dataset_size(path, arrays["trajectories"])
                kind = "idtracker.ai trajectories"
                table = _frames_table(path, kind, arrays["trajectories"], options, rate)
                table.length_unit = "px"
                return table
            if arrays.keys() >= {"tracks", "node_names", "track_names"}:
                return _sleap_table(path, arrays, options)
    except OSError as error:
        raise InputError(f"'{path}' is a damaged HDF5 file ({error}); copy it again") from None
    raise InputError(
        f"'{path}' is an HDF5 file of {some(own) or 'nothing'}, not idtracker.ai's trajectories or "
        f"SLEAP's analysis; export it as CSV, or {_SAVE}"
    )


def _check_archive_size(path: Path, archive: ZipFile) -> None:
    """By the sizes that an ``.npz`` and the headers of its arrays declare."""
    size = sum(member.file_size for member in archive.infolist())
    check_size(path, size, limits.MAX_TABLE_BYTES, "bytes, unpacked")
    values = 0
    for name in archive.namelist():
        if name.endswith(".npy"):
            with archive.open(name) as member:
                if np.lib.format.read_magic(member) == (1, 0):
                    shape, _, dtype = np.lib.format.read_array_header_1_0(member)
                else:
                    shape, _, dtype = np.lib.format.read_array_header_2_0(member)
            values += prod(shape)
            check_size(path, values, limits.MAX_TABLE_CELLS, "values")
            check_size(path, prod(shape) * dtype.itemsize, limits.MAX_TABLE_BYTES, "bytes")
            if len(shape) == 3:
                _check_poses(path, *shape[:2])


def _check_dataset_size(path: Path, dataset: Any) -> None:
    """By an HDF5 dataset's shape, and that of its chunks, each of which is unpacked whole."""
    check_size(path, dataset.size or 0, limits.MAX_TABLE_CELLS, "values")
    chunk_bytes = prod(dataset.chunks or ()) * dataset.dtype.itemsize
    check_size(path, chunk_bytes, limits.MAX_TABLE_BYTES, "bytes in a chunk")


def _check_poses(path: Path, frames: int, individuals: int) -> None:
    check_size(path, individuals, limits.MAX_INDIVIDUALS, "individuals")
    check_size(path, frames * max(individuals, 1), limits.MAX_TRACK_SAMPLES, "poses")


def _names(path: Path, dataset: Any) -> list[str]:
    """The text in an HDF5 list, read in pieces, since the length of text is not declared."""
    if dataset.ndim != 1:
        return []
    _check_dataset_size(path, dataset)
    check_size(path, len(dataset), limits.MAX_INDIVIDUALS, "names")
    check_size(path, dataset.dtype.itemsize, limits.MAX_CELL_LENGTH, "characters in a name")
    check_size(path, dataset.nbytes, limits.MAX_TABLE_BYTES, "bytes of text")
    names, characters = [], 0
    for first in range(0, len(dataset), _NAMES_AT_ONCE):
        for name in dataset[first : first + _NAMES_AT_ONCE]:
            names.append(name.decode(errors="replace") if isinstance(name, bytes) else str(name))
            characters += len(names[-1])
            check_size(path, len(names[-1]), limits.MAX_CELL_LENGTH, "characters in a name")
        check_size(path, characters, limits.MAX_TABLE_BYTES, "bytes of text")
    return names


def _frames_table(
    path: Path, kind: str, values: Any, options: AnalysisParams, rate: float | None = None
) -> Table:
    roles = list(options.columns or "xy")
    if (
        values.ndim != 3
        or values.dtype.kind not in "fiu"
        or values.shape[2] != len(roles)
        or not {"x", "y"} <= set(roles)
    ):
        third = values.ndim == 3 and values.shape[2] == 3
        remedy = "for a third value give --columns x,y,z or x,y,heading" if third else _SAVE
        raise InputError(
            f"'{path}' holds {values.dtype} of shape {values.shape}, not frames × individuals × "
            f"({', '.join(roles)}); {remedy}"
        )
    _check_poses(path, *values.shape[:2])
    values = values[:]  # from HDF5 in one piece
    timing, streams = frame_timing(np.arange(float(len(values))), options.fps, rate), []
    for i in range(values.shape[1]):
        poses = np.tile([0.0, 0.0, 0.0, np.nan], (len(values), 1))
        for axis, role in enumerate(_AXES):
            if role in roles:
                poses[:, axis] = values[:, i, roles.index(role)]
        streams.append(Stream(str(i), path.name, timing.times, poses))
    return Table(streams, f"{kind} of frames × individuals × ({', '.join(roles)})", timing)


def _sleap_table(path: Path, arrays: dict[str, Any], options: AnalysisParams) -> Table:
    tracks = arrays["tracks"]
    _check_dataset_size(path, tracks)
    points, names = _names(path, arrays["node_names"]), _names(path, arrays["track_names"])
    is_numbers = tracks.dtype.kind in "fiu" and tracks.size
    if not is_numbers or tracks.ndim != 4 or tracks.shape[1:3] != (2, len(points)):
        raise InputError(
            f"'{path}' has tracks of shape {tracks.shape}, not SLEAP's tracks × 2 × nodes × "
            "frames; export it as CSV"
        )
    _check_poses(path, tracks.shape[3] * len(points), len(tracks))
    names = names if len(names) == len(tracks) else [str(i) for i in range(len(tracks))]
    animals: Animals = {
        name: (slice(None), own.T) for name, own in zip(names, tracks[:], strict=True)
    }
    timing = frame_timing(np.arange(float(tracks.shape[3])), options.fps)
    return keypoint_table(path, "SLEAP analysis file", timing, points, animals)
