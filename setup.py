"""Builds with colcon (ament_python) and with pip; both put the data in share/swarm_vision."""

from pathlib import Path

from setuptools import find_packages, setup

NAME = "swarm_vision"


def shared_data():
    yield "share/ament_index/resource_index/packages", [f"resource/{NAME}"]
    yield f"share/{NAME}", ["package.xml"]
    yield f"lib/{NAME}", ["resource/robot", "resource/monitor"]
    for top in ("launch", "config", "worlds", "urdf"):
        for path in sorted(Path(top).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                yield f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()]


# The base installation is what a robot needs; the rest is for a workstation.
CAMERA = ["opencv-python-headless>=4.8"]
ANALYSIS = [
    "h5py>=3.9",
    "jinja2>=3",
    "lz4>=4",
    "matplotlib>=3.7",
    "mcap>=1.2",
    "openpyxl>=3.1",
    "pandas>=2.1",
    "pillow>=10.1",
    "pyarrow>=14,<26",  # 26 refuses NumPy 1.26 when it is imported, and does not tell pip
    "rosbags>=0.10",
    "zstandard>=0.22",
]
SIM = ["numba>=0.59", "protobuf>=4.25", "xacro>=2", *CAMERA, *ANALYSIS]
SWEEP = ["dask[distributed]>=2024.8", *SIM]
# Real ROS 2 Kilted, built by a third party. It would shadow a sourced installation's rclpy.
ROS = [
    "ros-rclpy[fastrtps]==9.1.2",
    "ros-diagnostic-msgs==5.5.1",
    "ros-geometry-msgs==5.5.1",
    "ros-nav-msgs==5.5.1",
    "ros-sensor-msgs==5.5.1",
    "ros-std-srvs==5.5.1",
    "ros-visualization-msgs==5.5.1",
]
TEST = ["catkin_pkg", "hypothesis", "psutil", "pytest", "pytest-timeout"]
DEV = [
    *TEST,
    "import-linter",
    "mypy==2.5.*",  # like ruff, pinned: a new release finds new faults in unchanged code
    "pytest-xdist",
    "ruff==0.17.*",
    "types-PyYAML",
]

setup(
    name=NAME,
    version="0.3.0",
    description="Robot swarms that flock by sight alone, for ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "page/*"]},
    data_files=list(shared_data()),
    install_requires=[
        # Numba has no wheel for 32-bit machines, where the same loops run uncompiled.
        "numba>=0.59; platform_machine in 'x86_64 AMD64 aarch64 arm64'",
        "numpy>=1.26",
        "pydantic>=2.7",
        "pyyaml>=6",
        "rich>=13.8",
        "scipy>=1.11",
        "transforms3d>=0.4.2",
        "typer>=0.15",
    ],
    extras_require={
        "camera": CAMERA,
        "analysis": ANALYSIS,
        "sim": SIM,
        "all": SWEEP,
        "ros": ROS,
        "test": TEST,  # colcon chooses pytest by this
        "dev": DEV,
    },
    entry_points={"console_scripts": ["swarm-vision = swarm_vision.cli.main:main"]},
    zip_safe=False,
)
