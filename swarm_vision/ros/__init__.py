"""Thin ROS 2 nodes, message conversion and launch helpers."""

from swarm_vision.common import extras

extras.require(*extras.BASE)  # for launch files, which have no `main` to explain a missing library
