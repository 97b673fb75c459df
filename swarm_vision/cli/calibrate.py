"""`swarm-vision calibrate`."""

import json
from math import isfinite
from pathlib import Path
from typing import Annotated, Any

import typer

from swarm_vision.cli.options import AsJson, NewFolder, Settings
from swarm_vision.common.errors import InputError

_FORMAT_VERSION = 1


def command(
    source: Annotated[Path, typer.Argument(help="A PNG or JPEG from the camera, or a bag.")],
    topic: Annotated[str | None, typer.Option(metavar="T", help="The bag's image topic.")] = None,
    mark: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y,METRES",
            help="A pixel on the floor and its distance from the camera's axis. Give a near one "
            "and a far one.",
        ),
    ] = None,
    ahead: Annotated[
        str | None, typer.Option(metavar="X,Y", help="A pixel that is straight ahead of the robot.")
    ] = None,
    wrap: Annotated[
        str | None, typer.Option(metavar="X,Y", help="A pixel on a neighbour's coloured wrap.")
    ] = None,
    settings: Settings = None,
    out: NewFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the mirror's centre, rims and supports; write the parameters and a preview."""
    import yaml

    from swarm_vision.cli.terminal import print_warnings
    from swarm_vision.common.folders import claim_folder
    from swarm_vision.common.params import parse_settings, validate
    from swarm_vision.control.config import RobotParams
    from swarm_vision.perception.camera.calibration import calibrate
    from swarm_vision.perception.camera.geometry import disc
    from swarm_vision.perception.camera.image import write_png
    from swarm_vision.perception.camera.preview import preview, unwrap
    from swarm_vision.perception.camera.segmenter import CameraSegmenter

    config = validate(RobotParams, parse_settings(settings or ()))
    warnings: list[str] = []
    image = _read(source.expanduser(), topic, warnings)
    calibration = calibrate(
        image,
        config.camera.model_dump(exclude_unset=True),
        marks=[_numbers("--mark", text, "X,Y,METRES") for text in mark or ()],
        ahead=None if ahead is None else _numbers("--ahead", ahead, "X,Y"),
        wrap_at=None if wrap is None else _numbers("--wrap", wrap, "X,Y"),
    )
    params, radius = calibration.params, config.body.radius
    blobs = CameraSegmenter(params, radius)([image])

    folder = claim_folder(out, "calibration")
    found = {
        "version": _FORMAT_VERSION,
        "camera": params.model_dump(mode="json", exclude_unset=True),
    }
    text = yaml.safe_dump(found, sort_keys=False, default_flow_style=False)
    (folder / "camera.yaml").write_text(text, encoding="utf-8")
    write_png(folder / "preview.png", preview(image, params, radius, blobs))
    write_png(folder / "unwrapped.png", unwrap(image, params, 1440)[0])
    write_png(folder / "image.png", image)

    warnings += calibration.warnings
    x, y, inner, outer = (round(value, 1) for value in disc(params, *image.shape[:2]))
    has_disc = params.projection != "panorama"
    if as_json:
        pixels = (
            {"centre": [x, y], "inner_radius": inner, "outer_radius": outer} if has_disc else {}
        )
        rest = {"neighbours": len(blobs.owner), "warnings": warnings, "out": str(folder)}
        print(json.dumps({**found, **pixels, **rest}))
        return
    if has_disc:
        print(f"Centre {x}, {y}; rims at {inner} and {outer} pixels.")
    print(f"Supports: {len(params.supports)}. Neighbours in this image: {len(blobs.owner)}.")
    print(f"Check {folder / 'preview.png'}. The parameters are in {folder / 'camera.yaml'}.")
    print_warnings(warnings)


def _numbers(option: str, text: str, form: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) != len(form.split(",")) or not all(map(isfinite, numbers)):
        raise InputError(f"{option} {text!r} must be {form}: numbers, with decimal points")
    return numbers


def _read(source: Path, topic: str | None, warnings: list[str]) -> Any:
    from swarm_vision.perception.camera.image import decode_image, read_image

    if not source.is_dir() and source.suffix.lower() not in (".mcap", ".db3", ".bag", ".zstd"):
        return read_image(source)
    from swarm_vision.analysis.io.bag import Bag
    from swarm_vision.replay.source import IMAGES, choose_topic, middle_message

    with Bag(source / "bag" if (source / "bag").is_dir() else source) as bag:
        return decode_image(middle_message(bag, choose_topic(bag, topic, IMAGES, warnings)))
