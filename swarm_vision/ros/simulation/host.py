"""One process that runs many robot nodes, as discovery on localhost finds only 32 processes."""

import gc
import time

from swarm_vision.common.errors import RunError
from swarm_vision.onboard.params import robot_parameters
from swarm_vision.ros import topics
from swarm_vision.ros.robot.node import RobotNode
from swarm_vision.ros.runtime import SPIN_SLICE, await_readers, ros_context, spin
from swarm_vision.ros.simulation.finish import finish_flag
from swarm_vision.ros.simulation.member import Role, run_member


class _SupervisedNode(RobotNode):
    """A robot of `swarm-vision run`, which a failing controller ends, as it does a direct run."""

    def on_controller_error(self, error: Exception) -> None:
        onboard, robot = self.onboard, self.get_namespace().strip("/")
        raise RunError(
            f"controller {onboard.settings.controller!r} of {robot} failed at "
            f"{onboard.steering.stream.clock.time:.1f} s: {type(error).__name__}: {error}"
        )


def host(role: Role) -> None:
    scenario, configs = role.scenario, role.scenario.robot_configs()
    kind = RobotNode if role.log is None else _SupervisedNode
    with ros_context() as stop:
        nodes = []
        for index in role.robots:
            parameters = robot_parameters(
                configs[index],
                index=index,
                seed=scenario.seed,
                armed=True,
                lockstep=scenario.pace == "lockstep",
            )
            if stop:
                return
            nodes.append(kind(namespace=f"/{topics.robot_name(index)}", parameters=parameters))
        finished = finish_flag(nodes[0])
        recorder = int(role.bag is not None)
        readers = {"cmd_vel": 1 + recorder, "terms": 1 + recorder, "neighbours": recorder}
        await_readers(
            {
                publisher: readers.get(publisher.topic_name.rpartition("/")[2], 0)
                for node in nodes
                for publisher in node.publishers
            },
            stop,
        )
        gc.freeze()  # or each full collection walks every node, and stalls them all
        spin(nodes, stop, finished)
        while not stop:  # a process that ends before the simulator has failed
            time.sleep(SPIN_SLICE)


if __name__ == "__main__":
    run_member(host)
