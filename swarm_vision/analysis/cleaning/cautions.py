"""What a reader should know about aligned paths before trusting the figures. Nothing is changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.cleaning.paths import NOISE_REACH, noise, noise_share, steps
from swarm_vision.analysis.io.streams import Stream, some
from swarm_vision.analysis.metrics import Period
from swarm_vision.common.arrays import Bools, Floats

_LEAST_FRAMES, _LEAST_STEPS = 5, 20
_NOISY = 0.15  # the share of noise in the squared steps that adds 5% to the speed


def who_stands(times: Floats, position: Floats, period: Period, still: float) -> Bools:
    """Which individuals (N,) go nowhere: not beyond their noise, or not beyond ``still``."""
    return np.array([_stands(times, path, period, still) for path in position.swapaxes(0, 1)])


def _stands(times: Floats, path: Floats, period: Period, still: float) -> bool:
    seen = metrics.present(path)
    if seen.sum() < _LEAST_FRAMES:
        return False
    times, path = times[seen], path[seen]
    extent = np.ptp(metrics.minimum_image(path - path[0], period), axis=0).max()
    if extent > NOISE_REACH * still:
        return False
    outline = path[:: len(path) // _LEAST_STEPS + 1]
    travels = extent > metrics.length(steps(outline, period)).sum() / 2  # however slowly
    brevity = min(1.0, float(np.ptp(times)) / 5, len(times) / 50)  # in a short time nobody gets far
    by_noise = extent <= brevity * NOISE_REACH * noise(path, period)
    return bool(not travels and (by_noise or extent <= brevity * still))


def rest_warnings(names: Sequence[str], standing: Bools, stopped: Bools) -> list[str]:
    """For those ``standing`` throughout, and those ``stopped`` in the last quarter."""
    said = []
    if who := some(np.array(names)[standing]):
        said.append(
            f"{who} stood still throughout, so its heading says nothing about collective motion; "
            "choose those that move with --robot"
        )
    if who := some(np.array(names)[stopped & ~standing]):
        said.append(
            f"{who} stood still during the last quarter, which the headline figures cover; "
            "choose the part with motion with --end"
        )
    return said


def is_noisy(times: Floats, path: Floats, period: Period) -> bool:
    """Whether noise makes up much of its steps. Uneven or jittery times alone are no noise."""
    moves = steps(path, period)
    if metrics.present(moves).sum() < _LEAST_STEPS:
        return False
    return noise_share(moves) > _NOISY and noise_share(moves / np.diff(times)[:, None]) > _NOISY


def noise_warning(noisy: list[Stream], from_yaw: bool) -> str:
    """Names the likely cause: two publishers show in stamps that are far from even."""
    cause = "noise"
    if any(_has_uneven_stamps(stream) for stream in noisy):
        cause += ", or two sources that share each frame name or topic"
    effect = "raises the speed; give --smooth"
    if not from_yaw:
        effect = (
            "raises the speed and lowers polarization; give --smooth, or take the direction of "
            "motion over a longer time with --window"
        )
    who = some(stream.name for stream in noisy)
    return f"the positions of {who} zigzag from frame to frame ({cause}), which {effect}"


def _has_uneven_stamps(stream: Stream) -> bool:
    short, long = np.quantile(np.diff(stream.times), [0.1, 0.9])
    return stream.received is not None and bool(long > 1.5 * short)


def seems_to_wrap(position: Floats, period: Period) -> bool:
    """Whether some steps span the whole ground covered, along an axis not said to be periodic."""
    moves = np.abs(np.nan_to_num(steps(position, period)))
    ground = np.nanmax(position, axis=(0, 1)) - np.nanmin(position, axis=(0, 1))
    lengths = metrics.length(moves)
    usual = np.median(lengths[lengths > 0]) if lengths.any() else 0.0
    return bool((moves > np.maximum(0.75 * ground, 6 * usual)).sum() >= _LEAST_FRAMES)
