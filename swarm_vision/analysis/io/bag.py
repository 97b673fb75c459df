"""Messages from any ROS 1 or ROS 2 bag, with no ROS installation and without touching the input.

::

    with Bag("recording/") as bag:
        for topic, log_time, scan in bag.messages(["/scan"]):
            ...
        print(bag.warnings)
"""

from __future__ import annotations

import re
import shutil
import sqlite3
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any, NamedTuple

import zstandard
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from swarm_vision.analysis.io.definitions import DEFINITIONS
from swarm_vision.analysis.io.storage import mcap, ros1, sqlite
from swarm_vision.analysis.io.storage.base import (
    CUT_OFF,
    ZSTD_MAGIC,
    Channel,
    Record,
    Storage,
    inflated_blocks,
)
from swarm_vision.common.errors import InputError, unknown
from swarm_vision.common.textfiles import read_yaml

_BAG_NAME = re.compile(r"\.(mcap|db3|sqlite3|bag)(\.zstd?|\.active)?$", re.IGNORECASE)
_MAGICS = (mcap.MAGIC, sqlite.MAGIC, b"#ROSBAG", b"#ROSRECORD", ZSTD_MAGIC)
_IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_SPARE_DISK = 2**28
_LISTED_TOPICS = 40


class Topic(NamedTuple):
    """A topic, with its type as ROS 2 spells it (``sensor_msgs/msg/LaserScan``)."""

    name: str
    msgtype: str
    count: int  # type: ignore[assignment]


