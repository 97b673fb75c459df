"""Behaviour selection: one of four behaviours at each step, in a plane or in space.

The view has three zones, measured between surfaces. With û the unit vector to what is seen and ĥ
a neighbour's heading, an agent takes the first of these that applies (the thesis's Algorithm 1):

    avoid    h = -Σ û   over the neighbours and obstacles in the avoidance zone          (2)
    align    h =  Σ ĥ   over the N nearest in the alignment zone                         (3)
    attract  h =  Σ û   over the N nearest in the attraction zone                        (4)
    search   a random turn within the turning limits                                     (5)

With neighbours in both outer zones it aligns with probability

    P = 1 / (1 + exp(-K·(n - M)))                                                        (6)

where n counts the alignment zone, and is otherwise attracted. The averaging variant, the thesis's
control, adds the two unit directions instead. The agent then turns toward h as far as its limits
allow, at a constant speed.

No sensor of a robot reads ĥ, or may give a visual law a range. Distance comes from the subtended
angle, and ĥ is the direction of the neighbour's velocity along its track.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import model_validator

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.params import Params, param
from swarm_vision.control.base import Command, Context, Controller, RobotRandom
from swarm_vision.perception.percept import Percept

BEHAVIOURS = ("avoiding", "aligning", "attracting", "averaging", "searching")
AVOID, ALIGN, ATTRACT, AVERAGE, SEARCH = range(5)
_ZONES = 4  # the first three behaviours' own, then out of sight

_ALIGN_M_K = (0.0, 4.0)
_ATTRACT_M_K = (20.0, 4.0)


class BehaviourSelectionParams(Params):
    """Defaults are the thesis's, but for `m` and `gain`. Zones scale with the body's radius."""

    variant: Literal["probability", "align", "attract", "coin_flip", "averaging"] = param(
        "probability",
        "How to choose between alignment and attraction: by `m` and `k`, with M = 0 or M = 20 "
        "at K = 4, by `coin`, or not at all",
    )
    m: float = param(
        1.0,
        "M: neighbours in the alignment zone at which the odds are even (thesis: 10)",
        ge=0.0,
        le=1e3,
    )
    k: float = param(2.0, "K: how sharply the odds change with that count", ge=0.0, le=100.0)
    n: int = param(0, "N: how many of a zone's nearest neighbours steer; 0 for all", ge=0)
    coin: float = param(0.5, "Probability that `coin_flip` aligns", ge=0.0, le=1.0)
    boldness: float = param(
        0.0, "Probability, at each step, of choosing as the align variant would", ge=0.0, le=1.0
    )
    avoid_zone: float = param(4.0, "Outer edge of the avoidance zone", unit="radii", ge=0.0, le=1e3)
    align_zone: float = param(
        10.0, "Outer edge of the alignment zone", unit="radii", ge=0.0, le=1e3
    )
    attract_zone: float = param(
        24.0, "Outer edge of the attraction zone", unit="radii", gt=0.0, le=1e3
    )
    turn_rate: float = param(np.pi, "Greatest horizontal turn rate", unit="rad/s", gt=0.0, le=100.0)
    pitch_rate: float = param(
        np.pi / 2, "Greatest vertical turn rate, in space", unit="rad/s", gt=0.0, le=100.0
    )
    gain: float = param(
        1.2,
        "Turn rate per radian to the chosen heading, in a plane; the thesis has 1 / time step",
        unit="1/s",
        gt=0.0,
        le=1e3,
    )

    @model_validator(mode="after")
    def _zones_nest(self) -> "BehaviourSelectionParams":
        if not self.avoid_zone <= self.align_zone <= self.attract_zone:
            raise ValueError(
                f"avoid_zone = {self.avoid_zone:g}, align_zone = {self.align_zone:g} and "
                f"attract_zone = {self.attract_zone:g} are outer edges, and must rise in that order"
            )
        return self


@dataclass
class Seen:
    """M things in view, in D dimensions, sorted by their observer."""

    owner: Ints
    gap: Floats
    """Distance between the surfaces, in body radii."""
    direction: Floats
    """(D, M) unit vectors from the observer."""


@dataclass
class Surroundings:
    """What a batch of agents sees. Each may use axes of its own."""

    agents: int
    neighbours: Seen
    obstacles: Seen
    headings: Floats
    """(D, K) unit vectors; shorter where a heading is uncertain."""
    heading_of: Ints
    """(M,) each neighbour's column of `headings`."""


