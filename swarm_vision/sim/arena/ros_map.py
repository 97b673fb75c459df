"""Reads a ROS map, a YAML file and its image, by the rules of nav2's map_server."""

from __future__ import annotations

import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from PIL import Image
from pydantic import ConfigDict, Field, model_validator

from swarm_vision.common.arrays import Bools
from swarm_vision.common.errors import InputError
from swarm_vision.common.params import Params, param, validate
from swarm_vision.common.textfiles import read_yaml

MAX_MAP_CELLS = 8192 * 8192
"""Pixels in a map's image."""

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP")  # PPM stands for PGM and PBM too
_UNKNOWN_GREY = 205  # what every map saver writes for an unknown cell
# As printf, C++ streams and yaml-cpp write it, with Microsoft's -nan(ind), 1.#QNAN and -1.#IND.
_NAN = re.compile(r"[-+]?(\.?nan(\(\w*\))?|1\.#(qnan|snan|ind)0*)", re.IGNORECASE)

_Origin = Annotated[float, Field(ge=-1e4, le=1e4)]


class MapFileParams(Params):
    """The keys of `map.yaml`. As for map_server, all but `mode` are needed, and others ignored."""

    model_config = ConfigDict(extra="ignore")

    image: str = param(..., "The image's path, from this file's folder", min_length=1)
    resolution: float = param(..., "The side of a cell", unit="m", ge=0.001, le=1)
    origin: tuple[_Origin, _Origin, float] = param(..., "x, y and yaw of the lower left corner")
    negate: bool = param(..., "White is occupied, and black free")
    occupied_thresh: float = param(..., "Occupancy from which a cell is occupied", ge=0, le=1)
    free_thresh: float = param(..., "Occupancy up to which a cell is free", ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = param("trinary", "How a shade gives occupancy")

    @model_validator(mode="after")
    def _ordered(self) -> MapFileParams:
        if self.free_thresh > self.occupied_thresh:
            raise InputError("free_thresh is above occupied_thresh; exchange them")
        return self


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """Cells by row and column, row 0 at the origin. One that is in neither mask is unknown."""

    free: Bools
    occupied: Bools
    resolution: float
    """The side of a cell, in metres."""
    origin: tuple[float, float, float]
    """x, y and yaw of the outer corner of cell (0, 0)."""
    warnings: tuple[str, ...] = ()


def read_map(path: Path) -> OccupancyGrid:
    """The grid that the YAML file at `path` describes, or an InputError."""
    if os.path.isdir(path) or Image.registered_extensions().get(path.suffix.lower()) in _FORMATS:
        raise InputError(f"'{path}' is not a YAML file; name the map's YAML, which names its image")
    data, assumed = read_yaml(path), []
    origin = data.get("origin")
    if isinstance(origin, list) and len(origin) == 3 and _NAN.fullmatch(str(origin[2])):
        data["origin"] = [*origin[:2], 0.0]
        assumed.append(
            f"the yaw in the origin of map '{path.name}' is not a number, as map_saver writes for "
            "a map without an orientation; it is taken as 0. Write 0 there to end this warning"
        )
    try:
        if "image" not in data:
            raise InputError("it has no `image` key, so it is not a ROS map")
        keys = validate(MapFileParams, data)
        shades, opaque = _read_image(_image_path(path.parent, keys.image))
    except InputError as error:
        raise InputError(f"'{path}': {error}") from None
    free, occupied = (by_shade[shades] & opaque for by_shade in _classes(keys))
    return OccupancyGrid(free[::-1], occupied[::-1], keys.resolution, keys.origin, tuple(assumed))


def _image_path(folder: Path, image: str) -> Path:
    """Old savers wrote the full path, which is wrong once the two files have been moved."""
    named, beside = folder / image, folder / Path(image).name
    moved = Path(image).is_absolute() and not os.path.isfile(named) and os.path.isfile(beside)
    return beside if moved else named


def _classes(keys: MapFileParams) -> tuple[Bools, Bools]:
    """Whether each of the 256 shades is free, and whether it is occupied."""
    shade = np.arange(256)
    if keys.mode == "raw":
        occupancy, known = shade / 100, shade <= 100
    else:
        occupancy, known = (shade if keys.negate else 255 - shade) / 255, np.ones(256, bool)
    free = known & (occupancy <= keys.free_thresh)
    if keys.mode == "trinary":
        # Many savers write free_thresh 0.25, under which their own unknown cells would be free.
        free[_UNKNOWN_GREY] = False
    return free, known & ~free & (occupancy >= keys.occupied_thresh)


def _read_image(path: Path) -> tuple[np.ndarray, Bools]:
    """Each pixel's shade from 0 to 255, and whether it is opaque. The top row comes first."""
    too_large = f"image '{path}' has more than the limit of {MAX_MAP_CELLS:,} pixels; crop it"
    try:
        if not path.is_file():
            raise InputError(f"its image '{path}' is not there; correct the `image` key")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_MAP_CELLS:
                    raise InputError(too_large)
                if image.mode.startswith("I"):  # 16 bits, which Pillow would clip to 8
                    return (np.asarray(image) >> 8).astype(np.uint8), np.ones((1, 1), bool)
                if not image.has_transparency_data:
                    return np.asarray(image.convert("L")), np.ones((1, 1), bool)
                pixels = np.asarray(image.convert("RGBA").convert("LA"))
                return pixels[..., 0], pixels[..., 1] == 255
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except Image.UnidentifiedImageError:
        raise InputError(f"'{path}' is not an image; save it as PGM or PNG") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"image '{path}' is damaged or unreadable: {error}") from None
