"""Robot swarms that flock by sight alone.

The names in `__all__` are the whole public Python API. They load on first use, so that the robot
node and `swarm-vision --help` never pay for the simulator's imports.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from swarm_vision.common.workspace import use_libraries

if TYPE_CHECKING:
    from swarm_vision.common.errors import InputError, RunError
    from swarm_vision.common.params import Params, param
    from swarm_vision.control.base import Command, Context, Controller
    from swarm_vision.perception.percept import Percept
    from swarm_vision.sim.result import Result
    from swarm_vision.sim.run import simulate
    from swarm_vision.sim.scenario import Scenario, load_scenario
    from swarm_vision.sim.simulation import Simulation

use_libraries()

__version__ = "0.3.0"

__all__ = [
    "Command",
    "Context",
    "Controller",
    "InputError",
    "Params",
    "Percept",
    "Result",
    "RunError",
    "Scenario",
    "Simulation",
    "load_scenario",
    "param",
    "simulate",
]

_MODULES = {
    "Command": "control.base",
    "Context": "control.base",
    "Controller": "control.base",
    "InputError": "common.errors",
    "Params": "common.params",
    "Percept": "perception.percept",
    "Result": "sim.result",
    "RunError": "common.errors",
    "Scenario": "sim.scenario",
    "Simulation": "sim.simulation",
    "load_scenario": "sim.scenario",
    "param": "common.params",
    "simulate": "sim.run",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
