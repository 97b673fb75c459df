"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
NewFolder = Annotated[
    Path | None, Option(metavar="DIR", help="A new output folder; one in runs/ if left out.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a parameter, such as laser.x=0.1. Repeatable."),
]
Controllers = Annotated[
    list[str] | None,
    Option(
        "--controller",
        metavar="NAME|FILE",
        help="visual_vicsek (default), lch, behaviour_selection, optic_flow, projection, "
        "random_walk, or your own: my_law.py, or my_laws.py:Class. Repeat it for several files.",
    ),
]
WorkerCount = Annotated[
    int | None,
    Option(metavar="N", help="Local worker processes; one per core if left out. 1 needs no Dask."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
]


def controllers(words: list[str] | None) -> list[str]:
    """The values of `--controller`: every file, and of names the last, as with any other flag."""
    from swarm_vision.control.own_law import names_file

    names = [word for word in words or () if not names_file(word)]
    return [*filter(names_file, words or ()), *names[-1:]]
