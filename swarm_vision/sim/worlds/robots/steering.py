"""The terms of the turns of a run's robots: each frame's, and their sizes summed over the run."""

import numpy as np

from swarm_vision.analysis.measures.steering import steering_shares
from swarm_vision.common.arrays import Bools, Floats
from swarm_vision.common.compiled import Records
from swarm_vision.control.terms import TURN_TERMS, TurnTerms

MOST_TERMS = 1_000_000
"""Robots times frames for which the terms of every turn are kept, in 72 MB."""

_NAMES = (*TURN_TERMS, "user")  # the last is a command given in place of a robot's own


class SteeringLog:
    """The terms of `robots` in up to `frames`. Beyond `MOST_TERMS`, it holds only the newest."""

    def __init__(self, frames: int, robots: int) -> None:
        self._robots, self._keeps_all = robots, frames * robots <= MOST_TERMS
        room = frames if self._keeps_all else 1
        self._own = np.zeros((room, robots, len(TURN_TERMS)))
        self._user = np.zeros((room, robots))
        self._held = 0
        self._dropped = np.zeros((robots, len(_NAMES)))  # the sum of the sizes of those not held

    def add(self, terms: Records[TurnTerms]) -> None:
        """Note the terms of the next frame's commands."""
        if self._held == len(self._user):
            self._dropped += np.abs(self._table(slice(None))[0])
            self._held, self._user[0] = 0, 0.0
        self._own[self._held] = np.frombuffer(np.asarray(terms)).reshape(self._robots, -1)
        self._held += 1

    def replace(self, replaced: Bools, turn: Floats) -> None:
        """Note that in the newest frame some robots drive a user's `turn`, and not their own."""
        self._own[self._held - 1, replaced] = 0.0
        self._user[self._held - 1, replaced] = turn[replaced]

    def summary(
        self, robots: slice, frames: int
    ) -> tuple[dict[str, float] | None, dict[str, Floats] | None]:
        """Some robots' shares of the steering; and if they are kept, their terms, (frames, N)."""
        table = self._table(robots)[:frames]
        sizes = self._dropped[robots] + np.abs(table[:-1]).sum(axis=0)  # the last is not driven
        names = _NAMES if sizes[:, -1].any() else TURN_TERMS
        terms = {name: table[..., i] for i, name in enumerate(names)}
        shares = steering_shares({name: sizes[:, i] for i, name in enumerate(names)})
        return shares, terms if self._keeps_all else None

    def _table(self, robots: slice) -> Floats:
        """A copy of the terms that are held: frames × robots × `_NAMES`."""
        return np.dstack([self._own[: self._held, robots], self._user[: self._held, robots]])
