"""How a simulator's process tells what happened: a row of float64 for each step."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swarm_vision.analysis.measures.steering import steering_shares
from swarm_vision.common.arrays import Floats
from swarm_vision.control.terms import TURN_TERMS
from swarm_vision.sim.people import simulated_people
from swarm_vision.sim.plant import Snapshot
from swarm_vision.sim.result import Result, robots_result
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.worlds.robots.steering import MOST_TERMS

_TOLERATED = 0.05  # the share of commands that may be late, and of real time that may be lost


def _row_type(robots: int, people: int) -> np.dtype[Any]:
    scalars = [(name, "f8") for name in ("time", "wall", "contacts", "late")]
    shapes = {"poses": (robots, 3), "people": (people, 2), "terms": (robots, len(TURN_TERMS))}
    return np.dtype([*scalars, *((name, "f8", shape) for name, shape in shapes.items())])


def pose_row(now: Snapshot, late: int, paused: float, turn_terms: Floats) -> bytes:
    """`late` robots had not answered the previous snapshot when the world moved on.

    The `paused` seconds so far are left out of the wall time. `turn_terms` (N, terms) are those
    of the commands that were driven up to `now`, and NaN where a robot sent none.
    """
    people = np.empty((0, 2)) if now.people is None else now.people
    row = (now.time, time.monotonic() - paused, now.contacts, late, now.poses, people, turn_terms)
    return np.array(row, _row_type(len(now.poses), len(people))).tobytes()


def count_rows(path: Path, robots: int, *, people: int = 0) -> int:
    return path.stat().st_size // _row_type(robots, people).itemsize if path.exists() else 0


def read_rows(path: Path, robots: int, first: int = 0, *, people: int = 0) -> NDArray[Any]:
    """The complete rows from `first` on, with the fields of `_row_type`."""
    row, count = _row_type(robots, people), count_rows(path, robots, people=people)
    return np.fromfile(path, row, count - first, offset=first * row.itemsize)


def logged_result(scenario: Scenario, path: Path) -> Result | None:
    """The result of the run that wrote `path`; None if it has not made a step."""
    people = simulated_people(scenario)
    if count_rows(path, scenario.robots, people=people) < 2:
        return None
    rows = read_rows(path, scenario.robots, people=people)
    timed = rows[1:] if len(rows) > 2 else rows  # the first step loads compiled code
    wall = float(timed["wall"][-1] - timed["wall"][0])
    factor = float(timed["time"][-1] - timed["time"][0]) / wall
    late = float(timed["late"][1:].mean()) / scenario.robots
    step_rate = (len(timed) - 1) * scenario.robots / wall
    result = robots_result(
        scenario, rows["time"].copy(), rows["poses"].copy(), int(rows["contacts"][-1]), step_rate
    )
    result.people = rows["people"].copy() if people else None
    result.summary |= {"real_time_factor": factor, "late_commands": late}
    _add_terms(result, rows["terms"][1:])
    warnings = result.summary["warnings"]
    unseen = result.tracks.duration - (len(rows) - 1) / scenario.rate
    if unseen > _TOLERATED * result.tracks.duration:
        warnings.append(
            f"Gazebo ran on for {unseen:.1f} s in all with no reading passed to the robots; "
            "use fewer robots, or gazebo.scans 'raycast'"
        )
    if late > _TOLERATED or (scenario.pace == "realtime" and 1 - factor > _TOLERATED):
        warnings.append(
            f"the machine did not keep up: {factor:.2f} times real time, with {late:.0%} of the "
            "commands late; use fewer robots, or pace 'lockstep' in a simulator other than 'gz'"
        )
    return result


def _add_terms(result: Result, driven: Floats) -> None:
    """`driven` (T - 1, N, terms) led from each frame to the next. The last frame has none."""
    driven = np.where(np.isfinite(driven), driven, np.nan)
    sizes = np.nansum(np.abs(driven), axis=0)  # robot by robot, as a direct run adds them
    result.summary["steering"] = steering_shares(dict(zip(TURN_TERMS, sizes.T, strict=True)))
    if result.tracks.heading.size <= MOST_TERMS and not np.isnan(driven).all():
        terms = np.concatenate([driven, np.full_like(driven[:1], np.nan)])
        result.turn_terms = {name: terms[..., i] for i, name in enumerate(TURN_TERMS)}
