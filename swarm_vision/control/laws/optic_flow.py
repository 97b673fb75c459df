"""Collective motion from optic flow and retinal cues (Castro, Ruffier and Eloy 2024).

An agent of radius a moves at a constant speed U. With time in units of a/U, it turns at

    dθ/dt = k_attract·attraction + k_align·alignment + k_noise·(white noise)            (1b)

and weighs a direction φ by b = 1 + ε·cos φ. The visual model sees shades. One of width W stands
for a neighbour at R = a / sin(W/2); its optic flow O, own rotation removed, is linear between the
rates of its two edges, with divergence D = (dW/dt) / W. Integrating over the shades,

    attraction = ∫ R²·b·sin φ / ∫ R²·b                                                  (4a)
    alignment  = ∫ (-D·sin φ + O·cos φ)·b / (U·∫ b/R)                                   (4b, 5)

A shade wider than half a turn keeps R = a. An empty or a full field gives zero. The omniscient
reference knows the distance d, the bearing φ and the relative heading Δθ of every other agent:

    attraction = Σ d·b·sin φ / Σ d·b        alignment = Σ (b/d²)·sin Δθ / Σ b/d²        (2a, 2b)
"""

from typing import Literal

import numpy as np

from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import Params, param
from swarm_vision.control.base import Command, Controller
from swarm_vision.perception.percept import Percept

_TINY = 1e-14  # added to divisors, so that nothing over nothing is zero


class OpticFlowParams(Params):
    """Strengths are in the paper's units: lengths in body radii, and time in radii travelled."""

    model: Literal["visual", "omniscient"] = param(
        "visual", "Steer by shades and their flow, or by true distances and headings"
    )
    k_attract: float = param(0.06, "Strength of attraction", ge=0.0, le=10.0)
    k_align: float = param(2.0, "Strength of alignment; the paper schools at 0.2", ge=0.0, le=10.0)
    k_noise: float = param(0.01, "Strength of the noise on the heading", ge=0.0, le=10.0)
    epsilon: float = param(
        1.0, "Blind angle: 0 weighs all directions alike, 1 ignores what is behind", ge=0.0, le=1.0
    )


class OpticFlow(Controller):
    """Attraction and alignment from the width, position and optic flow of shades."""

    Params = OpticFlowParams
    params: OpticFlowParams

    @classmethod
    def ideal_view(cls, params: OpticFlowParams) -> str:
        return "shades" if params.model == "visual" else "transparent"

    def step(self, percept: Percept) -> Command:
        params, radius, speed = self.params, self.context.radius, self.context.speed
        pace = speed / radius
        if params.model == "visual":
            attraction, alignment = visual(percept, params.epsilon, pace)
        else:
            attraction, alignment = omniscient(percept, params.epsilon)
        turn = (pace * params.k_attract) * attraction + (pace * params.k_align) * alignment
        noise = params.k_noise * np.sqrt(pace / percept.dt) * self.context.random.normal()
        return Command(np.full(percept.robots, speed), turn + noise)


def visual(percept: Percept, epsilon: float, pace: float) -> tuple[Floats, Floats]:
    """Attraction and alignment from shades, each integrated in closed form. `pace` is U/a."""
    sin, cos, half = percept.sin, percept.cos, percept.width / 2
    sin_half, cos_half = np.sin(half), np.cos(half)
    tilt, product = epsilon * cos, sin_half * cos_half
    # Half the integrals of b, b·sin φ, b·cos φ and b·u·cos φ over a shade, where φ = bearing + u.
    excess = (half - product) / 2
    shared = sin_half + tilt * product
    b = half + tilt * sin_half
    b_sin = sin * shared
    b_cos = cos * shared + epsilon * excess
    b_u_cos = sin * (half * cos_half - sin_half + tilt * (excess - half * sin_half * sin_half))

    nearness = np.where(np.signbit(cos_half), 1.0, sin_half)  # a/R
    weight = (half < np.pi) / (nearness * nearness + _TINY)
    attraction = percept.sum(weight * b_sin) / (percept.sum(weight * b) + _TINY)
    divergence = percept.width_rate / (percept.width + _TINY)
    sideways = percept.sum(divergence * (b_u_cos - b_sin) + percept.bearing_rate * b_cos)
    alignment = sideways / (pace * percept.sum(b * nearness * percept.tracked) + _TINY)
    return attraction, alignment


def omniscient(percept: Percept, epsilon: float) -> tuple[Floats, Floats]:
    """Attraction and alignment from every neighbour's true distance and heading."""
    if percept.heading is None:
        raise InputError(
            "optic_flow.model = 'omniscient' needs the neighbours' headings, which no robot "
            "can sense: use world=paper, or optic_flow.model=visual"
        )
    b = 1 + epsilon * percept.cos
    far, near = b * percept.range, b / (percept.range * percept.range)
    attraction = percept.sum(far * percept.sin) / (percept.sum(far) + _TINY)
    alignment = percept.sum(near * np.sin(percept.heading)) / (percept.sum(near) + _TINY)
    return attraction, alignment
