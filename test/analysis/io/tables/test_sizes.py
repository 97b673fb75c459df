"""Small files that unpack to too much are refused unread; large honest ones open."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from openpyxl.styles import PatternFill
from pyarrow import parquet

from swarm_vision.analysis.recording import load_tracks
from swarm_vision.common import limits
from swarm_vision.common.errors import InputError

ROWS = [(k / 10, name, k / 50, i) for k in range(200) for i, name in enumerate(["ada", "bo"])]
HEADER = ("time", "id", "x", "y")


def workbook(path, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def with_text_replaced(path, old, new):
    """The workbook with its XML changed, as openpyxl writes nothing beyond Excel's limits."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).replace(old, new) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def columns(**changed):
    return pa.table(dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)) | changed)


def assert_refused(path, limit):
    with pytest.raises(InputError, match=f"too large.* {limit}"):
        load_tracks(path)


def assert_whole(path):
    tracks = load_tracks(path)
    assert (tracks.names, len(tracks.times), tracks.warnings) == (("ada", "bo"), 200, ())


@pytest.mark.parametrize("cell", ["H401", "XFD350", "A1048576"])
def test_a_coloured_empty_cell_is_no_part_of_the_table(tmp_path, cell):
    def colour(sheet):
        sheet[cell].fill = PatternFill("solid", fgColor="FFFF00")

    assert_whole(workbook(tmp_path / "a.xlsx", colour))


def test_a_note_beside_a_late_row_and_empty_cells_after_one(tmp_path):
    assert_whole(workbook(tmp_path / "a.xlsx", lambda sheet: sheet.cell(390, 8, "bo was bumped")))
    lines = [",".join(map(str, row)) for row in [HEADER, *ROWS]]
    lines[390] += ",,,,"
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert_whole(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("old", "new", "limit"),
    [
        (b'<row r="401"', b'<row r="2000000000"', "rows in a sheet"),
        (b">ada<", b">" + b"a" * 40_000 + b"<", "characters in a cell"),
    ],
    ids=["a far row", "a long name"],
)
def test_workbooks(tmp_path, old, new, limit):
    assert_refused(with_text_replaced(workbook(tmp_path / "a.xlsx"), old, new), limit)


def test_a_far_value_in_a_workbook_widens_every_row(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", 10**6)
    path = workbook(tmp_path / "a.xlsx", lambda sheet: sheet.cell(5, 16_384, 1))
    assert_refused(path, "cells in a workbook")


def test_text_of_one_wide_line_and_many_short_ones(tmp_path):
    (tmp_path / "a.csv").write_text("id,t,x,y" + ",n" * 10_000 + "\n" + "1,2,3,4\n" * 30_000)
    assert_refused(tmp_path / "a.csv", "cells")


def test_too_long_a_text_file_is_not_read(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load_tracks(tmp_path / "a.csv")


ENCODINGS = {
    "dictionary": {},
    "plain": {"use_dictionary": False},
    "prefixes": {"use_dictionary": False, "column_encoding": {"id": "DELTA_BYTE_ARRAY"}},
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_text_in_parquet(tmp_path, monkeypatch, encoding):
    path = tmp_path / "a.parquet"
    for name, limit in [("a" * 40_000, "characters in a cell"), ("a" * 3000, "bytes of text")]:
        parquet.write_table(columns(id=[name] * len(ROWS)), path, **ENCODINGS[encoding])
        assert_refused(path, limit)
        monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 10**6)
    others = {"note": ["a" * 2000, None] * 200, "scan": [[1.0] * 100] * 400}
    parquet.write_table(columns(**others), path, **ENCODINGS[encoding])
    assert_whole(path)


@pytest.mark.parametrize(
    ("name", "most", "limit"),
    [("MAX_TRACK_SAMPLES", 400, "rows"), ("MAX_TABLE_CELLS", 1600, "cells")],
)
def test_parquet_opens_at_a_limit_and_not_beyond(tmp_path, monkeypatch, name, most, limit):
    parquet.write_table(columns(), tmp_path / "a.parquet", row_group_size=100)
    monkeypatch.setattr(limits, name, most)
    assert_whole(tmp_path / "a.parquet")
    monkeypatch.setattr(limits, name, most - 1)
    monkeypatch.delattr(parquet.ParquetFile, "read")
    assert_refused(tmp_path / "a.parquet", limit)


@pytest.mark.parametrize(
    ("name", "shape", "dtype", "limit"),
    [
        ("track_names", (10**9,), "S4", "values"),
        ("node_names", (10**7,), "S4", "names"),
        ("node_names", (10**4,), "S1000000", "characters in a name"),
        ("tracks", (2, 2, 1, 10**9), "f8", "values"),
        ("trajectories", (10**7, 6, 2), "f4", "poses"),
        ("trajectories", (2, 10**7, 2), "f4", "individuals"),
        ("trajectories", (10**12, 0, 2), "f4", "poses"),
    ],
)
def test_hdf5_by_the_shapes_that_it_declares(tmp_path, name, shape, dtype, limit):
    sound = {"tracks": np.ones((2, 2, 1, 9)), "node_names": [b"a"], "track_names": [b"a", b"b"]}
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({key: value for key, value in sound.items() if key != name})
        file.create_dataset(name, shape, dtype)
    assert_refused(tmp_path / "a.h5", limit)


def test_an_archive_by_the_shapes_that_it_declares(tmp_path):
    header = io.BytesIO()
    about = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 3, 2)}
    np.lib.format.write_array_header_1_0(header, about)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("positions.npy", header.getvalue())
    assert_refused(tmp_path / "a.npz", "values")
