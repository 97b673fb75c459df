"""Runs a scenario to its end, with no ROS between the simulator and the robots."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from swarm_vision.sim.result import Result, interruption
from swarm_vision.sim.scenario import Scenario
from swarm_vision.sim.simulation import Simulation
from swarm_vision.sim.worlds.robots.world import RobotsStep

_LEAST_FRAMES = 2  # of a result that is worth keeping


def simulate(
    scenario: Scenario,
    progress: Callable[[float], None] | None = None,
    *,
    observer: Callable[[RobotsStep], None] | None = None,
    salvage: Callable[[Result], None] | None = None,
) -> Result:
    """Run `scenario` in the built-in simulator.

    Args:
        scenario: From `load_scenario`.
        progress: Told the fraction that is done. With it, a KeyboardInterrupt ends the run early,
            and the result is marked `interrupted`.
        observer: Shown every step of world `robots`, before the robots move.
        salvage: Given the result so far if the run fails, before the error is raised.
    """
    simulation = Simulation(scenario, observer=observer)
    try:
        while not simulation.done:
            frames = simulation.frames
            simulation.step()
            if progress and simulation.frames > frames:
                progress(simulation.progress)
    except KeyboardInterrupt:
        if progress is None or simulation.frames < _LEAST_FRAMES:
            raise
    except Exception as error:  # another package's controller may raise anything
        if salvage and simulation.frames >= _LEAST_FRAMES:
            result = simulation.result()
            result.summary["warnings"].append(f"the run failed, and ends early: {error}")
            salvage(result)
        raise
    result = simulation.result()
    if not simulation.done:
        unit = " s" if result.tracks.time_unit == "s" else ""
        result.interrupted = True
        reached = result.tracks.times[-1]
        result.summary["warnings"].append(interruption(reached, scenario.duration, unit))
    return result


def simulate_together(scenarios: Sequence[Scenario]) -> list[Result]:
    """The results of `scenarios` that differ only in their seeds, each as it would be alone.

    A small swarm spends much of its time on NumPy's overhead, which they then share. There may be
    as many as `most_together` in `worlds/robots/world.py` allows.
    """
    simulation = Simulation(*scenarios)
    while not simulation.done:
        simulation.step()
    return simulation.results()
