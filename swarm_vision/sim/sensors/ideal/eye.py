"""The exact angular intervals, and their rates, that the papers assume an agent sees."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from swarm_vision.common.arrays import Floats, Ints
from swarm_vision.common.compiled import Records, compiled
from swarm_vision.common.errors import InputError
from swarm_vision.perception.angles import wrapped
from swarm_vision.perception.percept import Obstacles, Percept
from swarm_vision.sim.sensors.ideal.geometry import (
    DIAGONAL,
    POINT,
    RECTANGLE,
    Body,
    Vision,
    outlines,
    pairs_in_reach,
)
from swarm_vision.sim.sensors.ideal.occlusion import visible_parts
from swarm_vision.sim.sensors.ideal.params import IdealParams
from swarm_vision.sim.sensors.ideal.shades import first_order, shades
from swarm_vision.sim.sensors.ideal.views import (
    ExactBlobs,
    LastSeen,
    Packed,
    bodies,
    never_seen,
    unpack,
)


@dataclass
class ExactPercept(Percept):
    """A percept that knows each neighbour's whole outline, on whichever sides it is hidden."""

    whole: tuple[Floats, Floats] = field(kw_only=True)

    def completed(self) -> tuple[Floats, Floats]:
        """The bearing of each neighbour's centre, and the angle its whole body subtends."""
        return self.whole


class IdealEye:
    """What some of the agents see of all the others, frame after frame."""

    def __init__(
        self,
        options: IdealParams,
        body: Body,
        *,
        view: str,
        observers: Ints,
        agents: int,
        period: Floats,
        dt: float,
    ) -> None:
        """`view` applies unless `options` names one; `period` is 0 along an axis with no seam."""
        view = view if options.view == "auto" else options.view
        if view == "shades" and body.shape == POINT:
            raise InputError(
                "paper.body = 'point' casts no shade, and the controller sees only shades: "
                "use paper.body=disc"
            )
        if options.outline == "diagonal":
            if body.shape != RECTANGLE:
                raise InputError(
                    "ideal.outline = 'diagonal' needs rectangular bodies: use world=paper with "
                    "paper.body=rectangle, or ideal.outline=whole"
                )
            body = body._replace(shape=DIAGONAL)
        self._vision = Vision(
            body,
            reach=options.range or math.inf,
            half_view=math.radians(options.field_of_view / 2),
            opaque=view == "occluded" and body.shape != POINT,
            period=(float(period[0]), float(period[1])),
        )
        self._observers, self._derotate, self._dt = observers.astype(np.int64), options.derotate, dt
        self._shade_order = first_order(len(observers), agents) if view == "shades" else None
        self._free = Obstacles.none(len(observers))
        self._steps = np.full(len(observers), dt)
        self._yaw: Floats | None = None
        self._memory, self._frame = never_seen(len(observers), agents), 0

    def see(self, poses: Floats, speed: Floats) -> Percept:
        """The percept at (agents, 3) `poses`, a step after the last, given own speeds."""
        observers, dt = self._observers, self._dt
        if self._yaw is None:
            self._yaw = poses[observers, 2]
        spin: Floats = (
            _turn_rates(poses, observers, self._yaw, dt) if self._derotate else np.zeros(len(speed))
        )
        self._frame += 1
        scene = poses, observers, self._vision, self._memory, self._frame, spin, dt
        if self._shade_order is not None:
            blobs = unpack(_see_shades(*scene, self._shade_order))
            return self._percept(blobs, (blobs.bearing, blobs.width), speed, spin)
        blobs = unpack(_see_bodies(*scene))
        percept = self._percept(blobs, (blobs.whole_bearing, blobs.whole_width), speed, spin)
        percept.whole_bearing_rate = blobs.whole_bearing_rate
        percept.whole_width_rate, percept.heading = blobs.whole_width_rate, blobs.heading
        return percept

    def _percept(
        self, blobs: ExactBlobs, whole: tuple[Floats, Floats], speed: Floats, turn: Floats
    ) -> Percept:
        percept = ExactPercept(
            robots=len(speed),
            owner=blobs.owner,
            bearing=blobs.bearing,
            width=blobs.width,
            partial=blobs.partial,
            range=blobs.range,
            obstacles=self._free,
            bearing_rate=blobs.bearing_rate,
            width_rate=blobs.width_rate,
            tracked=blobs.tracked,
            track=blobs.track,
            dt=self._steps,
            speed=speed,
            turn=turn,
            whole=whole,
        )
        percept.cos, percept.sin = blobs.cos, blobs.sin
        return percept


@compiled
def _turn_rates(poses: Floats, observers: Ints, yaw: Floats, dt: float) -> Floats:
    """Each observer's turn rate since it had `yaw`, which is brought up to date."""
    rates = np.empty(len(observers))
    for row, i in enumerate(observers):
        rates[row], yaw[row] = wrapped(poses[i, 2] - yaw[row]) / dt, poses[i, 2]
    return rates


@compiled
def _see_bodies(
    poses: Floats,
    observers: Ints,
    vision: Vision,
    memory: Records[LastSeen],
    frame: int,
    spin: Floats,
    dt: float,
) -> Packed:
    seen = outlines(poses, observers, pairs_in_reach(poses, observers, vision), vision)
    parts = visible_parts(seen, vision.half_view, vision.opaque)
    return bodies(seen, parts, memory, frame, poses, observers, spin, dt)


@compiled
def _see_shades(
    poses: Floats,
    observers: Ints,
    vision: Vision,
    memory: Records[LastSeen],
    frame: int,
    spin: Floats,
    dt: float,
    order: Ints,
) -> Packed:
    seen = outlines(poses, observers, pairs_in_reach(poses, observers, vision), vision)
    return shades(seen, memory, frame, order, vision.half_view, spin, dt)
