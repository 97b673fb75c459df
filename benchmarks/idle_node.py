"""A node that answers each scan with one fixed command, for `robot_node` to compare with."""

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from swarm_vision.ros.messages import encode_twist
from swarm_vision.ros.runtime import ros_context, spin

if __name__ == "__main__":
    with ros_context() as stop:
        node, command = rclpy.create_node("idle"), encode_twist(0.2, 0.0)
        commands = node.create_publisher(Twist, "cmd_vel", 1)
        newest = rclpy.qos.qos_profile_sensor_data
        node.create_subscription(Odometry, "odom", lambda _: None, newest, raw=True)
        node.create_subscription(
            LaserScan, "scan", lambda _: commands.publish(command), newest, raw=True
        )
        spin([node], stop)
