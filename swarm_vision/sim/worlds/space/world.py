"""`world: space`: the three-dimensional world of the controller's paper."""

from collections.abc import Sequence

import numpy as np

from swarm_vision.analysis.summary import summarize
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common import limits
from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.errors import InputError
from swarm_vision.control.base import Command
from swarm_vision.control.config import RobotParams
from swarm_vision.sim.result import Result, scenario_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.base import Decision
from swarm_vision.sim.worlds.space.sky import Sky
from swarm_vision.sim.worlds.space.tank import Tank

_SPACES: dict[str, type[Tank | Sky]] = {"behaviour_selection": Tank, "projection": Sky}


class SpaceWorld:
    """The tank or the sky, whose series join the summary as means over the last quarter."""

    def __init__(self, *scenarios: Scenario) -> None:
        (scenario,) = scenarios
        steps, self._rate = scenario.steps, scenario.rate
        stride = max(round(scenario.space.sample_period * scenario.rate), 1)
        if (steps // stride + 2) * scenario.robots > limits.MAX_TRACK_SAMPLES:
            raise InputError(
                f"{scenario.robots} agents for {steps // stride:,} frames is more than the limit "
                f"of {limits.MAX_TRACK_SAMPLES:,} poses; shorten duration or raise "
                "space.sample_period"
            )
        self._scenario, self._space = scenario, _build(scenario)
        self._steps = 0
        self.marks: Sequence[int] = [*range(0, steps, stride), steps]
        self._kept: list[tuple[Floats, Floats, dict[str, float]]] = []

    @staticmethod
    def keys_read(scenario: Scenario) -> set[str]:
        keys = {"rate", "space.sample_period"}
        for law in scenario.controllers() & _SPACES.keys():
            keys |= _SPACES[law].KEYS
        return keys

    @property
    def time(self) -> float:
        return self._steps / self._rate

    @property
    def poses(self) -> Floats:
        return np.vstack([self._space.position, self._space.direction]).T

    def look(self) -> None:
        """Nothing: the 3D laws see and move in one go."""

    def decision(self) -> Decision:
        raise InputError("world 'space' has no percepts or commands, which are planar; see `poses`")

    def move(self, command: Command | None = None) -> None:
        self._space.step()
        self._steps += 1

    def reconfigure(self, changes: Sequence[tuple[RobotParams, Ints]]) -> None:
        raise InputError("world 'space' takes no keys in mid-run; the other worlds do")

    def keep(self) -> None:
        space = self._space
        self._kept.append((space.position.T.copy(), space.direction.T.copy(), space.series()))

    def results(self, frames: int) -> list[Result]:
        space = self._space
        position, direction, series = zip(*self._kept[:frames], strict=True)
        tracks = Tracks(
            np.array(self.marks[:frames]) / self._rate,
            np.array(position),
            np.array(direction),
            period=space.period,
            radius=space.radius,
            link=space.link,
            length_unit=space.length_unit,
        )
        extra = {name: np.array([frame[name] for frame in series]) for name in series[0]}
        late = tracks.times >= 0.75 * tracks.times[-1]
        means = {name: float(extra[name][late].mean()) for name in extra if name != "speed"}
        moved = extra["speed"][1:] if frames > 1 else extra["speed"]
        means["mean_speed"] = float(moved.mean())  # chords between frames fall short
        summary = {**summarize(tracks), **means, **space.summary(tracks)}
        return [scenario_result(self._scenario, tracks, summary, extra)]


def _build(scenario: Scenario) -> Tank | Sky:
    laws = sorted(scenario.controllers())
    if len(laws) > 1 or laws[0] not in _SPACES:
        raise InputError(
            f"world 'space' cannot run controller {' with '.join(map(repr, laws))}: give all "
            f"agents one of the laws that have a 3D form, {' or '.join(map(repr, _SPACES))}"
        )
    if scenario.start.poses and _SPACES[laws[0]] is Tank:
        raise InputError(
            "start.poses are planar, and the tank's agents start in a cube: "
            "remove them, and set space.start_side"
        )
    return _SPACES[laws[0]](scenario)
