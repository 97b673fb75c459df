"""`swarm-vision fleet`: arm, stop, retune and watch physical robots."""

from __future__ import annotations

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from swarm_vision.cli.options import AsJson
from swarm_vision.common.errors import InputError, RunError
from swarm_vision.ros.names import checked_name

if TYPE_CHECKING:
    from swarm_vision.ros.fleet.control import Reply

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    help="Arm, stop, retune and watch physical robots.",
    context_settings={"help_option_names": ["-h", "--help"]},
)

Names = Annotated[
    list[str] | None, typer.Argument(help="Robots; by default the fleet's, or all that are found")
]
FleetFile = Annotated[
    Path | None, typer.Option("--fleet", help="A fleet file, all of whose robots must answer")
]
Wait = Annotated[float, typer.Option(min=0.1, max=600, help="Seconds to wait for robots")]
WAIT = 4.0


def _expected(names: list[str] | None, fleet: Path | None) -> list[str]:
    if names or fleet is None:
        return [checked_name(name) for name in names or ()]
    from swarm_vision.ros.fleet.file import load_fleet

    return list(load_fleet(fleet).robots)


def _report(replies: dict[str, Reply], as_json: bool, success: str = "") -> None:
    """Print each robot's reply; fail unless there are some and all are good."""
    from swarm_vision.ros.fleet.control import DONE

    replies = dict(sorted(replies.items(), key=lambda item: (len(item[0]), item[0])))
    if as_json:
        print(json.dumps({"robots": {name: asdict(reply) for name, reply in replies.items()}}))
    else:
        width = max(map(len, replies), default=0)
        for name, reply in replies.items():
            line = reply.line
            if reply.ok and success:
                line = success if line == DONE else f"{success}, but {line}"
            print(f"{name or '/':<{width}}  {line}")
    if not replies:
        raise RunError(
            f"no robot node was found in ROS domain {os.environ.get('ROS_DOMAIN_ID', 0)}; check "
            "ROS_DOMAIN_ID and the network, or give a longer --wait"
        )
    if failed := [name for name, reply in replies.items() if not reply.ok]:
        what = f"not {success}" if success else "faulty or silent"
        raise RunError(f"{what}: {', '.join(failed)}")


@app.command()
def arm(
    names: Names = None, fleet: FleetFile = None, wait: Wait = WAIT, as_json: AsJson = False
) -> None:
    """Let the robots drive. One that starts later stays disarmed."""
    from swarm_vision.ros.fleet.control import open_console

    expected = _expected(names, fleet)
    with open_console() as console:
        _report(console.arm(expected, wait), as_json, "armed")


@app.command()
def stop(
    names: Names = None, fleet: FleetFile = None, wait: Wait = WAIT, as_json: AsJson = False
) -> None:
    """Stop and disarm the robots: all on the network, unless some are named."""
    from swarm_vision.ros.fleet.control import NO_ANSWER, open_console

    with open_console() as console:
        replies = console.stop(_expected(names, None), wait)
    # The file is read last, so that a mistake in it cannot hold up the stop.
    _report(dict.fromkeys(_expected(names, fleet), NO_ANSWER) | replies, as_json, "stopped")


@app.command("set")
def set_parameters(
    words: Annotated[list[str], typer.Argument(help="KEY=VALUE settings, and any robots' names")],
    fleet: FleetFile = None,
    controller: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="The law's file that the robots were started with, to check its keys. Not sent",
        ),
    ] = None,
    wait: Wait = WAIT,
    as_json: AsJson = False,
) -> None:
    """Change parameters while the robots run, as in `fleet set controller=lch speed=0.25`."""
    from swarm_vision.common.params import flatten, parse_settings, validate
    from swarm_vision.control.own_law import LawFile
    from swarm_vision.onboard.params import FIXED_KEYS, NodeParams
    from swarm_vision.ros.fleet.control import open_console

    values = flatten(parse_settings(word for word in words if "=" in word))
    if not values:
        raise InputError("nothing to set; give KEY=VALUE, such as controller=lch")
    own_laws = {law.name: law for law in map(LawFile, controller or ())}
    validate(NodeParams, {**values, "own_laws": own_laws})
    if fixed := [key for key in values if key in FIXED_KEYS]:
        raise InputError(f"{fixed[0]} cannot change while a node runs; start the node with it")
    expected = _expected([word for word in words if "=" not in word], fleet)
    with open_console() as console:
        _report(console.set(values, expected, wait), as_json, "set")


@app.command()
def status(
    names: Names = None, fleet: FleetFile = None, wait: Wait = WAIT, as_json: AsJson = False
) -> None:
    """Show whether each robot drives, and if not, why."""
    from swarm_vision.ros.fleet.control import open_console

    expected = _expected(names, fleet)
    with open_console() as console:
        _report(console.status(expected, wait), as_json)


@app.command()
def check(
    file: Annotated[Path, typer.Argument(help="A fleet file")], as_json: AsJson = False
) -> None:
    """Check a fleet file, and show what it sets for each robot. Needs no ROS."""
    from swarm_vision.onboard.params import given_values
    from swarm_vision.ros.fleet.file import load_fleet

    fleet = load_fleet(file)
    robots = {
        name: given_values(fleet.outline(name)) | fleet.unchecked(name) for name in fleet.robots
    }
    if as_json:
        print(json.dumps({"robots": robots}))
        return
    for name, values in robots.items():
        print(name, *(f"  {key}: {value}" for key, value in sorted(values.items())), sep="\n")
