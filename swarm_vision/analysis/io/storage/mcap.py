"""MCAP files (https://mcap.dev/spec), the default of rosbag2 since Iron."""

from __future__ import annotations

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from swarm_vision.analysis.io.storage.base import (
    CUT_OFF,
    DAMAGED,
    Channel,
    Record,
    Storage,
    written_size,
)
from swarm_vision.common.limits import MAX_RECORD_BYTES

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS = 2, 3, 4, 5, 6, 11
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK_HEAD = struct.Struct("<16xQI")  # size and CRC of the contents
_ENDING = struct.Struct("<9xQ12x8s")  # where the summary starts, magic


class McapFile(Storage):
    """Takes channels and counts from the summary if there is one, and scans for them if not."""

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}
        self._declared: dict[int, int] = {}
        with path.open("rb") as file:
            self._end = written_size(file)
            file.seek(max(0, self._end - _ENDING.size))
            summary, magic = _ENDING.unpack(file.read(_ENDING.size).rjust(_ENDING.size))
            if magic != MAGIC:
                self.damage = CUT_OFF
            elif 0 < summary < self._end:
                list(self._walk(file, summary, self._end, ()))

    def counts(self) -> Counter[Channel]:
        if not self._declared or not self._declared.keys() <= self._channels.keys():
            return super().counts()
        counts: Counter[Channel] = Counter()
        for number, channel in self._channels.items():
            counts[channel] += self._declared.get(number, 0)
        return counts

    def records(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        with self.path.open("rb", buffering=2**20) as file:
            yield from self._walk(file, len(MAGIC), self._end, topics)

    def _walk(
        self, file: BinaryIO, at: int, end: int, topics: Collection[str] | None, top: bool = True
    ) -> Iterator[Record]:
        file.seek(at)
        try:
            while at + _RECORD.size <= end:
                opcode, size = _RECORD.unpack(file.read(_RECORD.size))
                at += _RECORD.size + size
                if at > end or size > MAX_RECORD_BYTES or not opcode:
                    self.damage = self.damage or DAMAGED
                    if opcode == _CHUNK and top:
                        rest = file.read(min(end - file.tell(), MAX_RECORD_BYTES))
                        yield from self._chunk(rest, topics)
                    return
                body = file.read(size)
                if opcode == _MESSAGE:
                    number, logged = _MESSAGE_HEAD.unpack_from(body)
                    channel = self._channels.get(number)
                    if channel is None:
                        self.damage = self.damage or DAMAGED
                    elif topics is None or channel.topic in topics:
                        yield channel, logged, body[_MESSAGE_HEAD.size :]
                elif opcode == _CHUNK and top:
                    yield from self._chunk(body, topics)
                elif opcode == _FOOTER:
                    return
                else:
                    self._declare(opcode, body)
        except struct.error:
            self.damage = self.damage or DAMAGED

    def _chunk(self, body: bytes, topics: Collection[str] | None) -> Iterator[Record]:
        size, crc = _CHUNK_HEAD.unpack_from(body)
        (compression,), at = _strings(body, _CHUNK_HEAD.size, 1)
        (stored,) = struct.unpack_from("<Q", body, at)
        packed = body[at + 8 : at + 8 + stored]
        data = self.inflate(packed, compression)
        if len(packed) == stored and (len(data) != size or (crc and zlib.crc32(data) != crc)):
            self.damage = self.damage or DAMAGED  # all there, yet wrong: trust none of it
            return
        yield from self._walk(io.BytesIO(data), 0, len(data), topics, top=False)

    def _declare(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            (msgtype, _, definition), _ = _strings(body, 2, 3)
            self._schemas[struct.unpack_from("<H", body)[0]] = msgtype, definition
        elif opcode == _CHANNEL:
            number, schema = struct.unpack_from("<HH", body)
            (topic, encoding), _ = _strings(body, 4, 2)
            msgtype, definition = self._schemas.get(schema, ("unknown", ""))
            self._channels[number] = Channel(topic, msgtype, encoding, definition)
        elif opcode == _STATISTICS:
            (size,) = struct.unpack_from("<I", body, 42)
            self._declared = dict(struct.iter_unpack("<HQ", body[46 : 46 + size]))


def _strings(body: bytes, at: int, count: int) -> tuple[list[str], int]:
    found = []
    for _ in range(count):
        (size,) = struct.unpack_from("<I", body, at)
        at += 4 + size
        found.append(body[at - size : at].decode(errors="replace"))
    return found, at
