"""The robot node: it hands its messages to `Onboard`, and publishes that one's commands.

Flow is timed by the messages' stamps and faults by the steady clock. ROS time only stamps what the
node sends.
"""

import gc
import time
import traceback
from collections import deque
from collections.abc import Mapping
from functools import partial
from math import inf
from threading import Thread
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CompressedImage, Image, JointState, LaserScan, PointCloud2
from std_msgs.msg import Empty

from swarm_vision.common.errors import InputError
from swarm_vision.onboard.checks.stream import LONGEST_WAIT
from swarm_vision.onboard.interlock import Halt
from swarm_vision.onboard.messages import seen_at, stamp_of, sweep_of
from swarm_vision.onboard.params import NodeParams, robot_index
from swarm_vision.onboard.robot import Onboard, Sensor
from swarm_vision.onboard.warm_up import is_warm, warm_up
from swarm_vision.ros import messages
from swarm_vision.ros.live_parameters import LiveParameters
from swarm_vision.ros.names import NODE_NAME, STOP_TOPIC, frame_name
from swarm_vision.ros.robot.base_listener import BaseListener
from swarm_vision.ros.robot.compiler import warm_up_by_child
from swarm_vision.ros.robot.status import StatusReporter
from swarm_vision.ros.runtime import await_delivery

TICK = 0.05
"""Seconds between the checks that need no message."""

REPEAT = 0.22
"""Seconds after which a command is sent again, lest the base time out over one lost scan."""

_COMPILING = Halt("compiling, which can take a minute on a first start", fault=False)
_MOUNT_KEYS = {"laser": ("x", "y", "yaw", "upside_down"), "camera": ("x", "y")}

_DEPTH = 10
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def _stamp_of(message: Any) -> float:
    return messages.decode_stamp(message) if isinstance(message, bytes) else stamp_of(message)


