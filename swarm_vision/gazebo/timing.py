"""Gazebo's time: its physics steps, fitted to the control period, and its reset."""

from math import ceil

from swarm_vision.common.errors import InputError, RunError
from swarm_vision.sim.scenario import Scenario


def period_steps(scenario: Scenario) -> int:
    """Physics steps in one control period. Each lasts a whole number of microseconds."""
    milliseconds = round(1000 / scenario.rate)
    if abs(milliseconds * scenario.rate - 1000) > 1e-3:
        raise InputError(
            f"rate = {scenario.rate:g} Hz does not suit Gazebo, whose sensors count whole "
            f"milliseconds; use {1000 / milliseconds:.10g}"
        )
    period = 1000 * milliseconds
    fewest = ceil(period / round(scenario.gazebo.step * 1e6))
    return next(steps for steps in range(fewest, period + 1) if period % steps == 0)


def physics_step(scenario: Scenario) -> float:
    """The length of a physics step in seconds."""
    return round(1 / scenario.rate / period_steps(scenario), 6)


def reset_error() -> RunError:
    """The end of a run whose Gazebo has gone back in time."""
    return RunError(
        "Gazebo's world was reset, and a run's time cannot go back; what came before is kept. "
        "Start a new run to begin again"
    )
