"""What `ros2 param dump` writes loads back, at a node's start and into a running node."""

import pytest
import yaml

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file

from swarm_vision.common.params import assign
from swarm_vision.onboard.params import FIXED_KEYS
from swarm_vision.ros.live_parameters import LiveParameters

CHOICES = [
    {},
    {"controller": "lch", "laser.own_radius": 0.3, "camera.supports": [], "camera.mask": "null"},
    {"speed": 1e-5, "camera.supports": [1, 2.5], "layer.enabled": False},
]


@pytest.fixture
def start(graph):
    def start(given, *arguments):
        node = Node(
            "pilot",
            context=graph.context,
            enable_rosout=False,
            cli_args=["--ros-args", *map(str, arguments)],
            automatically_declare_parameters_from_overrides=True,
        )
        live = LiveParameters(graph.add(node), given)
        live.serve(lambda settings, keys: None)
        return node

    return start


def values(node):
    found = {key: item.value for key, item in node.get_parameters_by_prefix("").items()}
    return {key: list(v) if hasattr(v, "tolist") else v for key, v in found.items()}


def dump(node, file):
    file.write_text(yaml.dump({"/pilot": {"ros__parameters": assign({}, values(node))}}))
    return file


@pytest.mark.parametrize("given", CHOICES)
def test_a_dump_starts_the_same_node(start, tmp_path, given):
    first = start(given)
    assert values(start({}, "--params-file", dump(first, tmp_path / "p.yaml"))) == values(first)


@pytest.mark.parametrize("given", CHOICES)
def test_a_dump_loads_into_a_running_node(start, tmp_path, given):
    first, second = start(given), start({"laser.own_radius": 0.25, "speed": 0.1})
    file = str(dump(first, tmp_path / "p.yaml"))
    for message in parameter_dict_from_yaml_file(file, target_nodes=["/pilot"]).values():
        if message.name not in {*FIXED_KEYS, "start_type_description_service"}:  # read-only
            (result,) = second.set_parameters([Parameter.from_parameter_msg(message)])
            assert result.successful, result.reason
    # A second dump holds the same, though ROS shows a null that was loaded as text.
    third = start({}, "--params-file", dump(second, tmp_path / "again.yaml"))
    assert values(third) == values(first)
