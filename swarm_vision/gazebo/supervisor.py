"""Gazebo's processes: started with a log each, watched, and never left behind."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from swarm_vision.common.errors import RunError
from swarm_vision.common.processes import Child

_HARMLESS = r"ALSA|AL lib|OpenAL|[Aa]udio|libusb|XDG_RUNTIME_DIR|\[Msg\]|Copyright|License"
# Gazebo 11 says these and carries on, with an empty world or without one of its models.
_REFUSED = re.compile(rb"Falling back on worlds/empty|Unable to find uri")
_START_UP_BYTES = 1 << 16


class Supervisor:
    """The children of one run, with logs in `folder`; a wait lasts `patience` seconds at most."""

    def __init__(self, folder: Path, patience: float) -> None:
        self._folder = folder
        self._patience = patience
        self._children: dict[str, Child] = {}
        self._vital: list[Child] = []

    def start(
        self,
        name: str,
        command: Sequence[str | Path],
        environment: Mapping[str, str],
        *,
        vital: bool = True,
    ) -> None:
        """Start a child. The run goes on without one that is not `vital`, such as a window."""
        child = Child(name, command, environment, self._folder, ours=False, chatter=_HARMLESS)
        self._children[name] = child
        if vital:
            self._vital.append(child)

    def start_display(self) -> str:
        """Start a virtual X display, and return its name."""
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "64x64x24"]
        self.start("Xvfb", command, os.environ)
        return ":" + self.wait_for_words("Xvfb", r"(?m)^\d+(?=\n)", "open a virtual display")

    def wait_for_words(self, name: str, pattern: str, what: str) -> str:
        """The first match of `pattern` in a child's output, once there is one."""

        def said() -> list[str]:
            return re.findall(pattern, self._children[name].log.read_text(errors="replace"))

        self.wait(said, what)
        return said()[0]

    def wait(
        self,
        ready: Callable[[], object],
        what: str,
        poll: Callable[[float], object] = time.sleep,
        paused: Callable[[], bool] = lambda: False,
    ) -> None:
        """Call `poll` until `ready`. Raise if a child dies, or if patience runs out first.

        Patience begins anew for as long as Gazebo is `paused`.
        """
        now = time.monotonic()
        deadline, next_check = now + self._patience, now + 0.1
        while not ready():
            poll(0.02)
            if (now := time.monotonic()) < next_check:
                continue
            next_check = now + 0.1
            self.check()
            if paused():
                deadline = now + self._patience
            elif now > deadline:
                logs = "".join(child.last_words() for child in self._vital)
                raise RunError(
                    f"Gazebo did not {what} within {self._patience:g} s (gazebo.patience){logs}"
                )

    def check(self, grace: float = 0.0) -> None:
        """Raise with the cause if a vital child has failed, or fails within `grace` seconds."""
        deadline = time.monotonic() + grace
        while True:
            for child in self._vital:
                if child.exit_code() is not None:
                    raise RunError(f"{child.name} {child.obituary()}")
                with child.log.open("rb") as log:
                    if _REFUSED.search(log.read(_START_UP_BYTES)):
                        raise RunError(f"{child.name} could not load the world{child.last_words()}")
            if time.monotonic() >= deadline:
                return
            time.sleep(0.02)

    def close(self) -> None:
        """End every child, the last one first."""
        while self._children:
            self._children.popitem()[1].close()
