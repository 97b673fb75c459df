"""The loop that every world runs in: it steps, keeps frames, reports, and may be interrupted."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import NamedTuple

Progress = Callable[[float], None]
"""Told the fraction of the run that is done. A KeyboardInterrupt ends the run early."""


class Stepped(NamedTuple):
    frames: int
    """How many frames were kept whole."""
    rate: float
    """Steps per second, without the first, which loads the compiled code."""


def run_steps(
    marks: Sequence[int],
    step: Callable[[], None],
    keep: Callable[[], None],
    progress: Progress | None,
) -> Stepped:
    """Call `keep` after each number of steps in `marks`, which rise from 0."""
    frames, done, began = 0, 0, perf_counter()
    try:
        for mark in marks:
            while done < mark:
                step()
                done += 1
                if done == 1 < marks[-1]:
                    began = perf_counter()
            keep()
            frames += 1
            if progress and mark:
                progress(mark / marks[-1])
    except KeyboardInterrupt:
        if progress is None or frames < 2:
            raise
    return Stepped(frames, max(done - 1, 1) / (perf_counter() - began))


def interruption(reached: float, duration: float, unit: str = " s") -> str:
    """The warning of a run that ended early."""
    return f"interrupted at {round(reached, 1):g}{unit} of {duration:g}{unit}"
