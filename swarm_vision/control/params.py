"""The parameters of the robot layer and of safety."""

from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Annotated, Any, Optional

from pydantic import create_model

from swarm_vision.common.params import Params, Task, param, validate


class LayerParams(Params):
    """The robot layer's settings, with the defaults that a controller may replace."""

    enabled: Annotated[bool, Task.LAW] = param(
        True, "Steer by the robot layer; off leaves the bare law and safety"
    )
    cohesion: Annotated[float, Task.LAW] = param(
        0.3, "Turn toward the neighbours", unit="rad/s/m", ge=0, le=20
    )
    spacing: float = param(2.0, "Turn away from near neighbours", unit="rad/s", ge=0, le=50)
    spacing_range: float = param(0.85, "Range within which spacing acts", unit="m", gt=0, le=10)
    search: float = param(0.3, "Turn rate with nobody in view", unit="rad/s", ge=-5, le=5)
    wait: float = param(0.0, "Share of the speed given up with nobody in view", ge=0, le=0.5)
    company: int = param(3, "Neighbours in view at which the search ends", ge=1, le=20)
    gather: float = param(
        30.0, "Time after setting off over which the walls come to act", unit="s", ge=0, le=600
    )
    wall: float = param(1.6, "Turn away from walls", unit="rad/s", ge=0, le=50)
    wall_range: float = param(3.0, "Range within which walls act", unit="m", gt=0, le=20)
    wall_share: float = param(
        1.0,
        "Walls act only within this share of their mean distance",
        gt=0,
        le=100,
    )
    handedness: float = param(
        -0.6,
        "Side to which all turn from a wall that they face, positive for left. Keep its sign "
        "opposite to that of `search`, or a flock follows its own tail",
        ge=-1,
        le=1,
    )
    dodge: float = param(
        2.0, "Turn rate per radian to the nearest free heading; 0 for none", unit="1/s", ge=0, le=20
    )
    look_ahead: float = param(0.9, "Gap from which things are dodged", unit="m", ge=0, le=10)
    clearance: float = param(0.12, "Gap at which they are passed", unit="m", ge=0, le=1)
    pace: float = param(
        0.1, "Relative gain in speed for each metre that the group is ahead", unit="1/m", ge=0, le=5
    )
    max_turn: float = param(1.0, "Limit on the summed turn rate", unit="rad/s", gt=0, le=10)


def _optional(name: str) -> tuple[Any, Any]:
    field = copy(LayerParams.model_fields[name])
    field.default = None
    return Optional[field.annotation], field  # noqa: UP045


if TYPE_CHECKING:
    LayerOverrideParams = Params
else:
    LayerOverrideParams = create_model(
        "LayerOverrideParams",
        __base__=Params,
        __module__=__name__,
        __doc__="The user's `layer.*` keys. One left unset takes the controller's own default.",
        **{name: _optional(name) for name in LayerParams.model_fields},
    )


def resolve_gains(defaults: Mapping[str, Any], chosen: Params) -> LayerParams:
    """The user's settings over the controller's `defaults` over ours."""
    return validate(LayerParams, {**defaults, **chosen.model_dump(exclude_none=True)}, "layer.")


class SafetyParams(Params):
    """Spacing, walls, and limits on acceleration and wheel speed."""

    enabled: bool = param(True, "Brake for robots and walls; off leaves only the limits below")
    margin: Annotated[float, Task.HARDWARE] = param(
        0.07, "Gap kept to robots and walls", unit="m", ge=0, le=2
    )
    horizon: float = param(0.8, "Least time in which a gap may close", unit="s", ge=0.1, le=10)
    escape_turn: float = param(1.0, "Turn rate while the way is blocked", unit="rad/s", ge=0, le=5)
    acceleration: float = param(0.5, "Limit on speeding up", unit="m/s²", gt=0, le=100)
    turn_acceleration: float = param(
        6.0, "Limit on the change of turn rate", unit="rad/s²", gt=0, le=1000
    )
    max_wheel_speed: float = param(
        0.5, "Limit on each wheel; the model's own applies if lower", unit="m/s", gt=0, le=2
    )
