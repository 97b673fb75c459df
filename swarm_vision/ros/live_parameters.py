"""`NodeParams` as ROS parameters, validated as a whole at start-up and at every change."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, get_args, get_origin

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from swarm_vision.common.errors import InputError
from swarm_vision.common.params import Row, assign, describe, flatten, validate
from swarm_vision.common.textfiles import parse_yaml
from swarm_vision.control.own_law import OwnLaw
from swarm_vision.onboard.params import FIXED_KEYS, NodeParams

_RCLPY_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
_NOTHING = ("null", "None", "~")  # what `--params-file` and `ros2 param load` make of YAML's null
_SIGNS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}


@cache
def _rows(*own_laws: OwnLaw) -> dict[str, Row]:
    """Every parameter of a node that was started with `own_laws`."""
    own = [row for law in own_laws for row in describe(law.law.Params, f"{law.name}.")]
    return {row.key: row for row in (*describe(NodeParams), *own)}


@cache
def _descriptors(*own_laws: OwnLaw) -> dict[str, ParameterDescriptor]:
    """Dynamic typing lets `1` stand for `1.0`, and leaves refusals to our own messages."""
    return {
        row.key: ParameterDescriptor(
            description=f"{row.description} ({row.unit})" if row.unit else row.description,
            additional_constraints=", ".join(
                [*row.choices, *(f"{_SIGNS[sign]} {bound:g}" for sign, bound in row.bounds.items())]
            ),
            read_only=row.key in FIXED_KEYS,
            dynamic_typing=True,
        )
        for row in _rows(*own_laws).values()
    }


def _in_force(settings: NodeParams) -> dict[str, Any]:
    """Every parameter's value, with the defaults that each law brings."""
    values = settings.model_dump(mode="json")
    for name in (*settings.extra_sections(), *settings.own_laws):
        values[name] = settings.law_params(name).model_dump(mode="json")
    gains = settings.gains()
    values["layer"] = {key: getattr(gains, key) for key in values["layer"]}
    return {key: _ros_value(value) for key, value in flatten(values).items()}


def _ros_value(value: Any) -> Any:
    """ROS has no nested lists, and reads no empty one from a file; those show as text."""
    nested = isinstance(value, list) and any(isinstance(item, list | dict) for item in value)
    return str(value) if nested or value == [] else value


def _plain(parameter: Parameter, own_laws: Sequence[OwnLaw]) -> Any:
    """Its value, with the null and the lists that ROS holds as text."""
    value, row = parameter.value, _rows(*own_laws).get(parameter.name)
    annotation = row.annotation if row else None
    if hasattr(value, "tolist"):
        return value.tolist()
    optional = type(None) in get_args(annotation)
    if optional and value in _NOTHING:
        return None
    if any(get_origin(kind) in (list, tuple) for kind in (annotation, *get_args(annotation))):
        return parse_yaml(value, parameter.name) if isinstance(value, str) else value
    return value


def _dumpable(parameters: list[Parameter]) -> list[Parameter]:
    """The same, but for empty lists, which become text."""
    return [
        Parameter(p.name, value="[]") if isinstance(p.value, list | array) and not p.value else p
        for p in parameters
    ]


def given_overrides(node: Node, own_laws: Sequence[OwnLaw] = ()) -> dict[str, Any]:
    """What the ROS arguments gave a node that declares its overrides, rclpy's own keys apart."""
    declared = node.get_parameters_by_prefix("").items()
    return {
        key: _plain(value, own_laws) for key, value in declared if not key.startswith(_RCLPY_KEYS)
    }


class LiveParameters:
    """The settings of a node made with `automatically_declare_parameters_from_overrides`.

    `given` lies over the node's ROS arguments.
    """

    def __init__(self, node: Node, given: Mapping[str, Any]) -> None:
        self._node = node
        self._showing = False
        self._own_laws = list(assign({}, given).get("own_laws", {}).values())
        overrides = given_overrides(node, self._own_laws)
        if "fleet" in overrides:
            raise InputError("the node reads no fleet file; give it to robot.launch.py, as fleet:=")
        for key in overrides:
            node.undeclare_parameter(key)
        self._given = assign(overrides, given)
        self.settings = validate(NodeParams, self._given)

    def serve(self, apply: Callable[[NodeParams, set[str]], None]) -> None:
        """Declare the parameters. `apply` gets new settings and their keys, and may raise."""
        self._apply = apply
        values = _in_force(self.settings)
        rows = [
            (key, values.get(key), about) for key, about in _descriptors(*self._own_laws).items()
        ]
        self._node.declare_parameters("", rows, ignore_override=True)
        self._node.add_on_set_parameters_callback(self._change)
        if hasattr(self._node, "add_pre_set_parameters_callback"):  # Humble has none
            self._node.add_pre_set_parameters_callback(_dumpable)

    def show(self, values: Mapping[str, Any]) -> None:
        """Make the parameters show values that the node came to by itself."""
        node = self._node
        changed = [
            Parameter(key, value=value)
            for key, value in values.items()
            if node.has_parameter(key) and node.get_parameter(key).value != value
        ]
        self._showing = True
        try:
            node.set_parameters(changed)
        finally:
            self._showing = False

    def _change(self, parameters: list[Parameter]) -> SetParametersResult:
        ours = [p for p in parameters if not p.name.startswith(_RCLPY_KEYS)]
        if ours and not self._showing:
            try:
                changes = {parameter.name: _plain(parameter, self._own_laws) for parameter in ours}
                given = assign(self._given, changes)
                settings = validate(NodeParams, given)
                self._apply(settings, set(changes))
            except Exception as error:  # another package's controller may raise anything
                return SetParametersResult(successful=False, reason=str(error))
            self._given, self.settings = given, settings
            if "controller" in changes:
                self.show({k: v for k, v in _in_force(settings).items() if k.startswith("layer.")})
        return SetParametersResult(successful=True)
