"""What the commands show in a terminal: progress on standard error, results on standard output."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from rich import box, progress
from rich.console import Console
from rich.table import Column, Table

if TYPE_CHECKING:
    from swarm_vision.analysis.tracks import Tracks


class _Progress(Console):
    def on_broken_pipe(self) -> None:
        """Work goes on when nobody reads its progress any more."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    """A console that prints users' text as text."""
    kind = _Progress if stderr else Console
    return kind(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: str) -> str:
    """Names from a recording must not reach the terminal as control codes."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


class Bars:
    """Named progress bars. Where there is no terminal, a line for every tenth of the work."""

    def __init__(self) -> None:
        self.console = console(stderr=True)
        self._bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[note]}", markup=False),
            progress.TimeRemainingColumn(elapsed_when_finished=True),
            console=self.console,
            disable=not self.console.is_terminal,
            refresh_per_second=4,
            speed_estimate_period=3600,
        )
        self._tasks: dict[str, progress.TaskID] = {}
        self._tenths: dict[str, int] = {}

    def __enter__(self) -> Bars:
        self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.console.is_terminal:
            with suppress(OSError):  # the terminal has closed, and results are yet to be stored
                self._bars.stop()

    def show(self, name: str, fraction: float, note: str) -> None:
        if name not in self._tasks:
            self._tasks[name] = self._bars.add_task(name, total=1, note=note)
        if self.console.is_terminal:
            self._bars.update(self._tasks[name], completed=fraction, note=note)
        elif self._tenths.get(name) != int(fraction * 10):
            self._tenths[name] = int(fraction * 10)
            self.console.print(f"{name}: {note}")


def print_summary(title: str, summary: Mapping[str, Any], tracks: Tracks) -> None:
    from swarm_vision.analysis.report.headline import extent, headline

    table = Table(box=None, show_header=False)
    table.add_column()
    table.add_column(justify="right", style="bold")
    table.add_column()
    table.add_column(style="dim")
    for row in headline(summary, tracks):
        table.add_row(*map(printable, row[1:]))
    console().print(f"{printable(title)}: {extent(tracks)}", style="bold")
    console().print(table)
    print_steering(summary)


def print_steering(summary: Mapping[str, Any]) -> None:
    from swarm_vision.analysis.measures.steering import ranked_shares

    if shares := ranked_shares(summary):
        listed = ", ".join(f"{share.term} {share.percent}" for share in shares)
        console().print(printable(f"Share of the steering: {listed}"))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = (Column(printable(heading), overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    output = console()
    if not output.is_terminal:
        output.width = 200
    output.print(printable(title), style="bold")
    output.print(table, "", soft_wrap=False)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console().print(f"warning: {printable(warning)}", style="yellow")
