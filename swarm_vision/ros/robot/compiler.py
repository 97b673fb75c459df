"""Fills Numba's cache in a child process, as a process that has compiled keeps 100 MB for good."""

import json
import subprocess
import sys
from typing import Any

from swarm_vision.common.compiled import COMPILING
from swarm_vision.common.params import validate
from swarm_vision.common.processes import end_with_parent
from swarm_vision.control.law_keys import without_laws
from swarm_vision.onboard.params import NodeParams, given_values
from swarm_vision.onboard.warm_up import warm_up


def warm_up_by_child(settings: NodeParams) -> None:
    """As `warm_up`. At the first function that is not in the cache, a child compiles them all."""
    if not COMPILING:
        warm_up(settings)
        return
    from numba.core import event

    class FirstMiss(event.Listener):
        done = False

        def on_start(self, _: Any) -> None:
            if not self.done:
                self.done = True
                _compile_in_child(settings)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", FirstMiss()):
        warm_up(settings)


def _compile_in_child(settings: NodeParams) -> None:
    """Whatever the child fails to do, this process then does itself."""
    values = without_laws(given_values(settings), settings.own_laws)
    command = [sys.executable, "-m", __name__, json.dumps(values)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        child.wait()


if __name__ == "__main__":
    end_with_parent()
    warm_up(validate(NodeParams, json.loads(sys.argv[1])))
