"""SQLite files, the default of rosbag2 up to Humble."""

from __future__ import annotations

import sqlite3
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from swarm_vision.analysis.io.storage.base import CUT_OFF, DAMAGED, Channel, Record, Storage
from swarm_vision.common.errors import InputError

MAGIC = b"SQLite format 3\0"
_Row = tuple[int, int, int, bytes]  # id, topic, log time, data
_TABLE_LEAF = 0x0D
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type


class SqliteFile(Storage):
    """Opens the file as immutable, so SQLite writes nothing to it or beside it."""

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        with path.open("rb") as file:
            page, pages = struct.unpack_from(">H10xI", file.read(32).ljust(32), 16)
        self._page = 65536 if page == 1 else page
        if path.stat().st_size < self._page * pages:
            self.damage = CUT_OFF
        try:
            with closing(self._connect()) as database:
                definitions = {}
                with suppress(sqlite3.DatabaseError):  # older bags have no such table
                    query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                    definitions = dict(database.execute(query))
                self._channels = {
                    number: Channel(topic, msgtype, encoding, definitions.get(msgtype, ""))
                    for number, topic, msgtype, encoding in database.execute(
                        "SELECT id, name, type, serialization_format FROM topics"
                    )
                }
        except sqlite3.DatabaseError as error:
            raise InputError(f"'{name}' has no readable rosbag2 topic table: {error}") from None

    def counts(self) -> Counter[Channel]:
        counts = Counter(dict.fromkeys(self._channels.values(), 0))
        if not self.damage:
            with suppress(sqlite3.DatabaseError), closing(self._connect()) as database:
                found = Counter(n for (n,) in database.execute("SELECT topic_id FROM messages"))
                for number, channel in self._channels.items():
                    counts[channel] += found[number]
                return counts
        counts.update(super().counts())
        return counts

    def records(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        wanted = {n: c for n, c in self._channels.items() if topics is None or c.topic in topics}
        last = 0
        if not self.damage:
            query = (
                "SELECT id, topic_id, timestamp, data FROM messages "
                f"WHERE topic_id IN ({','.join(str(int(n)) for n in wanted)}) ORDER BY id"
            )
            try:
                with closing(self._connect()) as database:
                    for number, topic, logged, data in database.execute(query):
                        last = number
                        if isinstance(data, bytes) and isinstance(logged, int):
                            yield wanted[topic], logged, data
                return
            except sqlite3.DatabaseError:
                self.damage = DAMAGED
        for number, topic, logged, data in _carve(self.path, self._page):
            if number > last and topic in wanted:
                last = number
                yield wanted[topic], logged, data

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(f"{self.path.resolve().as_uri()}?immutable=1", uri=True)
        database.execute("PRAGMA writable_schema = ON")  # accepts a file shorter than it claims
        return database


def _carve(path: Path, size: int) -> Iterator[_Row]:
    """Message rows straight from the leaf pages, for a file whose tree of pages is broken.

    The layout is that of https://www.sqlite.org/fileformat.html.
    """
    with path.open("rb") as file:
        leaves = []
        for offset in range(size, path.stat().st_size - size + 1, size):
            leaves += [(row[0], offset) for row in _leaf_rows(file, offset, size)[:1]]
        for _, offset in sorted(leaves):
            yield from _leaf_rows(file, offset, size)


def _leaf_rows(file: BinaryIO, offset: int, size: int) -> list[_Row]:
    file.seek(offset)
    page, rows = file.read(size), []
    cells = int.from_bytes(page[3:5], "big")
    if page[0] == _TABLE_LEAF and 8 + 2 * cells <= size:
        for at in struct.unpack_from(f">{cells}H", page, 8):
            with suppress(IndexError, KeyError):
                rows.append(_row(file, page, at))
    return rows


def _row(file: BinaryIO, page: bytes, at: int) -> _Row:
    """Raises IndexError or KeyError if the cell is incomplete or belongs to another table."""
    size = len(page)
    total, at = _varint(page, at)
    number, at = _varint(page, at)
    least = (size - 12) * 32 // 255 - 23
    local = total if total <= size - 35 else least + (total - least) % (size - 4)
    local = local if local <= size - 35 else least
    payload, link, seen = bytearray(page[at : at + local]), page[at + local : at + local + 4], set()
    while len(payload) < total:
        following = int.from_bytes(link, "big")
        if not following or following in seen:
            raise IndexError(following)
        seen.add(following)
        file.seek((following - 1) * size)
        link = file.read(4)
        payload += file.read(min(size - 4, total - len(payload)))
    start, own_id, topic_type, time_type = (payload[i] for i in range(4))
    blob_type, end = _varint(payload, 4)
    if own_id or end != start or blob_type < 12 or blob_type % 2:
        raise KeyError(blob_type)
    values = []
    for kind in (topic_type, time_type):
        end += _INTEGER_BYTES[kind]
        values.append(int.from_bytes(payload[start:end], "big", signed=True) + (kind == 9))
        start = end
    return number, values[0], values[1], bytes(payload[end:])


def _varint(data: bytes | bytearray, at: int) -> tuple[int, int]:
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
