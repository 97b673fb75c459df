"""Image and CompressedImage messages, and image files, as RGB arrays.

Messages are read by their fields, so rclpy's and a bag reader's classes both serve.
"""

import struct
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from swarm_vision.common import limits
from swarm_vision.common.errors import InputError, unknown

Pixels = NDArray[Any]
"""Unsigned bytes, with red, green and blue along the last axis."""

_BY_DEPTH = {
    "rgb": (3, None),
    "rgba": (4, cv2.COLOR_RGBA2RGB),
    "bgr": (3, cv2.COLOR_BGR2RGB),
    "bgra": (4, cv2.COLOR_BGRA2RGB),
    "mono": (1, cv2.COLOR_GRAY2RGB),
    # OpenCV names a Bayer pattern by its second row and column, ROS by its first.
    "bayer_rggb": (1, cv2.COLOR_BayerBG2RGB),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2RGB),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2RGB),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2RGB),
}
_ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    **{f"{name}{8 * size}": (size, *how) for name, how in _BY_DEPTH.items() for size in (1, 2)},
    **{
        f"{8 * size}uc{_BY_DEPTH[name][0]}": (size, *_BY_DEPTH[name])
        for name in ("mono", "bgr", "bgra")
        for size in (1, 2)
    },
    **dict.fromkeys(("uyvy", "yuv422"), (1, 2, cv2.COLOR_YUV2RGB_UYVY)),
    **dict.fromkeys(("yuyv", "yuv422_yuy2"), (1, 2, cv2.COLOR_YUV2RGB_YUY2)),
    "nv12": (1, 1, cv2.COLOR_YUV2RGB_NV12),
    "nv21": (1, 1, cv2.COLOR_YUV2RGB_NV21),
}
"""Bytes per channel, channels, and the conversion to RGB."""

_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def decode_image(message: Any) -> Pixels:
    """An Image or a CompressedImage as (H, W, 3). It may share memory with the message."""
    data = message.data
    buffer = np.frombuffer(bytes(data) if isinstance(data, list) else data, np.uint8)
    if hasattr(message, "encoding"):
        return _raw(message, buffer)
    encoding = message.format.partition(";")[0].strip().lower()
    pixels = _decompress(buffer, f"a compressed image of format {message.format!r}")
    if encoding.startswith("bayer") and encoding in _ENCODINGS:
        return _convert(np.ascontiguousarray(pixels[..., 0]), _ENCODINGS[encoding][2])
    return pixels


def read_image(path: Path | str) -> Pixels:
    """A PNG or JPEG file as (H, W, 3)."""
    try:
        file = Path(path).expanduser()
        if file.stat().st_size > 8 * limits.MAX_IMAGE_PIXELS:
            raise InputError(f"'{path}' is too large to be an image of at most 4096 x 4096 pixels")
        return _decompress(np.frombuffer(file.read_bytes(), np.uint8), f"'{path}'")
    except OSError as error:
        raise InputError(f"cannot read image '{path}': {error.strerror}") from None


def write_png(path: Path, pixels: Pixels) -> None:
    """Write an RGB image."""
    path.write_bytes(cv2.imencode(".png", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR))[1].tobytes())


def _check_size(height: int, width: int, what: str) -> None:
    if min(height, width) < 1 or height * width > limits.MAX_IMAGE_PIXELS:
        raise InputError(
            f"{what} is {width} x {height} pixels; it needs 1 to {limits.MAX_IMAGE_PIXELS:,}. "
            "Set another resolution in the camera's driver"
        )


def _convert(pixels: Pixels, conversion: int | None) -> Pixels:
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _raw(message: Any, buffer: Pixels) -> Pixels:
    height, width, step = int(message.height), int(message.width), int(message.step)
    encoding = message.encoding.strip().lower()
    if encoding not in _ENCODINGS:
        raise unknown("image encoding", message.encoding, _ENCODINGS)
    _check_size(height, width, "an image")
    size, channels, conversion = _ENCODINGS[encoding]
    planar = encoding.startswith("nv")
    rows, used = height * 3 // 2 if planar else height, width * channels * size
    if step < used or buffer.size < (rows - 1) * step + used:
        raise InputError(
            f"a {width} x {height} {encoding} image needs {rows} rows of {used} bytes but has "
            f"step {step} and {buffer.size} bytes; check the camera's driver"
        )
    if (width % 2 and (planar or channels == 2)) or (planar and height % 2):
        raise InputError(
            f"a {encoding} image cannot be {width} x {height}: its sides come in pairs"
        )
    high_byte = int(size == 2 and not message.is_bigendian)
    strides = (step, channels * size, size)
    pixels: Pixels = np.ndarray((rows, width, channels), np.uint8, buffer, high_byte, strides)
    return _convert(np.ascontiguousarray(pixels), conversion)


def _declared_size(data: memoryview) -> tuple[int, int] | None:
    """Height and width from a PNG's or JPEG's header, so that a huge one is never inflated."""
    if bytes(data[:8]) == b"\x89PNG\r\n\x1a\n" and len(data) >= 24:
        width, height = struct.unpack_from(">II", data, 16)
        return height, width
    at = 2 if bytes(data[:2]) == b"\xff\xd8" else len(data)
    while at + 9 <= len(data) and data[at] == 0xFF:
        if data[at + 1] in _JPEG_FRAMES:
            height, width = struct.unpack_from(">HH", data, at + 5)
            return height, width
        at += 1 if data[at + 1] == 0xFF else 2 + struct.unpack_from(">H", data, at + 2)[0]
    return None


def _decompress(buffer: Pixels, what: str) -> Pixels:
    size = _declared_size(buffer.data)
    if size is None:
        raise InputError(f"{what} is neither JPEG nor PNG")
    _check_size(*size, what)
    pixels = cv2.imdecode(buffer, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if pixels is None:
        raise InputError(f"{what} is damaged or cut short and cannot be decoded")
    return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
