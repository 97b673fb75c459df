"""Worlds and robots for Gazebo, its processes and its transport."""
