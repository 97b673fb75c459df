"""One physical robot: its base's driver, its laser's driver, and the robot node, disarmed."""

import sys

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessStart
from launch.events import matches_action
from launch_ros.actions import LifecycleNode, Node
from launch_ros.event_handlers import OnStateTransition
from launch_ros.events.lifecycle import ChangeState
from lifecycle_msgs.msg import Transition

from launch import LaunchDescription
from swarm_vision.common.errors import RunError
from swarm_vision.common.processes import heed_interrupts
from swarm_vision.ros.fleet.file import DeploymentParams
from swarm_vision.ros.launch.robot import RETRY, arguments, prepare, require_packages
from swarm_vision.ros.launch.words import refuse_unknown


def node(spec, namespace, **options):
    return (LifecycleNode if spec.lifecycle else Node)(
        name=spec.name,
        namespace=namespace,
        package=spec.package,
        executable=spec.executable,
        exec_name=spec.name,
        parameters=[spec.parameters] if spec.parameters else None,
        arguments=spec.arguments,
        remappings=spec.remappings,
        output="screen",
        **options,
    )


def activation(driver):
    """Handlers that configure and then activate a lifecycle node, each time it starts.

    urg_node2 lives on, unconfigured, if its laser is not there yet, so that is tried again.
    """

    def change(transition):
        return EmitEvent(
            event=ChangeState(
                lifecycle_node_matcher=matches_action(driver), transition_id=transition
            )
        )

    def retry(context):
        return [TimerAction(period=RETRY, actions=[change(Transition.TRANSITION_CONFIGURE)])]

    configure = change(Transition.TRANSITION_CONFIGURE)
    yield RegisterEventHandler(OnProcessStart(target_action=driver, on_start=[configure]))
    for start_state, goal_state, action in (
        ("configuring", "inactive", change(Transition.TRANSITION_ACTIVATE)),
        ("configuring", "unconfigured", OpaqueFunction(function=retry)),
        ("errorprocessing", "unconfigured", OpaqueFunction(function=retry)),
    ):
        yield RegisterEventHandler(
            OnStateTransition(
                target_lifecycle_node=driver,
                start_state=start_state,
                goal_state=goal_state,
                entities=[action],
            )
        )


def on_exit(event, context):
    if event.returncode and not context.is_shutdown:
        raise RunError(f"the robot node failed with code {event.returncode}; see above")
    return None if context.is_shutdown else Shutdown(reason="the robot node has ended")


def start(context):
    heed_interrupts()
    refuse_unknown(sys.argv, __file__, arguments(), DeploymentParams)
    robot = prepare(context.launch_configurations)
    require_packages(robot, get_packages_with_prefixes())
    for spec in robot.drivers:
        driver = node(spec, robot.namespace, respawn=True, respawn_delay=RETRY)
        if spec.lifecycle:
            yield from activation(driver)
        yield driver
    yield node(robot.pilot, robot.namespace, on_exit=on_exit)


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments().items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=lambda c: list(start(c)))])
