"""The baseline: a walk that ignores every neighbour.

dψ = σ·√dt·N(0, 1), at the cruising speed.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from swarm_vision.common.params import Params, param
from swarm_vision.control.base import Command, Controller
from swarm_vision.perception.percept import Percept


class RandomWalkParams(Params):
    sigma: float = param(0.2, "σ, the spread of heading after one second", unit="rad", ge=0, le=10)


class RandomWalk(Controller):
    Params = RandomWalkParams
    params: RandomWalkParams
    # Safety alone keeps it from contact: steering round walls and robots would bring some order.
    layer: ClassVar[Mapping[str, Any]] = {"enabled": False}

    def step(self, percept: Percept) -> Command:
        turn = self.params.sigma * self.context.random.normal() / np.sqrt(percept.dt)
        return Command(np.full(percept.robots, self.context.speed), turn)