class RobotNode(Node):
    """One robot. `parameters`, under dotted keys, lie over the process's ROS arguments.

    Without `services` the node has no parameters to get or set, and no /rosout. It subscribes to
    its sensors once it has compiled its loops: at once, or with `background` while it spins.
    """

    def __init__(
        self,
        *,
        namespace: str = "",
        parameters: Mapping[str, Any] | None = None,
        context: Any = None,
        services: bool = True,
        background: bool = False,
    ) -> None:
        super().__init__(
            NODE_NAME,
            namespace=namespace,
            context=context,
            enable_rosout=services,
            start_parameter_services=services,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
            automatically_declare_parameters_from_overrides=True,
        )
        try:
            self._live = LiveParameters(self, parameters or {})
            self._assemble(self._live.settings)
        except BaseException:
            self.destroy_node()
            raise
        if services:
            self._live.serve(self._apply)
        self._compiler = Thread(target=warm_up_by_child, args=[self._live.settings], daemon=True)
        if background:
            self._compiler.start()
        else:
            if not is_warm(self._live.settings):
                self._report()
                warm_up(self._live.settings)
            self._listen()
        if background or not self._lockstep:
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self.create_timer(TICK, self._tick, clock=steady)

    @property
    def compiling(self) -> bool:
        return self._compiler.is_alive()

    def halt(self, linger: float = 0.0) -> None:
        """Disarm and publish a last zero; wait up to `linger` seconds for it to be received."""
        self.onboard.interlock.disarm("the node is shutting down")
        self.onboard.check(self._now())
        self._publish_with_terms(self._now())
        if linger:
            await_delivery([self._commands], linger)

    def on_controller_error(self, error: Exception) -> None:
        """Called when the controller has failed, and the robot has been stopped."""
        self.get_logger().error("".join(traceback.format_exception(error)))

    def _assemble(self, settings: NodeParams) -> None:
        name = self.get_namespace().strip("/")
        if self.get_parameter("use_sim_time").value:
            self._live.settings = settings = settings.model_copy(update={"simulated": True})
        self.onboard = Onboard(settings, name)
        self._lockstep, self._stamped = settings.lockstep, settings.stamped_cmd_vel
        self._base_frame_id = settings.base_frame or frame_name(name, "base_link")
        self._armed, self._shown, self._listening = settings.armed, settings, False
        self._simulated = settings.simulated
        self._epoch = time.time() - time.monotonic()
        self._stamp = 0.0  # of the last step in lockstep
        self._decided = self._published = -inf
        self._seen_at = 0.0  # the stamp of the `neighbours` that were last decided on
        self._waiting_frames = {sensor: deque[Any]() for sensor in self.onboard.sensors}
        self._waiting_odometry = deque[bytes]()

        kind = TwistStamped if self._stamped else Twist
        self._commands = self.create_publisher(kind, "cmd_vel", _DEPTH if self._lockstep else 1)
        self._neighbours = self.create_publisher(PointCloud2, "neighbours", _DEPTH)
        self._terms = self.create_publisher(JointState, "terms", _DEPTH)
        self._status = StatusReporter(self, robot_index(settings, name), self._details)
        self._base = BaseListener(self, self.onboard, self._now, self._check)
        self.create_subscription(Empty, STOP_TOPIC, self._on_stop, _DEPTH)

    def _listen(self) -> None:
        settings, qos = self.onboard.settings, _DEPTH if self._lockstep else _NEWEST
        laser = (PointCloud2, "points") if settings.use_cloud else (LaserScan, "scan")
        camera = (CompressedImage, "image/compressed") if settings.compressed else (Image, "image")
        on_odometry = (
            partial(self._collect, self._waiting_odometry) if self._lockstep else self._on_odometry
        )
        self.create_subscription(Odometry, "odom", on_odometry, qos, raw=True)
        for sensor, waiting in self._waiting_frames.items():
            kind, topic = laser if sensor.reader.group == "laser" else camera
            callback = (
                partial(self._collect, waiting)
                if self._lockstep
                else partial(self._on_frame, sensor)
            )
            self.create_subscription(kind, topic, callback, qos, raw=kind is LaserScan)
        self._listening = True

    def _now(self) -> float:
        """The simulator's time in lockstep. Else a steady clock, which began at the wall's time."""
        return self._stamp if self._lockstep else time.monotonic() + self._epoch

    def _on_odometry(self, message: bytes) -> None:
        self.onboard.take_odometry(messages.decode_odometry(message), self._now())

    def _on_frame(self, sensor: Sensor, message: Any) -> None:
        """Answer a scan, cloud or image: with the command first, and then with what was seen."""
        onboard, now = self.onboard, self._now()
        command_before = onboard.command
        steered = self._hand_over(sensor, message, now)
        if steered or onboard.command != command_before:
            self._publish_with_terms(now)
        elif sensor is onboard.steering and self._current(now):  # the frame was left out
            self._publish()
        if steered:
            self._publish_neighbours()
        if onboard.error:
            self.on_controller_error(onboard.error)

    def _hand_over(self, sensor: Sensor, message: Any, now: float) -> bool:
        """Decode a sensor's message for `Onboard`, and return whether that steered by it."""
        onboard = self.onboard
        try:
            frame = messages.decode_scan(message) if isinstance(message, bytes) else message
        except InputError as error:
            onboard.take_unreadable(sensor, error, now)
            onboard.check(now)
            return False
        onboard.take_frame(sensor, frame, now)
        if onboard.steered:
            self._decided = now
            self._seen_at = seen_at(stamp_of(frame), sweep_of(frame), onboard.settings.laser)
        return onboard.steered

    def _collect(self, waiting: deque[Any], message: Any) -> None:
        """Lockstep: a step brings one message on each topic, and the newest stamp is its time."""
        waiting.append(message)
        if self._waiting_odometry and all(self._waiting_frames.values()):
            odometry = self._waiting_odometry.popleft()
            frames = {sensor: queue.popleft() for sensor, queue in self._waiting_frames.items()}
            self._stamp = max(map(_stamp_of, [*frames.values(), odometry]))
            self._on_odometry(odometry)
            for sensor in reversed(frames):  # the guard comes before what steers
                self._on_frame(sensor, frames[sensor])

    def _on_stop(self, _: Empty) -> None:
        self.onboard.interlock.disarm("stop requested")
        self._check()

    def _apply(self, settings: NodeParams, keys: set[str]) -> None:
        """Take changed parameters, or raise and change nothing."""
        arming = "armed" in keys and settings.armed
        if arming and (hazard := self.onboard.interlock.present_hazard(self._now())):
            raise InputError(f"the base reports a {hazard}; put the robot on safe ground first")
        if keys - {"armed"}:
            self.onboard.reconfigure(settings.model_copy(update={"simulated": self._simulated}))
        if arming:
            self._armed = True
            self.onboard.arm()
        elif "armed" in keys:
            self._armed = False
            self._on_stop(Empty())

    def _tick(self) -> None:
        if not self._listening and not self.compiling:
            gc.collect()
            gc.freeze()  # or a full collection walks all that start-up made, and delays a command
            self._listen()
        if not self._lockstep:
            self._base.look_for_publishers()
            self._check()
        elif not self._listening:
            self._report()

    def _check(self) -> None:
        """Between frames: send a stop at once, and any other command again now and then."""
        if self._lockstep:  # which answers each step exactly once
            return
        now, command = self._now(), self.onboard.command
        self.onboard.check(now)
        if self.onboard.command != command:
            self._publish_with_terms(now)
        elif now - self._published > REPEAT and self._current(now):
            self._publish()
        else:
            self._report()

    def _current(self, now: float) -> bool:
        """Whether the command may be sent. However long `timeout` is, an old one may not."""
        return self._lockstep or now - self._decided < LONGEST_WAIT or not any(self.onboard.command)

    def _publish(self) -> None:
        command = self.onboard.command
        if self._stamped:
            stamp = self.get_clock().now().nanoseconds * 1e-9
            self._commands.publish(
                messages.encode_twist_stamped(stamp, self._base_frame_id, *command)
            )
        else:
            self._commands.publish(messages.encode_twist(*command))
        self._published = self._now()
        self._report()

    def _publish_with_terms(self, now: float) -> None:
        """Send a new command. Nothing may delay it, but a step in lockstep ends when it arrives."""
        if self._lockstep:
            self._publish_terms(now)
            self._publish()
        else:
            self._publish()
            self._publish_terms(now)

    def _publish_terms(self, now: float) -> None:
        """They are stamped on the sensor's clock, also after a stop between two frames."""
        if self._terms.get_subscription_count():
            stamp = self._seen_at + (now - self._decided) if self._seen_at else 0.0
            turn, speed = self.onboard.turn_terms, self.onboard.speed_terms
            self._terms.publish(
                messages.encode_terms(stamp, self._base_frame_id, turn=turn, speed=speed)
            )

    def _publish_neighbours(self) -> None:
        """Send what the law was last given, and the furniture, if anybody listens."""
        pilot = self.onboard.pilot
        if pilot.percept and self._neighbours.get_subscription_count():
            cloud = messages.encode_neighbours(
                self._seen_at, self._base_frame_id, pilot.percept, furniture=pilot.furniture
            )
            self._neighbours.publish(cloud)

    def _report(self) -> None:
        """Bring the status and the parameters up to date with the robot."""
        onboard = self.onboard
        halt = onboard.halt if self._listening else _COMPILING
        self._status.update(halt, onboard.warning(self._now()))
        if self._armed and not onboard.interlock.armed:
            self._armed = False
            self._live.show({"armed": False})
        if self._shown is not onboard.settings:
            self._shown = onboard.settings
            for group, keys in _MOUNT_KEYS.items():
                mount = getattr(self._shown, group)
                self._live.show({f"{group}.{key}": getattr(mount, key) for key in keys})

    def _details(self) -> dict[str, object]:
        onboard, (speed, turn) = self.onboard, self.onboard.command
        percept, furniture = onboard.pilot.percept, onboard.pilot.furniture
        details: dict[str, object] = {
            "armed": onboard.interlock.armed,
            "controller": onboard.settings.controller,
            "neighbours": 0 if percept is None else len(percept.owner),
            "furniture": 0 if furniture is None else len(furniture.owner),
            "speed": f"{speed:.3f}",
            "turn": f"{turn:.3f}",
            "unwatched hazards": ", ".join(self._base.unwatched),
            "base follows": onboard.base.follows,
            "warning": onboard.warning(self._now()) or "",
        }
        for _, stream in onboard.sensors:
            details[f"{stream.noun}s used"] = stream.admitted
            details[f"{stream.noun}s refused"] = stream.refused
            details[f"{stream.noun} timeout"] = f"{stream.timeout:.2f}"
            details[f"{stream.noun} lateness"] = f"{stream.lateness:.2f}"
        return details
