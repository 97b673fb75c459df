"""`swarm-vision run`: one simulated swarm, with its plots and report."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from swarm_vision.cli.options import AsJson, Controllers, NewFolder, Settings, controllers
from swarm_vision.common.processes import Stop, catch_signals

if TYPE_CHECKING:
    from swarm_vision.sim.result import Result
    from swarm_vision.sim.scenario import Scenario

Text = str | None


def command(
    scenario: Annotated[
        Text, Argument(help="A YAML file, a run's folder, or a shipped scenario: demo, mixed.")
    ] = None,
    robots: Annotated[Text, Option(metavar="N", help="Number of robots.  [default: 12]")] = None,
    controller: Controllers = None,
    sensor: Annotated[Text, Option(metavar="NAME", help="laser (default), camera, ideal.")] = None,
    arena: Annotated[
        Text, Option(metavar="NAME", help="room (default), open, corridor, ring, obstacles, torus.")
    ] = None,
    sim: Annotated[
        Text, Option(metavar="NAME", help="builtin (default), classic (Gazebo 11), gz.")
    ] = None,
    ros: Annotated[bool, Option("--ros", help="Run every robot as a ROS node.")] = False,
    duration: Annotated[Text, Option(metavar="S", help="Simulated time.  [default: 120]")] = None,
    seed: Annotated[Text, Option(metavar="K", help="Random seed.  [default: 0]")] = None,
    settings: Settings = None,
    record: Annotated[bool, Option("--record", help="Write a rosbag2 (MCAP) bag.")] = False,
    out: NewFolder = None,
    report: Annotated[bool, Option(help="Write the plots, animation and report.")] = True,
    as_json: AsJson = False,
) -> None:
    """Simulate a swarm, and write its plots and report. Ctrl-C ends it early and keeps all."""
    from swarm_vision.cli import terminal
    from swarm_vision.common.folders import claim_folder
    from swarm_vision.common.params import parse_settings
    from swarm_vision.sim import run_folder
    from swarm_vision.sim.idle_keys import idle_settings
    from swarm_vision.sim.scenario import load_scenario

    flags = {
        "robots": robots,
        "controller": controllers(controller),
        "sensor": sensor,
        "arena": arena,
    }
    flags |= {"sim": sim, "duration": duration, "seed": seed}
    given = {key: value for key, value in flags.items() if value is not None}
    chosen = load_scenario(scenario, parse_settings(settings or []), **given)
    ros = ros or chosen.sim != "builtin"
    _refuse_impossible(chosen, ros=ros, record=record)

    folder = claim_folder(out)
    run_folder.describe_run(chosen, folder)

    idle = idle_settings(chosen, ros=ros)
    if chosen.sim != "builtin":  # such a run is slow, so say before it what it will lack
        for warning in idle:
            terminal.console(stderr=True).print(f"warning: {warning}", style="yellow")

    def store(result: "Result") -> None:
        result.summary["warnings"] += idle
        result.summary["folder"] = str(folder.resolve())
        if record:
            result.summary["bag"] = str(folder.resolve() / "bag")
        run_folder.write_results(chosen, result, folder)

    def salvage(result: "Result") -> None:
        store(result)
        terminal.console(stderr=True).print(
            f"The tracks so far are kept; `swarm-vision analyze {folder}` draws their report."
        )

    # A signal only sets the flag, so that a run stops between two steps, with its bag whole.
    with catch_signals() as stop:
        try:
            result = _run(chosen, folder, stop, salvage, ros=ros, record=record)
        except BaseException:
            run_folder.discard_if_unrun(folder)
            raise
        store(result)
    interrupted = result.interrupted
    files = {}
    if report:
        errors = terminal.console(stderr=True)
        try:
            with catch_signals(interrupt=True):
                errors.print("Drawing the report")
                files = run_folder.write_report(chosen, result, folder)
        except KeyboardInterrupt:
            errors.print(f"The run is kept; `swarm-vision analyze {folder}` draws its report.")
            interrupted = True

    if as_json:
        print(json.dumps(result.summary, indent=2, default=float))
    else:
        terminal.print_summary(chosen.title, result.summary, result.tracks)
        terminal.print_warnings(result.summary["warnings"])
        shown = {"folder": folder, **({"bag": folder / "bag"} if record else {})}
        shown |= {key: files[key] for key in ("polarization", "animation", "report") if files}
        for name, path in shown.items():
            print(f"{name.capitalize()}: {path}")
    if interrupted:
        raise Exit(130)


def _refuse_impossible(scenario: "Scenario", *, ros: bool, record: bool) -> None:
    """Raise what is bound to fail, before any folder is made."""
    from swarm_vision.common.errors import InputError
    from swarm_vision.sim.placement import check_room

    if ros:
        from swarm_vision.ros.simulation.plan import check_runnable

        check_runnable(scenario)
    elif scenario.world == "robots":
        check_room(scenario)
    elif record:
        raise InputError(f"world = {scenario.world!r} has no topics to record; leave out --record")


def _run(
    scenario: "Scenario",
    folder: Path,
    stop: Stop,
    salvage: Callable[["Result"], None],
    *,
    ros: bool,
    record: bool,
) -> "Result":
    from swarm_vision.cli.terminal import Bars
    from swarm_vision.sim.run import simulate

    with ExitStack() as stack:
        bars = stack.enter_context(Bars())

        def progress(fraction: float, polarization: float | None = None) -> None:
            if stop:
                raise KeyboardInterrupt
            order = "" if polarization is None else f", polarization {polarization:.2f}"
            note = f"{fraction * scenario.duration:.0f} of {scenario.duration:g} s{order}"
            bars.show(f"{scenario.robots} {'robot nodes' if ros else 'robots'}", fraction, note)

        if ros:
            from swarm_vision.ros.simulation.session import run_swarm

            result = run_swarm(
                scenario,
                folder,
                record=record,
                progress=progress,
                announce=bars.console.print,
                salvage=salvage,
            )
        elif record:
            from swarm_vision.ros.bag.direct import DirectRecorder

            recorder = stack.enter_context(DirectRecorder(scenario, folder / "bag"))
            result = simulate(scenario, progress, observer=recorder, salvage=salvage)
        else:
            result = simulate(scenario, progress, salvage=salvage)
    return result
