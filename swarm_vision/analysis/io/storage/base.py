"""What the storage formats share."""

from __future__ import annotations

import bz2
import io
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame
import zstandard

from swarm_vision.common.errors import InputError
from swarm_vision.common.limits import MAX_RECORD_BYTES

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
CUT_OFF = "was cut off (a crash or power loss?); everything before the cut was recovered"
DAMAGED = "is damaged in places; the parts that are intact were recovered"
_BLOCK = 2**17
_LARGE = 2**26  # bytes, from which data is measured before it is kept in memory


class Channel(NamedTuple):
    """A topic as one file stores it. ``encoding`` is ``cdr`` or ``ros1``."""

    topic: str
    msgtype: str
    encoding: str
    definition: str


Record = tuple[Channel, int, bytes]
"""A message's channel, log time in nanoseconds and serialized data."""


class Storage(ABC):
    """One file. ``damage`` says what is wrong with it, as far as it has been read."""

    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.damage: str | None = None

    @abstractmethod
    def records(self, topics: Collection[str] | None = None) -> Iterator[Record]:
        """The messages of ``topics``, or of all, in the order stored."""

    def counts(self) -> Counter[Channel]:
        """How many messages each channel has."""
        return Counter(channel for channel, _, _ in self.records())

    def inflate(self, data: bytes, compression: str) -> bytes:
        """Decompress as much of ``data`` as is intact."""
        if compression in ("", "none"):
            return data
        if compression not in ("zstd", "lz4", "bz2"):
            raise InputError(
                f"'{self.name}' uses compression {compression[:20]!r}; only zstd, lz4 and bz2 "
                "can be read. Convert it with `ros2 bag convert`"
            )
        size, blocks = 0, []
        for block in inflated_blocks(io.BytesIO(data), compression):
            size += len(block)
            if size <= _LARGE:
                blocks.append(block)
            if size > MAX_RECORD_BYTES:
                raise InputError(
                    f"'{self.name}' holds a chunk above the limit of {MAX_RECORD_BYTES:,} bytes"
                )
        if size > _LARGE:
            blocks = list(inflated_blocks(io.BytesIO(data), compression))
        return b"".join(blocks)


def inflated_blocks(source: BinaryIO, compression: str) -> Iterator[bytes]:
    """A compressed stream's contents, up to its end or its first fault."""
    stream: Any
    if compression == "zstd":
        stream = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
    else:
        stream = (bz2.open if compression == "bz2" else lz4.frame.open)(source)
    try:
        while block := stream.read1(_BLOCK):
            yield block
    except (zstandard.ZstdError, EOFError, OSError, RuntimeError):
        return


def written_size(file: BinaryIO) -> int:
    """A file's size, less the zeros that a power loss leaves where data never reached the disk."""
    size = end = file.seek(0, io.SEEK_END)
    while end:
        start = file.seek(max(0, end - _BLOCK))
        end = start + len(file.read(end - start).rstrip(b"\0"))
        if end > start:
            break
    return size if size - end < 1024 else end  # a whole message may itself end in some zeros
