"""Build the base drivers' message packages with the real rosidl generators and a compiler.

PyPI has neither create_msgs nor irobot_create_msgs. The definitions here restate the drivers'
fields, in the drivers' order, so the messages are the same on the wire.

Usage: python build_interfaces.py FOLDER, then put FOLDER on the Python path.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

SIDES = ("left", "front_left", "center_left", "center_right", "front_right", "right")
HEADER = "std_msgs/Header header"
HAZARDS = ("BACKUP_LIMIT", "BUMP", "CLIFF", "STALL", "WHEEL_DROP", "OBJECT_PROXIMITY")
PACKAGES = {
    "create_msgs": {
        "Bumper": [
            HEADER,
            "bool is_left_pressed",
            "bool is_right_pressed",
            *(f"bool is_light_{side}" for side in SIDES),
            *(f"uint16 light_signal_{side}" for side in SIDES),
        ],
        "Cliff": [
            HEADER,
            *(f"bool is_cliff_{side}" for side in ("left", "front_left", "right", "front_right")),
        ],
    },
    "irobot_create_msgs": {
        "HazardDetection": [
            *(f"uint8 {name}={value}" for value, name in enumerate(HAZARDS)),
            HEADER,
            "uint8 type",
        ],
        "HazardDetectionVector": [HEADER, "irobot_create_msgs/HazardDetection[] detections"],
    },
}
LIBRARIES = [
    "fastcdr",
    "rcutils",
    "rosidl_runtime_c",
    "rosidl_typesupport_fastrtps_c",
    *(
        f"{package}__rosidl_{part}"
        for package in ("std_msgs", "builtin_interfaces")
        for part in ("generator_c", "generator_py", "typesupport_fastrtps_c")
    ),
]


def generate_sources(package, work, prefix):
    from rosidl_cli.command.generate import extensions
    from rosidl_cli.command.translate.api import translate

    (work / "msg").mkdir(parents=True)
    for name, fields in PACKAGES[package].items():
        (work / "msg" / f"{name}.msg").write_text("\n".join(fields) + "\n")
    common = {
        "package_name": package,
        "include_paths": [prefix / "share/std_msgs", prefix / "share/builtin_interfaces"],
        "output_path": work / package,
    }
    files = [f"{work}:msg/{name}.msg" for name in PACKAGES[package]]
    files = translate(interface_files=files, output_format="idl", **common)
    types = ["c", "py[typesupport_implementations: [rosidl_typesupport_c]]"]
    supports = ["c[typesupport_implementations: [rosidl_typesupport_fastrtps_c]]", "fastrtps_c"]
    for generator in (  # not strict: the wheels announce each generator twice
        *extensions.load_type_extensions(specs=types, strict=False),
        *extensions.load_typesupport_extensions(specs=supports, strict=False),
    ):
        generator.generate(interface_files=files, **common)


def build(package, folder, prefix):
    work = folder / f"{package}_build"
    generate_sources(package, work, prefix)
    includes = [work, sysconfig.get_paths()["include"], np.get_include()]
    includes += [prefix / "include", *(prefix / "include").iterdir()]
    sources = [*work.rglob("*.c"), *work.rglob("*.cpp")]
    library = work / package / f"{package}_s__rosidl_typesupport_c.so"
    command = ["gcc", "-shared", "-fPIC", "-w", "-o", library, *sources]
    command += [f"-I{path}" for path in includes]
    command += [f"-L{prefix / 'lib'}", "-lstdc++", *(f"-l{name}" for name in LIBRARIES)]
    subprocess.run(command, check=True)
    shutil.move(work / package, folder / package)
    shutil.rmtree(work)


if __name__ == "__main__":
    import std_msgs

    ros_prefix = Path(std_msgs.__file__).parents[4]
    os.environ.setdefault("AMENT_PREFIX_PATH", str(ros_prefix))
    for name in PACKAGES:
        build(name, Path(sys.argv[1]).resolve(), ros_prefix)
