"""Options of the papers' plane, in the units of the paper that is run."""

from typing import Literal

from swarm_vision.common.params import Params, param

MAX_STEPS = 100_000_000
"""Time steps in one run."""


class PaperParams(Params):
    """Bodies, clock and start of `world: paper`. The arena is the scenario's `arena`."""

    body: Literal["disc", "point", "plate", "rectangle"] = param(
        "disc",
        "Shape of an agent. A point hides nobody; a plate always faces the observer, so that its "
        "half-width is atan(radius / distance)",
    )
    radius: float = param(1.0, "Radius of a disc, or half the side of a plate", gt=0.0, le=1e3)
    length: float = param(1.0, "Length of a rectangle, along its heading", gt=0.0, le=1e3)
    elongation: float = param(3.0, "A rectangle's length over its width", ge=1.0, le=1e3)
    speed: float = param(1.0, "Cruising speed, in lengths per unit of time", gt=0.0, le=1e3)
    dt: float = param(0.1, "Time step; `duration` is in the same unit", ge=1e-4, le=1e3)
    formation: Literal["auto", "square", "split", "arena"] = param(
        "auto",
        "Where agents start, at random: in one square, in two, or all over the arena; "
        "auto is a square in the open and the whole of any other arena",
    )
    side: float = param(50.0, "Side of a starting square", gt=0.0, le=1e6)
    separation: float = param(10.0, "Distance between the centres of two squares", ge=0.0, le=1e6)
    link: float = param(10.0, "Agents within this distance belong to one cluster", gt=0.0)
    frames: int = param(
        500, "Most frames recorded after the first, evenly spaced in time", ge=1, le=1_000_000
    )
