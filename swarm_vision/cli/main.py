"""The `swarm-vision` entry point: finds the subcommand, and turns errors into one message."""

import os
import sys
from importlib import import_module

from swarm_vision import __version__
from swarm_vision.common.errors import InputError, RunError, unknown
from swarm_vision.common.extras import broken, lacking
from swarm_vision.common.processes import heed_interrupts

COMMANDS = {
    "run": "Simulate a swarm, and write its plots and report",
    "analyze": "Measure order in bags or track files, and write a report",
    "replay": "Run perception and a controller over a recorded bag",
    "sweep": "Run a grid of scenarios and seeds",
    "study": "Compare recordings by condition, with a sweep's tables and statistics",
    "reproduce": "Check the controllers against their papers",
    "robot": "Start the robot node",
    "monitor": "Start the monitor node",
    "fleet": "Arm or stop physical robots",
    "calibrate": "Find an omnidirectional camera's mirror in an image",
    "doctor": "Check the installation, and a live robot",
}
_NODES = ("robot", "monitor")  # these pass --ros-args on
_NEEDS = {"run": "sim", "sweep": "all", "study": "all", "reproduce": "all"}  # their extras


def _overview() -> str:
    rows = "".join(f"  {name:<10} {purpose}\n" for name, purpose in COMMANDS.items())
    return (
        "Usage: swarm-vision COMMAND [OPTIONS]\n\n"
        "Robot swarms that flock by sight alone.\n\n"
        f"Commands:\n{rows}\n"
        "Start with `swarm-vision run`. `swarm-vision COMMAND --help` lists a command's options."
    )


def _dispatch(name: str, arguments: list[str]) -> None:
    # Only the chosen command is imported, which keeps start-up short.
    import typer

    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    module = import_module(f"swarm_vision.cli.{name}")
    app = getattr(module, "app", None)
    if app is None:
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        passed_on = dict.fromkeys(("allow_extra_args", "ignore_unknown_options"), name in _NODES)
        app.command(context_settings={"help_option_names": ["-h", "--help"], **passed_on})(
            module.command
        )
    typer.main.get_command(app).main(arguments, prog_name=f"swarm-vision {name}")


def main(argv: list[str] | None = None) -> None:
    name, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    # Our arrays are small: more threads only burn the cores that other runs could use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    heed_interrupts()
    try:
        if name in ("-h", "--help"):
            print(_overview())
        elif name == "--version":
            print(f"swarm_vision {__version__}")
        else:
            _dispatch(name, arguments)
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:  # during the imports; later on, Typer does the same
        sys.exit(130)
    except ImportError as error:
        if lack := lacking(str(error.name), _NEEDS.get(name)):
            cause = "" if isinstance(error, ModuleNotFoundError) else f"{error}; "
            print(f"error: {cause}{lack}", file=sys.stderr)
        elif fault := broken(error):
            print(f"error: {fault}", file=sys.stderr)
        else:
            raise
        sys.exit(1)
