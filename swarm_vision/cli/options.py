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
WorkerCount = Annotated[
    int | None,
    Option(metavar="N", help="Local worker processes; one per core if left out. 1 needs no Dask."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
]
