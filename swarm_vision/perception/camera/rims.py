"""Finds the rims of a mirror or fisheye image, says how sure it is, and finds the supports."""

from dataclasses import dataclass

import cv2
import numpy as np

from swarm_vision.common.arrays import TAU, Bools, Floats, wrap
from swarm_vision.common.errors import InputError
from swarm_vision.perception.camera.circles import (
    Circle,
    Edges,
    Levels,
    cross_sections,
    edge_circles,
    edge_slack,
    lit_circle,
)
from swarm_vision.perception.camera.image import Pixels

_FIT_SIDE = 720
"""Pixels along the shorter side, at most, while circles are fitted."""

_HINT, _CREDIBLE, _SURE = 0.3, 0.5, 0.7
"""Shares of a circle that must be seen for it to count at all, as a rim, and as a sure one."""


@dataclass(frozen=True)
class Rims:
    """In pixels, with pixel centres at whole coordinates."""

    x: float
    y: float
    inner: float | None
    """Round the camera's own reflection or the robot's body; None if there is no such circle."""
    outer: float
    doubts: tuple[str, ...]
    """Why the outer rim may be wrong, or no rim at all."""


def find_rims(image: Pixels, *, dark_surround: bool = False) -> Rims:
    """The centre and radii of the disc in an RGB image, or an InputError if it has none.

    `dark_surround` says that all beyond the rim should be dark, as it is for a fisheye lens.
    """
    if min(image.shape[:2]) < 64 or max(image.shape[:2]) > 2.5 * min(image.shape[:2]):
        raise InputError(
            f"a {image.shape[1]} x {image.shape[0]} image is too small or too oblong to hold a "
            "mirror; if it is already unwrapped, set camera.projection=panorama"
        )
    scale = min(_FIT_SIDE / min(image.shape[:2]), 1.0)
    small = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    grey = cv2.cvtColor(small, cv2.COLOR_RGB2GRAY).astype(np.float32)
    edges = Edges(grey)
    circles = _candidates(grey, edges)
    if not circles:
        raise InputError(
            "no rim of a mirror or fisheye lens shows in the image; take one in a lit room with "
            "the disc near the middle, or set camera.centre_x, centre_y, inner_radius and "
            "outer_radius"
        )
    # The clearest circle may be the robot's body, the horizon or a round room's wall.
    rim = max(circles, key=lambda circle: (circle.support >= _CREDIBLE, circle.radius))
    inner = _inner_radius(rim, edges)
    fades = _fades(rim, grey)  # then the edges that the other checks rest on lie anywhere
    doubts = ["it fades out with no sharp edge"] if fades else _doubts_of_shape(rim, circles, edges)
    doubts += _doubts_of_surround(rim, grey, dark_surround, inner is not None)
    centre = (rim.centre + 0.5 + 0.5j) / scale - 0.5 - 0.5j
    return Rims(
        centre.real, centre.imag, inner and inner / scale, rim.radius / scale, tuple(doubts)
    )


def _candidates(grey: Levels, edges: Edges) -> list[Circle]:
    """The circles of which enough was seen. Of two that cross or touch, the one seen the longer."""
    found = [circle for circle in edge_circles(grey, edges) if _shows(circle)]
    outline = lit_circle(grey)
    if outline and _shows(outline):
        if outline.support >= _CREDIBLE:  # on a slow fade, edge points lie anywhere
            found = [circle for circle in found if not _fades(circle, grey)]
        found.append(outline)
    # Where both show the same rim, edges are the more exact.
    found.sort(
        key=lambda circle: -circle.extent * circle.radius * (0.8 if circle is outline else 1.0)
    )
    circles: list[Circle] = []
    for circle in found:
        gaps = (abs(circle.radius - c.radius) - abs(circle.centre - c.centre) for c in circles)
        if min(gaps, default=np.inf) > 0.02 * circle.radius:
            circles.append(circle)
    return circles


def _shows(circle: Circle) -> bool:
    return circle.support >= _HINT and circle.extent >= 0.08


