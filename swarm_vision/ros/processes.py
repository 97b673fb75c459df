"""Processes that stop cleanly and never outlive their parent. No ROS is imported here."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    """A flag that a signal handler may set; true once set."""

    def __init__(self) -> None:
        self._set = False

    def set(self, *_: object) -> None:
        self._set = True

    def __bool__(self) -> bool:
        return self._set


@contextmanager
def catch_signals() -> Iterator[Stop]:
    """Turn SIGINT, SIGTERM and SIGHUP into a flag. Only the main thread can."""
    stop = Stop()
    caught = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        caught.append(signal.SIGHUP)
    in_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, stop.set) for number in caught if in_main}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
