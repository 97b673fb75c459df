"""`swarm-vision doctor`: check the installation, and live robots."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from swarm_vision.cli.options import AsJson
from swarm_vision.ros.names import checked_name

_COLOURS = {"ok": "green", "note": "cyan", "warn": "yellow", "fail": "red"}
_NEEDED_FOR_ROBOTS = ("libraries", "ROS 2")


def command(
    robots: Annotated[list[str] | None, typer.Argument(help="Live robots to check too")] = None,
    seconds: Annotated[float, typer.Option(min=0.5, max=600, help="How long to listen")] = 3.0,
    as_json: AsJson = False,
) -> None:
    """Check the installation and, for each robot named, its own faults, rates, QoS, command type,
    clocks and scans. Nothing is sent to a robot. Exits with 1 if a check fails."""
    from swarm_vision.ros.doctor.installation import check_installation

    names = [checked_name(name) for name in robots or ()]
    findings = list(check_installation())
    if names and not any(f.check in _NEEDED_FOR_ROBOTS and f.level == "fail" for f in findings):
        from swarm_vision.ros.doctor.probe import check_robot
        from swarm_vision.ros.fleet.control import open_console

        with open_console() as console:
            findings += [found for name in names for found in check_robot(console, name, seconds)]

    healthy = all(finding.level != "fail" for finding in findings)
    if as_json:
        print(json.dumps({"healthy": healthy, "findings": [*map(asdict, findings)]}))
    else:
        width = max(len(finding.check) for finding in findings)
        for finding in findings:
            level = typer.style(f"{finding.level:<4}", fg=_COLOURS[finding.level])
            typer.echo(f"{level}  {finding.check:<{width}}  {finding.message}")
        if not names:
            print("\nTo check a live robot too, name it: swarm-vision doctor robot_0")
    raise typer.Exit(0 if healthy else 1)
