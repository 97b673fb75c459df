"""A text table as people save it, read into cells. The readers say what the columns mean."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from swarm_vision.common import limits
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_HEAD_LINES = 300
_CELL_ERROR = r"N/A\b|(?:DIV/0|VALUE|REF|NUM|NULL)!|NAME\?"  # a spreadsheet's, after a #
_COMMENT = re.compile(rf"^[ \t]*\"?(?:#(?!{_CELL_ERROR})|%|//).*$", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?(\d[\d.,']*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?:\d\d:\d\d")
_MISSING = ("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n", "–", "—")
_WHITESPACE = r"\s+"
_DELIMITERS = ("\t", ";", "|", ",", _WHITESPACE)


@dataclass(frozen=True)
class Sheet:
    """``cells`` is indexed by line number. ``preamble`` is the lines above the first row."""

    path: Path
    preamble: list[str]
    delimiter: str
    cells: pd.DataFrame

    def split(self, line: str) -> list[str]:
        """A line's cells."""
        return _split(line, self.delimiter)

    def labels(self, line: str) -> list[str]:
        """The cells of a line of the preamble, read as a header. It may be a comment."""
        bare = re.sub(r"^\s*(#+|%|//)[ ]*", "", line)
        labels = self.split(bare) if bare == line or self.delimiter in bare else bare.split()
        return labels[1:] if labels and labels[0].endswith(":") else labels

    def text(self, column: int) -> pd.Series:
        """A column's cells as trimmed text, "" where empty."""
        cells = self.cells[column]
        return cells.astype(str).str.strip().where(cells.notna(), "")

    def numbers(self, column: int, meaning: str) -> Floats:
        """A column's values, NaN where missing. Anything else that is no number is refused."""
        cells = self.cells[column]
        if not pd.api.types.is_numeric_dtype(cells):
            text = self.text(column)
            text = text.where(~text.str.lower().isin(_MISSING), "")
            commas = text.str.contains(",", regex=False)
            # 1,234 is a decimal only in a column with no points, in a file that is not plain CSV.
            grouped = text[commas].str.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+").all() and (
                self.delimiter == "," or not commas[text != ""].all()
            )
            if not grouped and not text.str.contains(".", regex=False).any():
                text = text.str.replace(",", ".", regex=False)
            cells = pd.to_numeric(text, errors="coerce")
            if (bad := cells.isna() & (text != "")).any():
                raise self.error(
                    bad.idxmax(),
                    f"{meaning} is {self.text(column)[bad.idxmax()][:40]!r}, not a number; write "
                    "plain numbers, with one kind of decimal mark and no thousands separator",
                )
        values = cells.to_numpy(dtype=np.float64)
        return np.where(np.isfinite(values), values, np.nan)

    def block(self, columns: Sequence[int], meaning: str) -> Floats:
        """Several columns' `numbers`, side by side."""
        return np.column_stack([self.numbers(column, meaning) for column in columns])

    def error(self, line: int, cause: str) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"'{self.path}' line {line}: {cause}")