def _doubts_of_shape(rim: Circle, circles: list[Circle], edges: Edges) -> list[str]:
    doubts = []
    if rim.support < _SURE:
        doubts.append(f"only {rim.support:.0%} of it shows as a circle")
    elif rim.extent < 0.25 or rim.gap > np.pi:
        doubts.append("too little of it is inside the image to fix its centre")
    elif edges.judge(rim.centre, rim.radius, 0.04 * rim.radius).support > rim.support + 0.15:
        doubts.append("it is not quite round")
    slack = edge_slack(rim.radius)
    farther = np.arange(1.08 * rim.radius, np.hypot(*edges.shape), slack)
    if any(circle.radius > 1.08 * rim.radius for circle in circles) or any(
        edges.judge(rim.centre, radius, slack).extent > 0.13 for radius in farther
    ):
        doubts.append("part of a larger circle shows too")
    if rim.radius < 0.3 * min(edges.shape):
        doubts.append("the disc fills little of the image")
    return doubts


def _doubts_of_surround(rim: Circle, grey: Levels, dark: bool, has_inner: bool) -> list[str]:
    """Beyond a fisheye's rim it is dark. Beyond a mirror's there may be a blurred ceiling."""
    y, x = np.indices(grey.shape)
    out = np.abs(x + 1j * y - rim.centre) / rim.radius
    beyond, within = out > 1.06, out < 0.94
    if beyond.mean() < 0.01 or np.percentile(grey[beyond], 75) < 0.4 * np.percentile(
        grey[within], 80
    ):
        return []
    if dark:
        return ["its surround is not dark, as a fisheye's is"]
    if not has_inner:
        return ["its surround is not dark, and no camera shows in its middle"]
    # Noise has slopes too, but they do not last when the image is made smaller.
    scale = min(160 / min(grey.shape), 0.5)
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    slope = np.hypot(*np.gradient(cv2.GaussianBlur(small, (0, 0), 1.0)))
    busy = cv2.resize(slope, grey.shape[::-1]) > 0.03 * np.percentile(small, 90)
    if busy[beyond].mean() > max(0.6 * busy[within].mean(), 0.1):
        return ["the scene goes on beyond it"]
    return []


def _fades(rim: Circle, grey: Levels) -> bool:
    """Whether the level goes on changing, at a third of its pace on the rim, over a wide band."""
    reach = round(0.1 * rim.radius) + 6
    radii = rim.radius + np.arange(-reach, reach + 2) - 0.5
    slopes = np.diff(cross_sections(cv2.GaussianBlur(grey, (0, 0), 1.0), rim, radii))
    on_rim = slice(reach - 2, reach + 3)
    slope = np.median(slopes * np.sign(slopes[:, on_rim].sum(axis=1, keepdims=True)), axis=0)
    steep = slope >= slope[on_rim].max() / 3
    band = np.cumprod(steep[reach:]).sum() + np.cumprod(steep[reach - 1 :: -1]).sum()
    return bool(band > max(0.05 * rim.radius, 6))


def _inner_radius(rim: Circle, edges: Edges) -> float | None:
    """The largest circle round the rim's centre that is under half its size."""
    slack = edge_slack(rim.radius)
    for radius in np.arange(0.5 * rim.radius, 0.05 * rim.radius, -1.0):
        if edges.judge(rim.centre, radius, slack).support >= _CREDIBLE:
            return edges.fit(rim.centre, radius, 2 * slack)[1]
    return None


def find_supports(panorama: Pixels, bearings: Floats, shown: Bools) -> tuple[list[float], float]:
    """Bearings and greatest width of the dark bars that cross a whole unwrapped image.

    `shown` (H, W) is true where the panorama lies inside the original image.
    """
    grey = np.where(shown, cv2.cvtColor(panorama, cv2.COLOR_RGB2GRAY), np.nan)
    grey = grey[shown.mean(axis=1) > 0.5]
    dark = grey < 0.7 * np.nanmedian(grey, axis=1, keepdims=True)
    share = dark.sum(axis=0) / np.maximum(np.isfinite(grey).sum(axis=0), 1)
    # Each bar has a core that is dark from end to end, and flanks where it tapers.
    first = int(share.argmin())
    share, bearings = np.roll(share, -first), np.roll(bearings, -first)
    bounds = np.flatnonzero(np.diff(share > 0.7, prepend=False, append=False)).reshape(-1, 2)
    step = TAU / len(bearings)
    bars = [(a, b) for a, b in bounds if share[a:b].max() > 0.92 and (b - a) * step < 0.6]
    middles = [
        float(wrap(bearings[a] + wrap(bearings[b - 1] - bearings[a]) / 2)) for a, b in bars[:16]
    ]
    return middles, max(((b - a + 2) * step for a, b in bars), default=0.0)
