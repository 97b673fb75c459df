"""The robot layer: the steering that a real body in a real room needs on top of a paper's law.

    turn  = law + search + cohesion + spacing + walls, within ±max_turn, and then dodged
    speed = law · (1 + pace + wait), within half and one and a half times the law's

`company.py`, `walls.py` and `dodge.py` define the terms. None reads a neighbour's motion, yet walls
and cohesion align a group by themselves. So a law's order means something only beside that of its
null model, which has this layer alone.
"""

from swarm_vision.common.arrays import EVERY_ROW, Bools, Floats, Ints, Rows
from swarm_vision.common.compiled import (
    Records,
    as_record,
    layout_of,
    procedure,
    records,
    subroutine,
)
from swarm_vision.control.base import Command
from swarm_vision.control.company import cohesion, pace, search, spacing, wait
from swarm_vision.control.dodge import Headings, blocked_headings, dodged
from swarm_vision.control.params import LayerParams
from swarm_vision.control.terms import SpeedTerms, Terms, TurnTerms
from swarm_vision.control.view import (
    Discs,
    Neighbours,
    SectorArrays,
    Sectors,
    disc_arrays,
    sector_arrays,
    sectors_of,
)
from swarm_vision.control.walls import room_size, walls
from swarm_vision.perception.batch import end_of_own
from swarm_vision.perception.percept import Blobs, Percept

# Both were tuned by trial on simulated Creates.
_PATIENCE = 10.0  # seconds for which a robot that sees nobody still waits for the others
_SLOWEST, _FASTEST = 0.5, 1.5  # times the law's speed

_NO_TERMS = Terms.zeros(1)


class LayerMemory:
    """What one robot's layer carries from step to step."""

    elapsed: float
    """Seconds since the robot set off."""
    patience: float
    """Seconds for which it will still wait. It has none until it has seen somebody."""
    room: float
    """Its `room_size`, in metres."""


class Layer:
    """The layer of a batch of `robots`. Their `radius` is in metres."""

    def __init__(self, params: LayerParams, robots: int, radius: float) -> None:
        self._memories, self._gains = (
            records(robots, layout_of(LayerMemory)),
            records(robots, layout_of(LayerParams)),
        )
        self._blocked = records(0, layout_of(Headings))
        self.reconfigure(params, radius)

    def reconfigure(self, params: LayerParams, radius: float, rows: Rows = EVERY_ROW) -> None:
        """Give the robots in `rows` new gains."""
        self._gains[rows], self._radius = as_record(params), radius

    def add_to(
        self, command: Command, percept: Percept, blobs: Blobs, is_still: Bools, terms: Terms
    ) -> None:
        """Add the layer to the law's `command`, in place, and begin its `terms` afresh.

        `is_still` says which of all the sensor's `blobs` are furniture.
        """
        if len(self._blocked) < (most := percept.obstacles.distance.shape[1] + len(is_still)):
            self._blocked = records(2 * most, layout_of(Headings))
        _add_layer(
            (command.speed, command.turn),
            (terms.speed, terms.turn),
            (percept.owner, percept.range, percept.cos, percept.sin),
            disc_arrays(blobs),
            is_still,
            sector_arrays(percept.obstacles),
            percept.dt,
            self._memories,
            self._gains,
            self._radius,
            self._blocked,
        )


@procedure
def _add_layer(
    command: tuple[Floats, Floats],
    terms: tuple[Records[SpeedTerms], Records[TurnTerms]],
    percept: tuple[Ints, Floats, Floats, Floats],
    blobs: tuple[Ints, Floats, Floats, Floats],
    is_still: Bools,
    sectors: SectorArrays,
    dt: Floats,
    memories: Records[LayerMemory],
    all_gains: Records[LayerParams],
    radius: float,
    blocked: Records[Headings],
) -> None:
    """Turn the law's `command` into the layer's, robot by robot. `blocked` is room to work in."""
    (speed, turn), (speed_terms, turn_terms) = command, terms
    neighbour_owner, distance, cos, sin = percept
    disc_owner, disc_distance, disc_bearing, hidden = blobs
    own = seen = slice(0, 0)
    for robot in range(len(speed)):
        own = slice(own.stop, end_of_own(neighbour_owner, robot, own.stop))
        seen = slice(seen.stop, end_of_own(disc_owner, robot, seen.stop))
        gains, memory = all_gains[robot], memories[robot]
        speed_terms[robot], turn_terms[robot] = _NO_TERMS.speed[0], _NO_TERMS.turn[0]
        speed_terms[robot].law, turn_terms[robot].law = speed[robot], turn[robot]
        if not gains.enabled:
            continue
        neighbours = Neighbours(distance[own], cos[own], sin[own])
        discs = Discs(disc_distance[seen], disc_bearing[seen], hidden[seen])
        obstacles = sectors_of(sectors, robot)
        _remember(memory, neighbours, obstacles, dt[robot])
        count = blocked_headings(blocked, obstacles, discs, is_still[seen], radius, gains)
        turn[robot] = _turn(
            turn_terms[robot], neighbours, obstacles, blocked[:count], memory, gains
        )
        speed[robot] = _speed(speed_terms[robot], neighbours, memory, gains)


@subroutine
def _remember(memory: LayerMemory, neighbours: Neighbours, obstacles: Sectors, dt: float) -> None:
    memory.elapsed += dt
    memory.patience = _PATIENCE if len(neighbours.distance) else memory.patience - dt
    memory.room = room_size(obstacles, memory.room, dt)


@subroutine
def _turn(
    terms: TurnTerms,
    neighbours: Neighbours,
    obstacles: Sectors,
    blocked: Records[Headings],
    memory: LayerMemory,
    gains: LayerParams,
) -> float:
    """One robot's turn rate. Of its `terms`, the law's is given, and the layer's are filled in."""
    terms.search = search(neighbours, obstacles, gains)
    terms.cohesion = cohesion(neighbours, gains)
    terms.spacing = spacing(neighbours, gains)
    terms.walls = walls(obstacles, memory.room, memory.elapsed, gains)
    total = terms.law + terms.search + (terms.cohesion + terms.spacing) + terms.walls

    wanted = min(max(total, -gains.max_turn), gains.max_turn)
    free = dodged(wanted, blocked, gains)
    turn = min(max(free, -gains.max_turn), gains.max_turn)
    terms.dodge = free - wanted
    terms.limits = (wanted - total) + (turn - free)
    return turn


@subroutine
def _speed(
    terms: SpeedTerms, neighbours: Neighbours, memory: LayerMemory, gains: LayerParams
) -> float:
    """One robot's speed. Of its `terms`, the law's is given, and the layer's are filled in."""
    faster = pace(neighbours, gains)
    slower = wait(neighbours, gains) if memory.patience > 0 else 0.0
    factor = 1 + faster + slower
    bounded = min(max(factor, _SLOWEST), _FASTEST)
    terms.pace, terms.wait = terms.law * faster, terms.law * slower
    terms.limits = terms.law * (bounded - factor)
    return terms.law * bounded
