"""Everything that configures one robot, from its sensor to its safety layer."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    ConfigDict,
    InstanceOf,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from swarm_vision.common.errors import InputError
from swarm_vision.common.hardware import MODELS, ModelName, RobotModel
from swarm_vision.common.params import Params, Task, carried, param, section, unknown_key, validate
from swarm_vision.control.base import Controller
from swarm_vision.control.law_keys import by_name, controllers_in, unknown_controller
from swarm_vision.control.own_law import OwnLaw
from swarm_vision.control.params import (
    LayerOverrideParams,
    LayerParams,
    SafetyParams,
    resolve_gains,
)
from swarm_vision.control.registry import controller_class, controller_names, usable_controllers
from swarm_vision.perception.camera.params import CameraParams
from swarm_vision.perception.laser.params import CloudParams, LaserParams
from swarm_vision.perception.params import TrackerParams


def set_defaults(params: Params, values: Mapping[str, Any]) -> None:
    """Give the keys of `params` that nobody has set the nested `values`. They stay unset."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            group = vars(params)[key] = getattr(params, key).model_copy()
            set_defaults(group, value)
        elif key not in params.model_fields_set:
            vars(params)[key] = value


def _law_called(name: str, own: Mapping[str, OwnLaw]) -> type[Controller]:
    return own[name].law if name in own else controller_class(name)


class RobotParams(Params):
    """One robot's parameters. Each controller adds a group of its own, under its name."""

    model_config = ConfigDict(extra="allow")

    own_laws: dict[str, InstanceOf[OwnLaw]] = carried(dict)
    """The laws, by name, that the user gave as classes or files."""

    controller: Annotated[str, Task.LAW] = param(
        "visual_vicsek", "The flocking law, built in or your own"
    )
    null_model: Annotated[bool, Task.LAW] = param(
        False, "Take the law's steering away, and keep its robot layer and safety: its control"
    )
    sensor: Annotated[Literal["laser", "camera", "ideal"], Task.SENSING] = param(
        "laser", "What the robot sees with; `ideal` exists only in the built-in simulator"
    )
    guard_laser: bool = param(False, "Beside the camera there is a laser, for walls and safety")
    model: Annotated[ModelName, Task.HARDWARE] = param(
        "create1", "The robot, which sets size and wheel limits; a TurtleBot also its laser's mount"
    )
    speed: Annotated[float, Task.LAW] = param(0.2, "Cruising speed", unit="m/s", gt=0, le=0.5)
    laser: LaserParams = section(LaserParams)
    cloud: CloudParams = section(CloudParams)
    camera: CameraParams = section(CameraParams)
    tracker: TrackerParams = section(TrackerParams)
    layer: LayerOverrideParams = section(LayerOverrideParams)
    safety: SafetyParams = section(SafetyParams)

    @classmethod
    def extra_sections(cls) -> Mapping[str, type[Params]]:
        laws = usable_controllers().items()
        return {name: law.Params for name, law in laws if name not in cls.model_fields}

    @field_validator("controller")
    @classmethod
    def _known_controller(cls, name: str, info: ValidationInfo) -> str:
        own = info.data["own_laws"]
        by_lower = {known.lower(): known for known in (*controller_names(), *own)}
        if name.strip().lower() not in by_lower:
            raise unknown_controller(name, own)
        name = by_lower[name.strip().lower()]
        _law_called(name, own)
        return name

    @field_serializer("own_laws", when_used="json")
    def _code_stays_out_of_files(self, _: object) -> dict[str, str]:
        return {}

    @model_validator(mode="before")
    @classmethod
    def _controller_sections(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        checked = by_name(data)
        own = checked.get("own_laws", {})
        if taken := sorted(own.keys() & cls.model_fields.keys()):
            raise InputError(f"a law cannot be called {taken[0]!r}, as a key is; rename its class")
        for key in [key for key in data if key not in cls.model_fields]:
            if key not in (*own, *controller_names()):
                raise cls._unknown_section(str(key), checked)
            law = validate(_law_called(key, own).Params, data[key], f"{key}.")
            checked[key] = law.model_dump(mode="json", exclude_unset=True)
        return checked

    @classmethod
    def _unknown_section(cls, key: str, keys: Mapping[str, Any]) -> InputError:
        own = keys.get("own_laws", {})
        if key in controllers_in(keys):
            return unknown_controller(key, own)
        hints = [
            f"Your law's keys are {', '.join(f'{name}.{field}' for field in fields)}"
            for name, law in own.items()
            if (fields := law.law.Params.model_fields)
        ]
        return InputError(" ".join([str(unknown_key(cls, key)), *hints[:1]]))

    @model_validator(mode="after")
    def _mount_of_the_model(self) -> "RobotParams":
        set_defaults(self, {"laser": {"x": self.body.laser_x, "yaw": self.body.laser_yaw}})
        return self

    @property
    def body(self) -> RobotModel:
        return MODELS[self.model]

    @property
    def has_laser(self) -> bool:
        return self.sensor == "laser" or (self.sensor == "camera" and self.guard_laser)

    def law_names(self) -> list[str]:
        """The values that `controller` may take."""
        return [*controller_names(), *self.own_laws]

    def law(self, name: str | None = None) -> type[Controller]:
        """The class of controller `name`, by default the chosen one."""
        return _law_called(name or self.controller, self.own_laws)

    def law_params(self, name: str | None = None) -> Any:
        """The parameters of controller `name`, by default the chosen one."""
        name = name or self.controller
        given = (self.model_extra or {}).get(name, {})
        return validate(self.law(name).Params, given, f"{name}.")

    def gains(self) -> LayerParams:
        """The robot layer's settings, with the chosen controller's defaults filled in."""
        try:
            return resolve_gains(self.law().layer, self.layer)
        except InputError as error:
            raise InputError(f"in the `layer` of controller {self.controller!r}: {error}") from None
