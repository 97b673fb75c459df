"""`swarm-vision replay`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from swarm_vision.cli.options import AsJson, Controllers, NewFolder, Settings, controllers


def command(
    bag: Annotated[Path, typer.Argument(help="A ROS 1 or ROS 2 bag, or a run's folder.")],
    topic: Annotated[
        str | None,
        typer.Option(metavar="T", help="A LaserScan, Image, CompressedImage or PointCloud2 topic."),
    ] = None,
    controller: Controllers = None,
    odom: Annotated[
        str | None,
        typer.Option(metavar="T", help="The robot's odometry, if it is not beside the sensor."),
    ] = None,
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Parameters: a scenario, or a camera's calibration."),
    ] = None,
    settings: Settings = None,
    out: NewFolder = None,
    as_json: AsJson = False,
) -> None:
    """Run perception and a controller over a recorded bag; draw scans, blobs and commands."""
    from swarm_vision.cli.terminal import Bars, print_steering, print_warnings, printable
    from swarm_vision.common.folders import claim_folder
    from swarm_vision.common.params import parse_settings
    from swarm_vision.onboard.params import OnboardParams
    from swarm_vision.replay.run import replay, write_replay
    from swarm_vision.sim.scenario import load_over_groups

    bag = bag.expanduser()
    if (bag / "scenario.yaml").is_file() and (bag / "bag").is_dir():
        bag = bag / "bag"
    beside = bag.resolve().parent / "scenario.yaml"
    if config is None and bag.name == "bag" and beside.is_file():
        config = str(beside)
        print(f"Parameters are those of the run, in {config}", file=sys.stderr)
    changes = parse_settings(settings or ())
    node_keys = {key: changes.pop(key) for key in changes.keys() & OnboardParams.model_fields}
    changes |= {"controller": controllers(controller)} if controller else {}
    scenario = load_over_groups(config, changes)
    if out is not None and out.expanduser().exists():
        claim_folder(out)  # a folder that is taken is refused before the work, not after it

    with Bars() as bars:
        result = replay(
            bag,
            scenario,
            topic=topic,
            odom=odom,
            node_keys=node_keys,
            progress=lambda done: bars.show("replay", done, f"{done:.0%}"),
        )
    result.summary["warnings"] += scenario.warnings
    folder = claim_folder(out, "replay")
    write_replay(result, folder)

    summary = result.summary
    if as_json:
        print(json.dumps({**summary, "out": str(folder)}))
        return
    print(
        f"{printable(summary['topic'])}: {summary['scans']:,} scans in "
        f"{summary['duration']:.1f} s, through {summary['controller']}\n"
        f"  neighbours in view  {summary['mean_neighbours']:.2f}\n"
        f"  furniture in view   {summary['mean_furniture']:.2f}\n"
        f"  commanded speed     {summary['mean_speed']:.2f} m/s\n"
        f"  standing still      {summary['stopped_fraction']:.0%} of the scans\n"
        f"  held by a fault     {summary['fault_fraction']:.0%} of the scans"
    )
    print_steering(summary)
    print(f"Pictures and tables are in {folder}; start with timeline.png and replay.gif.")
    print_warnings(summary["warnings"])
