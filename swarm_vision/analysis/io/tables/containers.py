"""What a table is saved in: text, a workbook or Parquet."""

from __future__ import annotations

import csv
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd

from swarm_vision.analysis.io.tables.sheet import Document, Sheet
from swarm_vision.common import limits
from swarm_vision.common.arrays import Ints
from swarm_vision.common.errors import InputError
from swarm_vision.common.limits import check_size
from swarm_vision.common.textfiles import read_text

_IN_A_CELL = "characters in a cell"
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None}
)


def open_text(path: Path) -> Document:
    """A text file, with typographic signs made plain."""
    return _document(path, read_text(path, limits.MAX_TABLE_BYTES))


def open_workbook(path: Path) -> dict[str, Document]:
    """Each sheet of an ``.xlsx`` workbook by name, as the text that saving it as CSV would give."""
    import openpyxl

    documents, sheets = {}, _SheetWriter(path)
    try:
        with ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_size(path, size, limits.MAX_TABLE_BYTES, "bytes, unpacked")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no tracks
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                text = sheets.text(sheet.iter_rows(values_only=True))
                documents[sheet.title] = _document(path, text)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise
        raise InputError(
            f"'{path}' is not a readable .xlsx workbook ({error}); save the tracks as CSV"
        ) from None
    return documents


class _SheetWriter:
    """Turns the sheets of one workbook into text, and holds their sum to the limits."""

    def __init__(self, path: Path) -> None:
        self._path, self._cells, self._characters = path, 0, 0

    def text(self, rows: Iterable[Sequence[object]]) -> str:
        """Tab-separated lines, as wide as the values reach. Colours and borders do not count."""
        filled: dict[int, list[str]] = {}
        for number, row in enumerate(rows):
            self._cells += len(row) or 1
            check_size(self._path, number + 1, limits.MAX_SHEET_ROWS, "rows in a sheet")
            if row and (cells := self._up_to_last_value(row)):
                filled[number] = cells
        width = max(map(len, filled.values()), default=0)
        self._cells += sum(width - len(cells) for cells in filled.values())
        check_size(self._path, self._cells, limits.MAX_WORKBOOK_CELLS, "cells in a workbook")
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        for number in range(max(filled, default=-1) + 1):
            cells = filled.pop(number, [])
            writer.writerow(cells and cells + [""] * (width - len(cells)))
        return text.getvalue()

    def _up_to_last_value(self, row: Sequence[object]) -> list[str]:
        cells = ["" if value is None else _cell_text(value) for value in row]
        lengths = list(map(len, filter(None, cells)))
        self._characters += sum(lengths)
        check_size(self._path, self._cells, limits.MAX_WORKBOOK_CELLS, "cells in a workbook")
        check_size(self._path, self._characters, limits.MAX_TABLE_BYTES, "bytes, unpacked")
        check_size(self._path, max(lengths, default=0), limits.MAX_CELL_LENGTH, _IN_A_CELL)
        while cells and not cells[-1]:
            cells.pop()
        return cells


def open_parquet(path: Path) -> Sheet:
    """Its columns under a header line of their names. Dates and durations become seconds."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            # A list or a structure is no position, id or time, and may hold any amount.
            flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            _check_parquet_size(path, set(flat))
            table = file.read(flat)
        cells = table.to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"'{path}' is a damaged Parquet file ({error}); copy it again") from None
    cells = cells.reset_index([name for name in cells.index.names if name is not None])
    if cells.empty:
        raise InputError(f"'{path}' has no rows")
    units = {field.name: (field.metadata or {}).get(b"unit", b"") for field in table.schema}
    labels = []
    for name in cells:
        unit = units.get(name, b"").decode(errors="replace")
        if cells[name].dtype.kind == "M":
            cells[name] = pd.to_datetime(cells[name], utc=True) - pd.Timestamp(0, tz="UTC")
        if cells[name].dtype.kind == "m":
            cells[name], unit = cells[name].dt.total_seconds(), "s"
        elif isinstance(cells[name].dtype, pd.CategoricalDtype):
            cells[name] = cells[name].astype(object)
        labels.append(" ".join(f"{name} [{unit}]".removesuffix(" []").split()))
    cells.columns, cells.index = pd.RangeIndex(len(labels)), pd.RangeIndex(1, len(cells) + 1)
    return Sheet(path, ["\t".join(labels)], "\t", cells)


def _check_parquet_size(path: Path, names: set[str]) -> None:
    """Refuse a file whose columns of these `names` are too large, without unpacking them."""
    from pyarrow import parquet

    about = parquet.read_metadata(path)
    groups = [about.row_group(n) for n in range(about.num_row_groups)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    check_size(path, rows, limits.MAX_TRACK_SAMPLES, "rows")
    check_size(path, rows * len(names), limits.MAX_TABLE_CELLS, "cells")
    text_bytes = 0
    for place, column in enumerate(about.schema):
        if column.path not in names:
            continue
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
            text_bytes += rows * column.length
        elif column.physical_type == "BYTE_ARRAY":
            chunks = [group.column(place) for group in groups]
            stored = sum(chunk.total_uncompressed_size for chunk in chunks)
            check_size(path, text_bytes + stored, limits.MAX_TABLE_BYTES, "bytes of text")
            by_prefix = any("DELTA_" in name for chunk in chunks for name in chunk.encodings)
            for lengths in _text_lengths(path, column.path, by_prefix):
                text_bytes += int(lengths.sum())
                check_size(path, int(lengths.max(initial=0)), limits.MAX_CELL_LENGTH, _IN_A_CELL)
                check_size(path, text_bytes, limits.MAX_TABLE_BYTES, "bytes of text")
        check_size(path, text_bytes, limits.MAX_TABLE_BYTES, "bytes of text")


def _text_lengths(path: Path, column: str, by_prefix: bool) -> Iterator[Ints]:
    """The lengths of a Parquet column's cells, some rows at a time.

    Text that repeats is stored once, so the metadata does not tell how large it is. Read as a
    dictionary it stays small. Text stored `by_prefix` cannot be, and is read in small pieces.
    """
    import pyarrow as pa
    from pyarrow import compute, parquet

    with parquet.ParquetFile(path, read_dictionary=None if by_prefix else [column]) as file:
        for batch in file.iter_batches(64 if by_prefix else 2**18, columns=[column]):
            cells = batch.column(0)
            if pa.types.is_dictionary(cells.type):
                lengths = compute.binary_length(cells.dictionary).take(cells.indices)
            else:
                lengths = compute.binary_length(getattr(cells, "storage", cells))
            yield lengths.drop_null().to_numpy().astype(np.int64)


def _document(path: Path, text: str) -> Document:
    return Document(path, text if text.isascii() else text.translate(_PLAIN))


def _cell_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    return " ".join(str(value).split())
