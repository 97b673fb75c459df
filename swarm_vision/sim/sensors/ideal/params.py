"""Options of the `ideal` sensor."""

from typing import Annotated, Literal

from swarm_vision.common.params import Params, Task, param

MAX_AGENTS = 2_000
"""Agents in a paper's world, or with a view that is not `occluded`: their cost is quadratic."""

MAX_BLOBS = MAX_AGENTS**2
"""Neighbours that all robots together see in one step. It bounds the memory of a larger swarm."""


class IdealParams(Params):
    """How much of the exact geometry an observer is shown."""

    view: Literal["auto", "occluded", "transparent", "shades"] = param(
        "auto",
        "Nearer bodies hide farther ones, hide nothing, or merge with them into shades; "
        "auto is what the controller's paper assumes",
    )
    range: Annotated[float | None, Task.SENSING] = param(
        None, "Greatest distance between centres that is seen; unlimited by default", gt=0.0
    )
    field_of_view: Annotated[float, Task.SENSING] = param(
        360.0, "Full angle of the view, centred on the heading", unit="°", gt=0.0, le=360.0
    )
    outline: Literal["whole", "diagonal"] = param(
        "whole",
        "What is seen of a rectangular body: all of it, or one diagonal, as in the program of "
        "Krongauz et al.",
    )
    derotate: bool = param(
        True, "Remove the observer's own rotation from bearing rates (`world: paper` only)"
    )
