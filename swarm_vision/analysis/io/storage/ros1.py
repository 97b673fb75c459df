"""ROS 1 bags, format 2.0 (https://wiki.ros.org/Bags/Format/2.0)."""

from __future__ import annotations

import io
import struct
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
from swarm_vision.common.errors import InputError
from swarm_vision.common.limits import MAX_RECORD_BYTES

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CONNECTION = (bytes([op]) for op in (2, 3, 4, 5, 7))
_INDEX_ENTRY = 12
_SIZE = struct.Struct("<I")
_TIME = struct.Struct("<II")


class Ros1File(Storage):
    """Ignores the index, so an unindexed ``.bag.active`` reads as well as a closed bag."""

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._channels: dict[bytes, Channel] = {}

    def records(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        with self.path.open("rb") as file:
            end = written_size(file)
            file.seek(len(MAGIC))
            yield from self._walk(file, end, topics, top=True)

    def _walk(
        self, file: BinaryIO, end: int, topics: Collection[str] | None, top: bool
    ) -> Iterator[Record]:
        try:
            while file.tell() < end:
                header = _fields(file.read(min(_size(file), 2**16)))
                size, left = _size(file), min(end - file.tell(), MAX_RECORD_BYTES)
                if header[b"op"] == _CHUNK and top:
                    # An unfinished chunk has size 0 and runs to the end of the file.
                    unfinished = size == 0 and self.damage == CUT_OFF
                    packed = file.read(max(0, left if unfinished else min(size, left)))
                    data = self.inflate(packed, header[b"compression"].decode(errors="replace"))
                    if len(data) != _SIZE.unpack(header[b"size"])[0]:
                        self.damage = self.damage or DAMAGED
                    yield from self._walk(io.BytesIO(data), len(data), topics, top=False)
                elif header[b"op"] == _INDEX:
                    # Early versions of rosbag overstate this record's size; its count is right.
                    file.seek(_INDEX_ENTRY * _SIZE.unpack(header[b"count"])[0], io.SEEK_CUR)
                elif size > left:
                    self.damage = self.damage or CUT_OFF
                    return
                elif header[b"op"] == _MESSAGE:
                    channel, body = self._channels[header[b"conn"]], file.read(size)
                    if topics is None or channel.topic in topics:
                        seconds, nanoseconds = _TIME.unpack(header[b"time"])
                        yield channel, seconds * 10**9 + nanoseconds, body
                else:
                    self._declare(header, file.read(size), end)
        except (struct.error, KeyError):
            self.damage = self.damage or DAMAGED

    def _declare(self, header: dict[bytes, bytes], body: bytes, end: int) -> None:
        if header[b"op"] == _CONNECTION:
            about = _fields(body)
            topic, msgtype, definition = (
                text.decode(errors="replace")
                for text in (header[b"topic"], about[b"type"], about[b"message_definition"])
            )
            self._channels[header[b"conn"]] = Channel(topic, msgtype, "ros1", definition)
        elif header[b"op"] == _BAG_HEADER:
            if header.get(b"encryptor"):
                raise InputError(f"'{self.name}' is encrypted; run `rosbag decrypt` on a copy")
            if not 0 < int.from_bytes(header[b"index_pos"], "little") <= end:
                self.damage = CUT_OFF


def _size(file: BinaryIO) -> int:
    return int(_SIZE.unpack(file.read(_SIZE.size))[0])


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(data):
        (size,) = _SIZE.unpack_from(data, at)
        at += 4 + size
        name, _, value = data[at - size : at].partition(b"=")
        fields[name] = value
    return fields
