"""A row of figures for each individual."""

from __future__ import annotations

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats

_POSES = 200_000  # for the figures that relate one to the others


def individual_figures(tracks: Tracks) -> dict[str, Floats]:
    """(N,) arrays over the whole run, in the tracks' units; NaN where one is not defined.

    ``present`` is the share of frames with a pose, and ``path_length`` leaves out the gaps.
    ``alignment`` is the mean cosine between an individual's heading and the others' mean heading,
    and ``ahead`` how far it is in front of the group's centre along the group's mean heading.
    """
    intervals, own = np.diff(tracks.times), []
    for path in tracks.position.swapaxes(0, 1):
        steps = metrics.length(metrics.minimum_image(np.diff(path, axis=0), tracks.period))
        speed = np.nansum(steps) / (intervals[np.isfinite(steps)].sum() or np.nan)
        own.append((metrics.present(path).mean(), np.nansum(steps), speed))
    present, path_length, mean_speed = np.transpose(own)

    frames = slice(None, None, len(tracks.times) * tracks.agents // _POSES + 1)
    position, direction = tracks.position[frames], tracks.direction[frames]
    middle = metrics.centre(position, tracks.period)[:, None]
    offset = metrics.minimum_image(position - middle, tracks.period)
    total = np.nansum(direction, axis=1, keepdims=True)
    related = {
        "nearest_neighbour": metrics.nearest_distances(position, tracks.period),
        "centre_distance": metrics.length(offset),
        "alignment": (direction * _unit(total - direction)).sum(axis=2),
        "ahead": (offset * _unit(total)).sum(axis=2),
    }
    return {
        "present": present,
        "path_length": path_length,
        "mean_speed": mean_speed,
        **{name: metrics.mean_of_known(values, axis=0) for name, values in related.items()},
    }


def _unit(vectors: Floats) -> Floats:
    size = metrics.length(vectors)[..., None]
    return np.asarray(vectors / np.where(size > 1e-3, size, np.nan))
