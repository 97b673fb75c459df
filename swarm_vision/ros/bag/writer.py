"""Writes a rosbag2 folder in MCAP that can be read even if the writer is killed. Needs no ROS."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml
from mcap.writer import Writer
from rosbags.typesys import Stores, get_typestore

from swarm_vision import __version__
from swarm_vision.common.errors import InputError
from swarm_vision.ros.topics import type_of

_Writer = TypeVar("_Writer", bound="BagWriter")

_CHUNK_BYTES_PER_TOPIC = 2000
"""A chunk goes to disk when it is full. This size fills one in about two steps of a swarm."""


class BagWriter:
    """The bag in `folder`, which must not exist yet."""

    def __init__(self, folder: Path, topics: Sequence[str]) -> None:
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            raise InputError(f"bag '{folder}' already exists; choose another folder") from None
        self._path = folder / f"{folder.name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file, chunk_size=_CHUNK_BYTES_PER_TOPIC * len(topics))
        self._mcap.start(profile="ros2", library=f"swarm_vision {__version__}")
        store = get_typestore(Stores.ROS2_JAZZY)
        schemas = {
            kind: self._mcap.register_schema(
                kind, "ros2msg", store.generate_msgdef(kind, ros_version=2)[0].encode()
            )
            for kind in dict.fromkeys(map(type_of, topics))
        }
        self._channels = {
            topic: self._mcap.register_channel(
                topic, "cdr", schemas[type_of(topic)], {"offered_qos_profiles": ""}
            )
            for topic in topics
        }
        self._counts: Counter[str] = Counter()
        self._first, self._last = 2**63, 0

    def __enter__(self: _Writer) -> _Writer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, topic: str, time: int, data: bytes) -> None:
        """Add a serialised message, logged at `time` nanoseconds."""
        self._mcap.add_message(self._channels[topic], time, data, time)
        self._file.flush()
        self._counts[topic] += 1
        self._first, self._last = min(self._first, time), max(self._last, time)

    def close(self) -> None:
        """Write the index and `metadata.yaml`."""
        with self._file:
            self._mcap.finish()
        text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
        self._path.with_name("metadata.yaml").write_text(text, encoding="utf-8")

    def _metadata(self) -> dict[str, Any]:
        """In version 5, which is Humble's and which every later release reads."""
        first = min(self._first, self._last)

        def extent() -> dict[str, Any]:
            return {
                "duration": {"nanoseconds": self._last - first},
                "starting_time": {"nanoseconds_since_epoch": first},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_of(topic),
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                },
                "message_count": self._counts[topic],
            }
            for topic in self._channels
        ]
        return {
            "version": 5,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
        }


def message_count(folder: Path, topic: str) -> int:
    """How many messages on `topic` the bag in `folder` holds; 0 if it was never closed."""
    if not (file := folder / "metadata.yaml").is_file():
        return 0
    about = yaml.safe_load(file.read_text(encoding="utf-8"))["rosbag2_bagfile_information"]
    rows = about["topics_with_message_count"]
    return sum(row["message_count"] for row in rows if row["topic_metadata"]["name"] == topic)