class Bag:
    """A rosbag2 folder, with or without ``metadata.yaml``, or one MCAP, SQLite or ROS 1 file.

    Files may be split, compressed or cut off. Their own contents say what is in them;
    ``metadata.yaml`` serves only to notice that something is missing.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path).expanduser()
        if self.path.name == "metadata.yaml":
            self.path = self.path.parent
        self._scratch = TemporaryDirectory(prefix="swarm_vision_")
        self._notes: list[str] = []
        self._undecoded: Counter[str] = Counter()
        self._storages: list[Storage] = []
        try:
            self._open_all()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Remove the temporary copies of compressed and journalled files."""
        self._scratch.cleanup()

    @cached_property
    def topics(self) -> dict[str, Topic]:
        """Every topic by name."""
        topics: dict[str, Topic] = {}
        for storage in self._storages:
            for channel, count in storage.counts().items():
                before = topics[channel.topic].count if channel.topic in topics else 0
                topics[channel.topic] = Topic(channel.topic, type_name(channel), before + count)
        return {name: topics[name] for name in sorted(topics, key=natural_order)}

    @property
    def warnings(self) -> list[str]:
        """What is damaged or missing. Complete once the messages have been read."""
        damaged = [f"'{file.name}' {file.damage}" for file in self._storages if file.damage]
        undecoded = [
            f"{count:,} messages on {topic} could not be decoded and were left out"
            for topic, count in self._undecoded.items()
        ]
        return list(dict.fromkeys(damaged + self._notes + undecoded))

    def listing(self) -> str:
        """The topics, one a line, for an error message."""
        lines = [f"  {t.name} ({t.msgtype}, {t.count:,} messages)" for t in self.topics.values()]
        if len(lines) > _LISTED_TOPICS:
            lines[_LISTED_TOPICS:] = [f"  and {len(lines) - _LISTED_TOPICS} more"]
        return "\n".join(lines) or "  (no topics)"

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[str, int, Any]]:
        """Each message's topic, log time in nanoseconds and contents, in the order stored."""
        for channel, logged, data in self.records(topics):
            message = self.decode(channel, data)
            if message is not None:
                yield channel.topic, logged, message

    def records(self, topics: Iterable[str]) -> Iterator[Record]:
        """As `messages`, but not yet decoded."""
        wanted = set(topics)
        for name in wanted - self.topics.keys():
            if not self.topics:
                raise InputError(f"'{self.path}' has no topics")
            raise unknown("topic", name, self.topics)
        read = 0
        for storage in self._storages:
            for record in storage.records(wanted):
                read += 1
                channel, logged, data = record
                if data.startswith(ZSTD_MAGIC) and channel.encoding == "cdr":
                    record = channel, logged, storage.inflate(data, "zstd")
                yield record
        self._check_count(read, sum(self.topics[name].count for name in wanted), "its index")

    def decode(self, channel: Channel, data: bytes) -> Any:
        """The message in ``data``; None, with a warning, if it is malformed."""
        store, msgtype = _typestore(channel._replace(topic="")), type_name(channel)
        decode = store.deserialize_ros1 if channel.encoding == "ros1" else store.deserialize_cdr
        try:
            return decode(data, msgtype)
        except Exception:  # generated decoders raise what they meet; it varies with the release
            self.reject(channel)
            return None

    def nested_types(self, topic: str) -> set[str]:
        """A topic's type and all those within it; none if its messages cannot be decoded."""
        channel = next(c for file in self._storages for c in file.counts() if c.topic == topic)
        try:
            fields = _typestore(channel._replace(topic="")).fielddefs
        except InputError:
            return set()
        found, waiting = set(), [type_name(channel)]
        while waiting:
            if (name := waiting.pop()) in fields and name not in found:
                found.add(name)
                waiting += re.findall(r"\w+/msg/\w+", str(fields[name][1]))
        return found

    def reject(self, channel: Channel) -> None:
        """Count a message as malformed."""
        self._undecoded[channel.topic] += 1

    def _open_all(self) -> None:
        if not self.path.exists():
            raise InputError(f"'{self.path}' does not exist")
        files = bag_files(self.path) if self.path.is_dir() else [self.path]
        if not files:
            raise InputError(f"'{self.path}' holds no .mcap, .db3 or .bag file")
        for file in files:
            try:
                self._storages.append(self._open(file, str(file)))
            except (InputError, OSError) as error:
                cause = f"cannot read '{file}': {error}" if isinstance(error, OSError) else error
                self._notes.append(f"{cause}; it was left out")
                if file == files[-1] and not self._storages:
                    raise InputError(str(cause)) from None
        if (self.path / "metadata.yaml").is_file():
            self._check_metadata({_BAG_NAME.sub("", file.name) for file in files})

    def _open(self, file: Path, name: str) -> Storage:
        head = _head(file)
        if head.startswith(ZSTD_MAGIC) and str(file) == name:
            copy, whole = self._decompressed(file)
            storage = self._open(copy, name)
            storage.damage = storage.damage or (None if whole else CUT_OFF)
            return storage
        if head.startswith(mcap.MAGIC):
            return mcap.McapFile(file, name)
        if head.startswith(ros1.MAGIC):
            return ros1.Ros1File(file, name)
        if head.startswith(sqlite.MAGIC):
            return sqlite.SqliteFile(self._with_journal(file), name)
        if head.startswith(b"#ROS"):
            version = head.partition(b"\n")[0].decode(errors="replace")
            raise InputError(
                f"'{name}' is in a ROS 1 format ({version!r}) older than 2.0; "
                "convert it with `rosbag fix` from a ROS 1 installation"
            )
        cause = "is not an MCAP, SQLite or ROS 1 bag" if head.strip(b"\0") else "is empty"
        raise InputError(f"'{name}' {cause}")

    def _decompressed(self, file: Path) -> tuple[Path, bool]:
        copy = Path(mkdtemp(dir=self._scratch.name), "storage")
        room = shutil.disk_usage(copy.parent).free - _SPARE_DISK
        with file.open("rb") as source, copy.open("wb") as target:
            for block in inflated_blocks(source, "zstd"):
                if target.write(block) and target.tell() > room:
                    raise InputError(f"no room to decompress '{file}'; set TMPDIR to a larger disk")
        with suppress(zstandard.ZstdError):
            return copy, zstandard.frame_content_size(_head(file)) <= copy.stat().st_size
        return copy, False

    def _with_journal(self, file: Path) -> Path:
        """The file itself, or a copy with the journal that a crash left beside it played in."""
        journals = [Path(f"{file}{suffix}") for suffix in ("-wal", "-journal")]
        journals = [path for path in journals if path.is_file() and path.stat().st_size]
        if not journals:
            return file
        folder = Path(mkdtemp(dir=self._scratch.name))
        for path in (file, *journals):
            shutil.copyfile(path, folder / path.name)
        with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(folder / file.name)) as copy:
            copy.execute("PRAGMA journal_mode = DELETE")
        self._notes.append(f"'{file}' was not closed; its journal was recovered into a copy")
        return folder / file.name

    def _check_metadata(self, stems: set[str]) -> None:
        try:
            about = read_yaml(self.path / "metadata.yaml")["rosbag2_bagfile_information"]
            listed = [Path(name).name for name in about["relative_file_paths"]]
            declared = int(about["message_count"])
        except (ValueError, KeyError, TypeError):
            self._notes.append(
                f"'{self.path}' has an unreadable metadata.yaml; its files were read without it"
            )
            return
        if missing := [name for name in listed if _BAG_NAME.sub("", name) not in stems]:
            self._notes.append(f"'{self.path}' lacks {', '.join(missing)}; copy the bag again")
        self._check_count(sum(t.count for t in self.topics.values()), declared, "metadata.yaml")

    def _check_count(self, read: int, declared: int, source: str) -> None:
        if read < declared:
            self._notes.append(
                f"'{self.path}' gave {read:,} of the {declared:,} messages that {source} "
                "declares; copy the bag again if a complete one exists"
            )


