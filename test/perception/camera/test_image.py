import io
import struct
from array import array
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.image import decode_image

PICTURE = np.random.default_rng(0).integers(0, 256, (6, 8, 3), np.uint8)
ORANGE, ORANGE_YUV = (230, 70, 20), (112, 82, 202)  # ITU-R BT.601


def message(rows, encoding, *, padding=0, big=False, height=6, width=8):
    data = np.pad(
        rows.reshape(len(rows), -1).view(np.uint8),
        ((0, 0), (0, padding)),
        "constant",
        constant_values=99,
    )
    layout = {"height": height, "width": width, "step": data.shape[1], "is_bigendian": big}
    return SimpleNamespace(encoding=encoding, data=array("B", data.tobytes()), **layout)


def compressed(pixels, kind, name):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, quality=95)
    return SimpleNamespace(format=name, data=file.getvalue())


@given(
    st.sampled_from(
        [("rgb", [0, 1, 2]), ("bgr", [2, 1, 0]), ("rgba", [0, 1, 2, 1]), ("bgra", [2, 1, 0, 1])]
    ),
    st.sampled_from(["u1", "<u2", ">u2"]),
    st.integers(0, 7),
)
def test_colour_encodings_with_padded_rows(layout, dtype, padding):
    name, channels = layout
    values = (
        PICTURE[..., channels] if dtype == "u1" else PICTURE[..., channels].astype(int) * 256 + 17
    )
    rows = np.ascontiguousarray(values, dtype)
    image = message(rows, f"{name}{8 * rows.itemsize}", padding=padding, big=dtype == ">u2")
    assert np.array_equal(decode_image(image), PICTURE)


@pytest.mark.parametrize("encoding", ["mono8", "8UC1"])
def test_grey(encoding):
    pixels = decode_image(message(PICTURE[..., 0].copy(), encoding, padding=3))
    assert np.array_equal(pixels, PICTURE[..., [0, 0, 0]])


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
def test_bayer_raw_and_compressed(pattern):
    cell = np.array([ORANGE["rgb".index(letter)] for letter in pattern], np.uint8).reshape(2, 2)
    mosaic, encoding = np.tile(cell, (3, 4)), f"bayer_{pattern}8"
    assert (decode_image(message(mosaic, encoding, padding=2)) == ORANGE).all()
    png = compressed(mosaic, "PNG", f"{encoding}; png compressed {encoding}")
    assert (decode_image(png) == ORANGE).all()


@pytest.mark.parametrize(
    ("encoding", "order"),
    [("yuv422", "uyvy"), ("uyvy", "uyvy"), ("yuv422_yuy2", "yuyv"), ("nv12", "uv"), ("nv21", "vu")],
)
def test_yuv(encoding, order):
    rows = np.tile(np.array([ORANGE_YUV["yuv".index(c)] for c in order], np.uint8), (6, 4))
    if len(order) == 2:
        rows = np.vstack([np.full((6, 8), ORANGE_YUV[0], np.uint8), rows[:3]])
    pixels = decode_image(message(rows, encoding, padding=4))
    assert pixels.shape == (6, 8, 3)
    assert np.abs(pixels - np.array(ORANGE)).max() <= 3


def test_jpeg_and_png():
    assert np.array_equal(decode_image(compressed(PICTURE, "PNG", "png")), PICTURE)
    jpeg = compressed(np.full_like(PICTURE, ORANGE), "JPEG", "rgb8; jpeg compressed bgr8")
    assert np.abs(decode_image(jpeg) - np.array(ORANGE)).max() <= 3


def test_rclpy_messages():
    messages = pytest.importorskip("sensor_msgs.msg")
    raw = messages.Image(height=6, width=8, step=24, encoding="rgb8", data=PICTURE.tobytes())
    png = messages.CompressedImage(format="png", data=compressed(PICTURE, "PNG", "").data)
    assert np.array_equal(decode_image(raw), PICTURE)
    assert np.array_equal(decode_image(png), PICTURE)


def _huge_png():
    data = compressed(PICTURE, "PNG", "png").data
    return SimpleNamespace(
        format="png", data=data[:16] + struct.pack(">II", 30000, 30000) + data[24:]
    )


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (message(PICTURE, "rbg8"), "did you mean"),
        (message(PICTURE, "rgb8", height=7), "needs 7 rows"),
        (message(PICTURE, "rgba8"), "step 24"),
        (message(PICTURE, "rgb8", height=0), "8 x 0"),
        (message(PICTURE, "rgb8", height=5000, width=5000), "5000 x 5000"),
        (message(PICTURE, "yuyv", width=7), "pairs"),
        (_huge_png(), "30000 x 30000"),
        (SimpleNamespace(format="h264", data=b"\0\0\0\1"), "neither JPEG nor PNG"),
        (SimpleNamespace(format="jpeg", data=b""), "neither JPEG nor PNG"),
        (SimpleNamespace(format="png", data=compressed(PICTURE, "PNG", "").data[:60]), "damaged"),
    ],
)
def test_bad_images_are_refused_with_their_cause(bad, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(bad)
