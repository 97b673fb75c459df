"""Takes a tracker's noise out of aligned paths."""

from __future__ import annotations

import numpy as np
import scipy

from swarm_vision.analysis import metrics
from swarm_vision.common.arrays import Floats
from swarm_vision.common.errors import InputError

_DEGREE = 2
_LEAST_FRAMES = 5  # a parabola through three points changes none


def smooth(
    times: Floats, position: Floats, yaw: Floats, span: float, period: metrics.Period
) -> None:
    """Fit a parabola over ``span`` round each frame (Savitzky–Golay), in place.

    Unlike a running mean, that hardly cuts corners. No fit reaches across a gap.
    """
    step = float(np.median(np.diff(times)))
    frames = 2 * round(span / step / 2) + 1
    if frames < _LEAST_FRAMES:
        raise InputError(
            f"--smooth {span:g} covers under {_LEAST_FRAMES} frames; "
            f"give --smooth {_LEAST_FRAMES * step:.2g} or more"
        )
    for i in range(position.shape[1]):
        _smooth_stretches(position[:, i], frames, period)
        _smooth_stretches(yaw[:, i, None], frames, (2 * np.pi,))


def _smooth_stretches(values: Floats, frames: int, period: metrics.Period) -> None:
    edges = np.flatnonzero(np.diff(metrics.present(values), prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        window = min(frames, (end - first - 1) // 2 * 2 + 1)
        if window >= _LEAST_FRAMES:
            steps = np.diff(values[first:end], axis=0, prepend=values[first : first + 1])
            path = np.cumsum(metrics.minimum_image(steps, period), axis=0)
            values[first:end] += scipy.signal.savgol_filter(path, window, _DEGREE, axis=0) - path
