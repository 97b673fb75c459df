"""Vicsek flocking from subtended angles and optic flow (Krongauz, Ayali and Kaminka 2024).

A neighbour of known size that subtends α at bearing β is at r = a/sin(α/2) if it is a disc of
radius a, or r = (d/2)·cot(α/2) if it is a body of diagonal d (equation 4). Its velocity is

    radially ṙ = −α̇·r/sin α (equation 7; for a disc, −α̇·r·cot(α/2)/2), tangentially r·β̇.

That is its velocity *relative* to the observer, so with speed v the update is

    v ← v + η·clip(mean estimate, v), then normalised to v.

Equation 2 taken literally, with a cap alone, stops every agent. With no neighbour v is kept.
A partly hidden neighbour is left out (OMID), completed (COMPLID) or taken for a whole one (PARTID).
The principal model sees through bodies, as only the paper's world allows; elsewhere it is COMPLID.
"""

from typing import ClassVar, Literal

import numpy as np

from swarm_vision.common.params import Params, param
from swarm_vision.control.base import Command, Controller
from swarm_vision.perception.percept import Percept


class VisualVicsekParams(Params):
    occlusion: Literal["omid", "complid", "partid", "principal"] = param(
        "omid",
        "A partly hidden neighbour is omitted, completed, or taken for a whole one; "
        "principal also counts the wholly hidden, in the paper's world",
    )
    eta: float = param(0.2, "η, how much of the estimate is adopted in one frame", ge=0, le=1)
    diagonal: float = param(
        0.0, "d, an elongated neighbour's diagonal; 0 for discs of the body's radius", ge=0, le=100
    )


class VisualVicsek(Controller):
    Params = VisualVicsekParams
    params: VisualVicsekParams
    layer: ClassVar = {"wait": 0.25}

    @classmethod
    def ideal_view(cls, params: VisualVicsekParams) -> str:
        return "transparent" if params.occlusion == "principal" else "occluded"

    def step(self, percept: Percept) -> Command:
        """Turn toward the own velocity plus η times the neighbours' mean relative velocity.

        With that mean u shortened to at most the cruising speed s, the turn rate is
        atan2(η·u_left, s + η·u_ahead) / dt. The speed stays s.
        """
        params, speed = self.params, self.context.speed
        if params.occlusion in ("complid", "principal"):
            bearing, alpha = percept.completed()
            bearing_rate, alpha_rate = percept.completed_rates()
            sin, cos = np.sin(bearing), np.cos(bearing)
        else:
            alpha, sin, cos = percept.width, percept.sin, percept.cos
            bearing_rate, alpha_rate = percept.bearing_rate, percept.width_rate
        counted = percept.tracked & (alpha > 0.0) & (alpha < np.pi)
        if params.occlusion == "omid":
            counted &= ~percept.partial
        weight = counted.astype(float)

        # This is cot(α/2), and √(1 + cot²) is 1/sin(α/2); both are 0 for one that is not counted.
        cot = weight / np.tan(0.5 * np.maximum(alpha, 1e-9))
        if params.diagonal:
            distance = params.diagonal / 2 * cot
            radial = -params.diagonal / 4 * alpha_rate * (weight + cot * cot)
        else:
            distance = self.context.radius * np.sqrt(weight + cot * cot)
            radial = -0.5 * alpha_rate * distance * cot
        tangential = distance * bearing_rate

        # Sums in m/s. Clipping the mean at s is clipping the sum at s times the count.
        forward = percept.sum(radial * cos - tangential * sin)
        left = percept.sum(radial * sin + tangential * cos)
        longest_sum = speed * np.maximum(percept.sum(weight), 1.0)
        gain = params.eta / np.maximum(np.hypot(forward, left), longest_sum)
        turn = np.arctan2(gain * left, 1.0 + gain * forward) / percept.dt
        return Command(np.full(percept.robots, speed), turn)
