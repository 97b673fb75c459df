"""Why a robot drives as it does: each command is the sum of these named terms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from swarm_vision.common.arrays import Floats
from swarm_vision.common.compiled import Records, layout_of, records


class TurnTerms:
    """The parts of a turn rate, in rad/s, counter-clockwise."""

    law: float
    cohesion: float
    spacing: float
    search: float
    walls: float
    dodge: float
    limits: float
    """What `layer.max_turn` and the limits on acceleration and wheel speed changed."""
    safety: float
    """What it took to turn away while the way ahead was blocked."""


class SpeedTerms:
    """The parts of a forward speed, in m/s."""

    law: float
    pace: float
    wait: float
    limits: float
    """What the layer's bounds and the limits on acceleration and wheel speed changed."""
    safety: float
    """The braking for robots and obstacles, and the refusal to reverse."""


_TURN, _SPEED = layout_of(TurnTerms), layout_of(SpeedTerms)
TURN_TERMS, SPEED_TERMS = _TURN.names, _SPEED.names


class Terms(NamedTuple):
    """The terms of one command of each robot. The layer and safety fill in their own."""

    speed: Records[SpeedTerms]
    turn: Records[TurnTerms]

    @classmethod
    def zeros(cls, robots: int) -> Terms:
        return cls(records(robots, _SPEED), records(robots, _TURN))

    @classmethod
    def joined(cls, batches: Sequence[Terms]) -> Terms:
        """Several batches' terms as one."""
        if len(batches) == 1:
            return batches[0]
        whole, first = cls.zeros(sum(len(batch.turn) for batch in batches)), 0
        for batch in batches:
            rows = slice(first, first + len(batch.turn))
            whole.speed[rows], whole.turn[rows], first = batch.speed, batch.turn, rows.stop
        return whole

    def speed_by_name(self) -> dict[str, Floats]:
        return {name: self.speed[name].copy() for name in SPEED_TERMS}

    def turn_by_name(self) -> dict[str, Floats]:
        return {name: self.turn[name].copy() for name in TURN_TERMS}
