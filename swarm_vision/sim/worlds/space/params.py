"""Options of the three-dimensional world, in the units of the paper that is run."""

from typing import Literal

from swarm_vision.common.params import Params, param


class SpaceParams(Params):
    """The tank of `behaviour_selection` (body radius 1) and the open sky of `projection` (0.5)."""

    tank: float | None = param(
        None,
        "Side of the tank; by default 335 for 200 agents, scaled to keep their density",
        unit="radii",
        ge=20.0,
        le=2000.0,
    )
    walls: Literal["repel", "block", "reflect", "wrap"] = param(
        "repel",
        "What the tank's walls do: count as obstacles, only refuse the move, mirror the heading, "
        "or join the opposite wall",
    )
    obstacle_density: float = param(
        0.0, "Volume of the obstacles as a fraction of the tank", ge=0.0, le=0.2
    )
    obstacle_radius: float = param(5.0, "Radius of an obstacle", unit="radii", ge=1.0, le=100.0)
    speed: float = param(6.0, "Speed in the tank", unit="radii/s", gt=0.0, le=100.0)
    field_of_view: float = param(
        270.0, "Full angle of the cone of view in the tank", unit="°", gt=0.0, le=360.0
    )
    start_side: float | None = param(
        None,
        "Side of the cube the agents start in; by default a tenth of the tank, or 30 in the sky",
        gt=0.0,
        le=2000.0,
    )
    formation: Literal["random", "lattice"] = param(
        "random",
        "Where agents start in the tank's cube: anywhere, or on a lattice that spans it, so that "
        "none begins by avoiding another",
    )
    sample_period: float = param(1.0, "Time between recorded frames", unit="s", gt=0.0)
