"""Collective behaviour from the visual projection field (Bastien and Romanczuk 2020).

V(φ) is one where a neighbour is seen and zero elsewhere. Its area repels and its edges attract:

    dv/dt = γ·(v0 - v) + α0·(-∫ V·cos φ + α1·Σ_edges cos φ)                       (S9, S16)
    dψ/dt =              β0·(-∫ V·sin φ + β1·Σ_edges sin φ)                       (S17)

The signs are those of S16, and each edge counts once and positively (S42). For one interval of
half-width h about the bearing φ both brackets are `pull` = 2·(α1·cos h - sin h) times cos φ or
sin φ, so a pair rests where tan h = α1. Lengths are in bodies, and time in bodies travelled at v0.

In space the same sums run over each band of elevation θ (S43-S45), weighted by cos² θ·Δθ, and

    dv_z/dt = -γ·v_z + λ0·Σ_bands cos θ·sin θ·Δθ·(-∫ V dφ + λ1·(number of edges))
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from swarm_vision.common.arrays import TAU, Floats
from swarm_vision.common.params import Params, param
from swarm_vision.control.base import Command, Context, Controller
from swarm_vision.perception.percept import Percept

_TOUCHING = np.deg2rad(1.0)
"""A sensor's intervals that are this close are one: it is under three beams of the Hokuyo."""


class ProjectionParams(Params):
    """In the paper's units, which scale with size and speed. Defaults are tuned for Creates."""

    alpha0: float = param(0.3, "α0: strength of the response in speed", ge=0.0, le=100.0)
    alpha1: float = param(
        0.25, "α1: the radius over the resting distance, front to back", ge=0.0, le=10.0
    )
    beta0: float = param(0.6, "β0: strength of the response in heading", ge=0.0, le=100.0)
    beta1: float = param(
        0.7, "β1: the radius over the resting distance, side to side", ge=0.0, le=10.0
    )
    gamma: float = param(1.0, "γ: rate of relaxation to the cruising speed", ge=0.0, le=10.0)
    lambda0: float = param(
        10.0, "λ0: strength of the vertical response, in space", ge=0.0, le=100.0
    )
    lambda1: float = param(0.1, "λ1: weight of edges in the vertical response", ge=0.0, le=10.0)


@dataclass
class Field:
    """The M disjoint intervals of azimuth where V is one."""

    sum: Callable[[Floats], Floats]
    """Gives each agent's sum of one value per interval."""
    cos: Floats
    """Of the bearing of the interval's middle."""
    sin: Floats
    half: Floats
    """Half-width: π for a full circle, which has no edge."""
    level: Floats | None = None
    """The interval's weight, if not one: in space, cos² θ·Δθ of its band."""


def respond(field: Field, speed: Floats, params: ProjectionParams) -> tuple[Floats, Floats]:
    """dv/dt and dψ/dt, for `speed` in units of v0."""
    # Single precision is several times faster, and a thousand times finer than the paper's raster.
    half = field.half.astype(np.float32, copy=False)
    area, edges = np.sin(half), np.cos(half)
    edges[field.half >= np.pi] = 0
    if field.level is not None:
        area *= field.level
        edges *= field.level
    ahead = field.sum((params.alpha1 * edges - area) * field.cos)
    left = field.sum((params.beta1 * edges - area) * field.sin)
    return params.gamma * (1 - speed) + 2 * params.alpha0 * ahead, 2 * params.beta0 * left


def respond_vertically(
    field: Field, lift: Floats, climb: Floats, params: ProjectionParams
) -> Floats:
    """dv_z/dt, given each interval's weight cos θ·sin θ·Δθ and each agent's v_z."""
    pull = params.lambda1 - field.half
    pull[field.half >= np.pi] = -np.pi  # a full circle has no edge
    up = 2 * field.sum(pull * lift)
    return params.lambda0 * up - params.gamma * climb


class Projection(Controller):
    """The law in a plane, from blobs. `sim.space` calls `respond` on bands of a sphere."""

    Params = ProjectionParams
    params: ProjectionParams
    layer: ClassVar[dict[str, Any]] = {
        "cohesion": 0.0,
        "spacing": 3.7,
        "spacing_range": 1.35,
        "search": 0.3,
        "company": 3,
        "wall": 1.5,
        "wall_range": 2.8,
        "pace": 0.0,
    }

    def __init__(self, params: ProjectionParams, context: Context) -> None:
        super().__init__(params, context)
        self._speed: Floats = np.ones(context.robots)

    @classmethod
    def ideal_view(cls, params: ProjectionParams) -> str:
        return "shades"

    def step(self, percept: Percept) -> Command:
        pace = self.context.speed / (2 * self.context.radius)
        acceleration, turn = respond(_field(percept), self._speed, self.params)
        # Euler's step, kept from overshooting after a long gap between scans.
        elapsed = np.minimum(pace * percept.dt, 1 / max(self.params.gamma, 1.0))
        self._speed = self._speed + elapsed * acceleration
        return Command(self.context.speed * self._speed, pace * turn)


def _field(percept: Percept) -> Field:
    """The binary field, in which a robot and one that it partly hides have no edge between them.

    Each such seam is closed by an interval of weight -1, laid backwards over it: that takes away
    the two edges and fills the crack between them.
    """
    half = percept.width / 2
    if not percept.partial.any():
        return Field(percept.sum, percept.cos, percept.sin, half)
    right = np.lexsort((percept.bearing, percept.owner))
    left = np.roll(right, -1)
    last = np.flatnonzero(np.diff(percept.owner, append=-1))
    left[last] = right[np.append(0, last[:-1] + 1)]
    crack = (percept.bearing[left] - percept.bearing[right]) % TAU - half[left] - half[right]
    seam = (np.abs(crack) < _TOUCHING) & (percept.partial[left] | percept.partial[right])
    seam &= left != right
    right, crack = right[seam], crack[seam]
    middle = percept.bearing[right] + half[right] + crack / 2
    owner = np.append(percept.owner, percept.owner[right])
    return Field(
        lambda values: np.bincount(owner, values, percept.robots).astype(np.float64, copy=False),
        np.append(percept.cos, np.cos(middle)),
        np.append(percept.sin, np.sin(middle)),
        np.append(half, -crack / 2),
        np.append(np.ones(len(half)), -np.ones(len(crack))),
    )
