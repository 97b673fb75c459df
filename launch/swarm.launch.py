"""A simulated swarm: a simulator, the robot nodes, the monitor, and a recorder or RViz if asked."""

import sys
from contextlib import ExitStack
from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.logging import get_logger, launch_config

from launch import LaunchDescription
from swarm_vision.common.errors import RunError
from swarm_vision.common.processes import GRACE, heed_interrupts
from swarm_vision.ros.launch.swarm import arguments, prepare
from swarm_vision.ros.launch.words import refuse_unknown
from swarm_vision.sim.scenario import Scenario


def on_exit(event, context):
    if context.is_shutdown:
        return None
    if event.returncode:
        raise RunError(f"{event.process_name} failed with code {event.returncode}; see above")
    return Shutdown(reason=f"{event.process_name} has ended")


def start(context):
    heed_interrupts()
    refuse_unknown(sys.argv, __file__, arguments(), Scenario)
    claims = ExitStack()
    swarm = prepare(context.launch_configurations, Path(launch_config.log_dir), claims)
    context.extend_globals({"swarm_vision_claims": claims})  # held until the launch ends
    shared = {"env": swarm.environment, "sigterm_timeout": str(GRACE)}
    for warning in swarm.warnings:
        get_logger("swarm_vision").warning(warning)
    yield LogInfo(msg=swarm.note)
    for member in swarm.members:
        yield ExecuteProcess(
            cmd=member.command, name=member.name, output="screen", on_exit=on_exit, **shared
        )
    if swarm.viewer:
        yield ExecuteProcess(cmd=swarm.viewer, **shared)


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments().items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=lambda c: list(start(c)))])
