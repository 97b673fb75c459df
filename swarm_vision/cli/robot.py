"""`swarm-vision robot`: the robot node."""

import os
import re
from itertools import pairwise

import typer

from swarm_vision.cli.options import Controllers, controllers

_CONTROLLER_RULE = re.compile(r"""(?:[^:]*:)?controller:=(['"]?)(?P<value>.*)\1""")


def command(context: typer.Context, controller: Controllers = None) -> None:
    """Start the robot node. It stands still until armed. For example:

    swarm-vision robot --ros-args -r __ns:=/robot_0 -p controller:=lch -p armed:=true
    """
    from swarm_vision.control.law_keys import choose_controller
    from swarm_vision.ros.robot.node import RobotNode
    from swarm_vision.ros.runtime import ros_context, spin

    parameters = choose_controller({}, controllers(controller) or _law_file(context.args))
    with ros_context(context.args) as stop:
        node = RobotNode(parameters=parameters, background=True)
        try:
            spin([node], stop)
        finally:
            node.halt(linger=0.3)
            node.destroy_node()
    if node.compiling:
        os._exit(0)  # a compiler cannot be interrupted, and may crash if Python ends beneath it


def _law_file(ros_arguments: list[str]) -> list[str]:
    """The file in `-p controller:=my_law.py`, if there is one.

    It is read from the command line, as the node cannot tell this from a stored parameter file.
    """
    from swarm_vision.control.own_law import names_file

    rules = [rule for flag, rule in pairwise(ros_arguments) if flag in ("-p", "--param")]
    values = [found["value"] for found in map(_CONTROLLER_RULE.fullmatch, rules) if found]
    return list(filter(names_file, values[-1:]))