def select(
    view: Surroundings, params: BehaviourSelectionParams, random: RobotRandom
) -> tuple[Ints, Floats]:
    """Each agent's behaviour, and the (D, N) direction that it wants, of any length."""
    seen, agents = view.neighbours, view.agents
    zone = (seen.gap >= params.avoid_zone).view(np.int8)
    zone += (seen.gap >= params.align_zone).view(np.int8)
    zone += (seen.gap > params.attract_zone).view(np.int8)
    slot = seen.owner * _ZONES + zone
    count = np.bincount(slot, minlength=agents * _ZONES).reshape(agents, _ZONES)
    near = (view.obstacles.gap < params.avoid_zone).nonzero()[0]
    count[view.obstacles.owner[near], AVOID] += 1
    behaviour = _choose(count, params, random)

    steering: Ints = _STEERING_ZONES.take(behaviour, axis=0).take(slot).nonzero()[0]
    if params.n:
        reach = np.maximum(seen.gap[steering], 0) / params.attract_zone
        steering = _nearest(steering, slot[steering], reach, params.n)
    by_heading = zone.take(steering) == ALIGN
    followed, placed = steering[by_heading], steering[~by_heading]
    headings = _sums(seen.owner[followed], view.headings, view.heading_of[followed], agents)
    # One sum serves both other zones, since nobody avoids and is attracted in the same step.
    toward = _sums(seen.owner[placed], seen.direction, placed, agents)
    if len(near):
        toward += _sums(view.obstacles.owner[near], view.obstacles.direction, near, agents)
    if params.variant == "averaging":
        headings, toward = _unit(headings), _unit(toward)
    return behaviour, np.where(behaviour == AVOID, -toward, headings + toward)


def turn_within(limit: float, error: Floats, behaviour: Ints, random: RobotRandom) -> Floats:
    """The turn about one axis: toward the wanted direction, or at random when searching."""
    wander = limit * (2 * random.uniform() - 1)
    return np.where(behaviour == SEARCH, wander, error.clip(-limit, limit))


def align_probability(count: Ints, m: float, k: float) -> Floats:
    """Equation 6, in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(0.5 * k * (count - m))


_STEERING_ZONES = np.zeros((len(BEHAVIOURS), _ZONES), dtype=bool)
_STEERING_ZONES[[AVOID, ALIGN, ATTRACT, AVERAGE, AVERAGE], [AVOID, *(ALIGN, ATTRACT) * 2]] = True


def _choose(count: Ints, params: BehaviourSelectionParams, random: RobotRandom) -> Ints:
    """Algorithm 1, from the (N, zones) counts."""
    close, chance = count[:, ALIGN], random.uniform()
    if params.variant == "averaging":
        either = np.full(len(count), AVERAGE)
    elif params.variant == "coin_flip":
        either = np.where(chance < params.coin, ALIGN, ATTRACT)
    else:
        m_k = {"align": _ALIGN_M_K, "attract": _ATTRACT_M_K}.get(params.variant)
        aligns = chance < align_probability(close, *(m_k or (params.m, params.k)))
        either = np.where(aligns, ALIGN, ATTRACT)
    if params.boldness:
        as_align = np.where(chance < align_probability(close, *_ALIGN_M_K), ALIGN, ATTRACT)
        either = np.where(random.uniform() < params.boldness, as_align, either)
    far = count[:, ATTRACT] > 0
    social = np.where(close > 0, np.where(far, either, ALIGN), np.where(far, ATTRACT, SEARCH))
    return np.where(count[:, AVOID] > 0, AVOID, social)


def _nearest(among: Ints, slot: Ints, reach: Floats, most: int) -> Ints:
    """Of the neighbours `among`, the `most` nearest in each slot, and all that are avoided.

    `reach` runs from 0 to 1. Slot, reach and number make one integer, which sorts much faster
    than two keys do, and settles ties alike in any batch.
    """
    key = np.sort(slot << 46 | (reach * (2**22 - 1)).astype(np.int64) << 24 | among)
    slot = key >> 46
    keep = slot % _ZONES == AVOID
    keep[:most] = True
    keep[most:] |= slot[most:] != slot[:-most]
    return key[keep] & (2**24 - 1)


def _sums(owner: Ints, vectors: Floats, columns: Ints, agents: int) -> Floats:
    """(D, N): each agent's sum of those `columns` of `vectors` that it owns."""
    return np.array([np.bincount(owner, axis.take(columns), agents) for axis in vectors], float)


