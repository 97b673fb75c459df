"""Gazebo 11's transport: protobuf over TCP, with a master that introduces the two ends of a topic.

Every frame is its length in eight hexadecimal digits, then its bytes. A subscriber opens one
connection per topic to the publisher, names the topic in a `sub` packet, and then only reads.
"""

from __future__ import annotations

import selectors
import socket
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from swarm_vision.gazebo.messages import PACKAGE, message_class

HOST = "127.0.0.1"
_HEADER = 8
_PROBE = "/swarm_vision/probe"

Handler = Callable[[socket.socket, bytes], None]


def free_port() -> int:
    """A TCP port that nothing listens on just now."""
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


def _send(connection: socket.socket, message: Any) -> None:
    data = message.SerializeToString()
    connection.sendall(b"%08x%s" % (len(data), data))


def _packet(kind: str, message: Any) -> Any:
    return message_class("Packet")(
        stamp={"sec": 0, "nsec": 0}, type=kind, serialized_data=message.SerializeToString()
    )


class Transport:
    """A client of one Gazebo master. It has no thread: callbacks run inside `poll`.

    A connection that fails raises OSError.
    """

    def __init__(self, port: int) -> None:
        self._master = socket.create_connection((HOST, port))
        self._listener = socket.create_server((HOST, 0), backlog=socket.SOMAXCONN)
        self._address = {"host": HOST, "port": self._listener.getsockname()[1]}
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._callbacks: dict[str, tuple[Any, Callable[[Any], None]]] = {}
        self._sources: set[str] = set()
        self._readers: dict[str, list[socket.socket]] = defaultdict(list)
        self._watch(self._master, self._on_master)
        self.admitted = False
        """Whether the master has shown that it reads what we send. Use nothing else before."""

    def advertise(self, topic: str, kind: str) -> None:
        """Offer `topic`, whose messages are of the class named `kind`."""
        offer = message_class("Publish")(topic=topic, msg_type=f"{PACKAGE}.{kind}", **self._address)
        _send(self._master, _packet("advertise", offer))

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], None]) -> None:
        """Have `callback` called with each message on `topic`."""
        self._callbacks[topic] = message_class(kind), callback
        _send(self._master, _packet("subscribe", self._request(topic, f"{PACKAGE}.{kind}")))

    def publish(self, topic: str, message: Any) -> None:
        for reader in self._readers[topic]:
            _send(reader, message)

    def connected(self, topic: str) -> bool:
        """Whether `topic` has its other end."""
        return topic in self._sources or bool(self._readers[topic])

    def poll(self, timeout: float) -> None:
        """Handle what has arrived, waiting up to `timeout` seconds for something to."""
        for key, _ in self._selector.select(timeout):
            if key.fileobj is self._listener:
                self._watch(self._listener.accept()[0], self._on_reader)
            else:
                key.data()

    def close(self) -> None:
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._selector.close()

    def _request(self, topic: str, msg_type: str) -> Any:
        return message_class("Subscribe")(topic=topic, msg_type=msg_type, **self._address)

    def _watch(self, connection: socket.socket, handler: Handler) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        read = partial(self._read, connection, bytearray(), handler)
        self._selector.register(connection, selectors.EVENT_READ, read)

    def _read(self, connection: socket.socket, buffer: bytearray, handler: Handler) -> None:
        data = connection.recv(1 << 18)
        if not data:
            if connection is self._master:
                raise ConnectionResetError("the master closed its connection")
            self._selector.unregister(connection)
            for readers in self._readers.values():
                readers[:] = [reader for reader in readers if reader is not connection]
            connection.close()
            return
        # Gazebo holds back the end of a message until the start is acknowledged.
        if hasattr(socket, "TCP_QUICKACK"):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        buffer += data
        while len(buffer) >= _HEADER:
            end = _HEADER + int(buffer[:_HEADER], 16)
            if len(buffer) < end:
                break
            frame = bytes(buffer[_HEADER:end])
            del buffer[:end]
            handler(connection, frame)

    def _on_master(self, _: socket.socket, frame: bytes) -> None:
        packet = message_class("Packet").FromString(frame)
        if packet.type == "publishers_init":  # the end of its greeting
            self.advertise(_PROBE, "Time")
        if packet.type not in ("publisher_add", "publisher_subscribe", "publisher_advertise"):
            return
        source = message_class("Publish").FromString(packet.serialized_data)
        if packet.type == "publisher_add":
            self.admitted |= (source.topic, source.port) == (_PROBE, self._address["port"])
        elif source.topic in self._callbacks and source.topic not in self._sources:
            self._sources.add(source.topic)
            kind, callback = self._callbacks[source.topic]
            connection = socket.create_connection((HOST, source.port))
            self._watch(connection, lambda _, data: callback(kind.FromString(data)))
            _send(connection, _packet("sub", self._request(source.topic, source.msg_type)))

    def _on_reader(self, connection: socket.socket, frame: bytes) -> None:
        packet = message_class("Packet").FromString(frame)
        if packet.type == "sub":
            topic = message_class("Subscribe").FromString(packet.serialized_data).topic
            self._readers[topic].append(connection)