def is_bag_file(path: Path) -> bool:
    """Whether a file is a bag, by its name or its first bytes."""
    return bool(_BAG_NAME.search(path.name)) or _head(path).startswith(_MAGICS)


def bag_files(folder: Path) -> list[Path]:
    """A folder's storage files in order, less compressed twins and hidden files."""
    files = {
        path
        for path in folder.iterdir()
        if _BAG_NAME.search(path.name) and path.is_file() and not path.name.startswith(".")
    }
    single = (path for path in files if path.with_suffix("") not in files)
    return sorted(single, key=lambda path: natural_order(path.name))


def natural_order(text: str) -> list[tuple[int, str]]:
    """A sort key that puts ``robot_2`` before ``robot_10``."""
    return [(len(p) if i % 2 else 0, p) for i, p in enumerate(re.split(r"(\d+)", text))]


def seconds(stamp: Any) -> float:
    """A message's time stamp in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header_seconds(channel: Channel, data: bytes) -> float:
    """The stamp of a message that starts with a header, without decoding the rest."""
    order = ">" if channel.encoding == "cdr" and data[1:2] == b"\0" else "<"
    sec, nanosec = struct.unpack_from(f"{order}iI", data.ljust(12), 4)
    return float(sec + nanosec * 1e-9)


def type_name(channel: Channel) -> str:
    """A channel's type as ROS 2 spells it."""
    name = channel.msgtype
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


@cache
def _typestore(channel: Channel) -> Typestore:
    """The types that the bag itself defines; the standard ones if it does not, or does so badly."""
    if channel.encoding not in ("cdr", "ros1"):
        raise InputError(
            f"{channel.msgtype} is stored as {channel.encoding!r}; only ROS messages can be read"
        )
    msgtype, text = type_name(channel), channel.definition
    with suppress(Exception):  # the parsers' errors vary with the release
        store, types = get_typestore(Stores.EMPTY), {}
        if _IDL_PART.search(text):
            for part in filter(None, _IDL_PART.split(text)):
                types.update(get_types_from_idl(part))
        else:
            types = get_types_from_msg(text, msgtype)
        store.register(types)
        if text and store.get_msgdef(msgtype):
            return store
    store = get_typestore(Stores.ROS1_NOETIC if channel.encoding == "ros1" else Stores.ROS2_HUMBLE)
    if msgtype not in store.types and channel.encoding == "cdr":
        package = msgtype.partition("/")[0]
        for name, fields in DEFINITIONS.items():
            if name.startswith(f"{package}/"):
                store.register(get_types_from_msg(fields.replace("; ", "\n"), name))
    if msgtype not in store.types:
        raise InputError(f"the bag does not define its message type {msgtype}")
    return store
