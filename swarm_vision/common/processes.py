"""Processes that stop cleanly and never outlive their parent. No ROS is imported here."""

import os
import re
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from swarm_vision.common.errors import RunError

GRACE = 20.0
"""Seconds that a process gets to end by itself, after which it is killed."""

_LAST_WORDS = 12  # lines of a log that explain a failure
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class Stop:
    """A flag that a signal handler may set; true once set."""

    def __init__(self, *, interrupt: bool = False) -> None:
        self._set, self._interrupt = False, interrupt

    def set(self, *_: object) -> None:
        first, self._set = not self._set, True
        if first and self._interrupt:
            raise KeyboardInterrupt

    def __bool__(self) -> bool:
        return self._set


def heed_interrupts() -> None:
    """Let SIGINT interrupt this process and its children, even if it began with SIGINT ignored.

    A script starts its background jobs that way, and `kill -INT` is how ROS users stop a node.
    """
    if _in_main_thread() and signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def catch_signals(*, interrupt: bool = False) -> Iterator[Stop]:
    """Turn SIGINT, SIGTERM and SIGHUP into a flag. Only the main thread can.

    With `interrupt` the first one also raises KeyboardInterrupt; later ones spare the clean-up.
    """
    stop = Stop(interrupt=interrupt)
    caught = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        caught.append(signal.SIGHUP)
    previous = {number: signal.signal(number, stop.set) for number in caught if _in_main_thread()}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def end_with_parent() -> None:
    """Stop this process when its standard input closes, as it does however the parent dies."""

    def watch() -> None:
        with suppress(OSError):
            while os.read(0, 1024):
                pass
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


class Child:
    """A process that ends with us, however we end.

    Args:
        name: What messages call it. Its output goes to `NAME.log` in `folder`.
        ours: Whether it calls `end_with_parent`. It then gets a session of its own, so that Ctrl-C
            reaches only us and we end it in turn, and time to clean up. Any other program stays
            in our process group, and is killed if it lingers, as Gazebo often does.
        chatter: A pattern for lines of its output that explain no failure.
    """

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        environment: Mapping[str, str],
        folder: Path,
        *,
        ours: bool,
        chatter: str | None = None,
    ) -> None:
        self.name, self.log = name, folder / f"{name}.log"
        self._ours, self._chatter = ours, chatter
        if not ours and (setpriv := shutil.which("setpriv")):
            command = [setpriv, "--pdeathsig", "KILL", "--", *command]
        with self.log.open("wb") as output:
            try:
                self._process = subprocess.Popen(
                    command,
                    env=environment,
                    stdin=subprocess.PIPE if ours else subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    start_new_session=ours,
                )
            except OSError as failure:
                raise RunError(f"{name} could not start: {failure}") from None

    def exit_code(self) -> int | None:
        """None while it runs; negative if a signal ended it."""
        return self._process.poll()

    def close(self) -> None:
        """End the process. If it is ours, also end whatever it started."""
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE if self._ours else 1.0)
        if self._ours:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.communicate()

    def obituary(self) -> str:
        """How it ended, with the end of its log."""
        code = self._process.returncode
        how = f"exited with code {code}"
        if code < 0:
            how = f"was ended by signal {-code} ({signal.strsignal(-code)})"
        return how + self.last_words()

    def last_words(self) -> str:
        """The end of its log, as indented lines to put after a message."""
        lines = _COLOUR.sub("", self.log.read_text(errors="replace")).splitlines()
        if self._chatter:
            lines = [line for line in lines if not re.search(self._chatter, line)]
        shown = [line[:500] for line in lines if line][-_LAST_WORDS:]
        return "".join(f"\n  {self.name}: {line}" for line in shown)