@dataclass(frozen=True)
class Document:
    """A table's text, or the part of it that follows ``skipped`` lines."""

    path: Path
    text: str
    skipped: int = 0

    @cached_property
    def head(self) -> list[str]:
        """The first lines, by which a format is recognised."""
        lines = self.text[: 2**24].split("\n", _HEAD_LINES)[:_HEAD_LINES]
        return ["" if len(line) > 2**20 else line for line in lines]

    def find(self, pattern: str) -> int | None:
        """The first of those lines that starts with ``pattern``, letter case and quotes aside."""
        wanted = re.compile(pattern, re.IGNORECASE)
        bare = (line[:2000].replace('"', "").lstrip() for line in self.head)
        return next((n for n, line in enumerate(bare) if wanted.match(line)), None)

    def under(self, line: int, skip: int = 0) -> Sheet:
        """The cells under the header in ``line``, less ``skip`` more lines."""
        return self.sheet(line + 1 + skip, self.delimiter(line), len(self.cells(line)))

    def delimiter(self, line: int) -> str:
        """What separates the cells of a line that holds no decimals."""
        return next((d for d in _DELIMITERS if d in self.head[line]), _WHITESPACE)

    def cells(self, line: int, header: int | None = None) -> list[str]:
        """A line's cells. With ``header``, as many as that line has, and by its delimiter."""
        if header is None:
            return _split(self.head[line], self.delimiter(line))
        width = len(self.cells(header))
        return (_split(self.head[line], self.delimiter(header)) + [""] * width)[:width]

    def headings_above(self, header: int) -> list[int]:
        """The lines above ``header`` that label its columns of data, nearest first."""
        return [n for n in reversed(range(header)) if any(self.cells(n, header)[2:])]

    @cached_property
    def numeric(self) -> Sheet:
        """Finds the delimiter and the first row of numbers; what is above it is the preamble."""
        lines = ["" if _COMMENT.match(line) else line for line in self.head]
        found = {d: [n for n, line in enumerate(lines) if _is_data(line, d)] for d in _DELIMITERS}
        most = max(map(len, found.values()))
        if not most:
            raise InputError(
                f"'{self.path}' is neither a bag nor a track table: it has no rows of at least "
                "three numbers separated by commas, semicolons, tabs or spaces"
            )
        # Names such as "New 0001" make a few header lines look like numbers between spaces.
        delimiter = next(d for d, rows in found.items() if len(rows) >= 0.8 * most)
        first = found[delimiter][0]
        while first and len(above := _split(lines[first - 1], delimiter)) >= 3:
            if not any(_NUMBER.fullmatch(cell) or _DATE.match(cell) for cell in above[:2]):
                break
            first -= 1  # rows with missing values
        return self.sheet(first, delimiter)

    def sheet(self, first: int, delimiter: str, least_width: int = 1) -> Sheet:
        """The cells from the line ``first`` on."""
        lines = [line for line in self.head[max(0, first - 1) :] if not _COMMENT.match(line)]
        width = max([least_width, *(len(_split(line, delimiter)) for line in lines)])
        body = "".join(self.text.split("\n", first)[first:])
        before = self.skipped + first
        limits.check_size(self.path, width * body.count("\n"), limits.MAX_TABLE_CELLS, "cells")
        try:
            cells = _parse(_COMMENT.sub("", body), delimiter, width)
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            cause = re.sub(r"line (\d+)", lambda at: f"line {int(at[1]) + before}", str(error))
            raise InputError(
                f"'{self.path}' is not a regular table: {cause.strip().rpartition('error: ')[2]}"
            ) from None
        cells.index = pd.RangeIndex(before + 1, before + 1 + len(cells))
        if (cells := cells.dropna(how="all")).empty:
            raise InputError(f"'{self.path}' has a header but no rows; export it again")
        return Sheet(self.path, self.head[:first], delimiter, cells)


def _parse(body: str, delimiter: str, width: int) -> pd.DataFrame:
    """A row for each line. Empty cells beyond `width`, as spreadsheets leave them, are dropped."""
    read = partial(
        pd.read_csv,
        sep=delimiter,
        names=range(width),
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=["", "nan", "NaN"],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            return read(io.BytesIO(body.encode()))
        except pd.errors.ParserError:
            padding = " " if delimiter == _WHITESPACE else f" {delimiter}"
            trimmed = "\n".join(line.rstrip(padding) for line in body.split("\n"))
            return read(io.BytesIO(trimmed.encode()))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _WHITESPACE:
        line, delimiter = " ".join(line.split()), " "
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def _is_data(line: str, delimiter: str) -> bool:
    """Whether a line has enough numbers for a row of data."""
    cells = [cell for cell in _split(line[:4000], delimiter) if cell]
    count = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return count >= 2 and len(cells) >= 3 and count >= len(cells) / 3