def _unit(vectors: Floats, shortest: float = 1e-12) -> Floats:
    """(D, K) vectors scaled to length one; those under `shortest` fade to zero instead."""
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), shortest)


class BehaviourSelection(Controller):
    """The law in a plane, from blobs. `sim.space` calls `select` on a view in three dimensions."""

    Params = BehaviourSelectionParams
    params: BehaviourSelectionParams
    # The law has its own attraction. More of it from the layer makes the group swarm on the spot.
    layer: ClassVar = {
        "cohesion": 0.1,
        "spacing": 3.5,
        "spacing_range": 1.15,
        "search": 0.45,
        "company": 2,
        "wait": 0.5,
        "pace": 0.0,
    }

    def __init__(self, params: BehaviourSelectionParams, context: Context) -> None:
        super().__init__(params, context)
        self._behaviour: Ints = np.full(context.robots, SEARCH)

    @classmethod
    def ideal_view(cls, params: BehaviourSelectionParams) -> str:
        return "transparent"

    def step(self, percept: Percept) -> Command:
        params, random = self.params, self.context.random
        self._behaviour, (ahead, left) = select(self._view(percept), params, random)
        gain = np.minimum(params.gain, 1 / percept.dt)
        error = gain * np.arctan2(left, ahead + 0.0)  # -0.0 would read as straight behind
        turn = turn_within(params.turn_rate, error, self._behaviour, random)
        return Command(np.full(percept.robots, self.context.speed), turn)

    def series(self) -> dict[str, Floats]:
        return {name: (self._behaviour == i).astype(float) for i, name in enumerate(BEHAVIOURS)}

    def _view(self, percept: Percept) -> Surroundings:
        radius, robots = self.context.radius, np.arange(percept.robots)
        bearing, width = percept.completed()
        direction = np.array([np.cos(bearing), np.sin(bearing)])
        if percept.heading is None:
            half = (width / 2).clip(1e-6, np.pi / 2)
            distance: Floats = radius / np.sin(half)
            headings = _unit(_velocity(percept, direction, distance, half), self.context.speed / 2)
        else:
            distance = percept.range
            headings = np.array([np.cos(percept.heading), np.sin(percept.heading)])
        # A wall fills many sectors, but counts as one obstacle, at its nearest point.
        nearest = robots, percept.obstacles.distance.argmin(axis=1)
        to_wall, wall = percept.obstacles.distance[nearest], percept.obstacles.bearing[nearest]
        return Surroundings(
            agents=percept.robots,
            neighbours=Seen(percept.owner, distance / radius - 2, direction),
            obstacles=Seen(robots, to_wall / radius - 1, np.array([np.cos(wall), np.sin(wall)])),
            headings=headings,
            heading_of=np.arange(len(bearing)),
        )


def _velocity(percept: Percept, direction: Floats, distance: Floats, half: Floats) -> Floats:
    """(2, M) velocity over the ground, on the observer's axes; zero for a blob with no track."""
    bearing_rate, width_rate = percept.completed_rates()
    outward, across = -distance * width_rate / (2 * np.tan(half)), distance * bearing_rate
    cos, sin = direction
    ahead = outward * cos - across * sin + percept.speed[percept.owner]
    return np.asarray(np.array([ahead, outward * sin + across * cos]) * percept.tracked)
