"""The metrics of a whole run: as time series, and as one dictionary of headline figures."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from swarm_vision.analysis import metrics
from swarm_vision.analysis.measures.chance import chance_polarization
from swarm_vision.analysis.tracks import Tracks
from swarm_vision.common.arrays import Floats

Series = dict[str, Floats]

_BLOCK_POINTS = 20_000  # individuals times frames handled at once, which bounds the memory
_SUMMARY_FRAMES = 100
_OPACITY_FRAMES = 20
_OPACITY_AGENTS = 300


def order_series(tracks: Tracks) -> Series:
    """One value a frame for each metric, by name; NaN where a frame does not define it.

    The keys are ``time``, ``agents``, ``polarization``, ``milling``, ``speed``, ``group_speed``,
    ``nearest_neighbour``, ``median_distance``, ``clusters`` and ``largest_cluster``.
    """
    return {"time": tracks.times, **_in_blocks(_order, tracks), **_in_blocks(_cohesion, tracks)}


def summarize(tracks: Tracks) -> dict[str, Any]:
    """The headline figures, ready for JSON: None stands for a figure that is not defined.

    ``mean_polarization``, ``mean_speed`` and ``time_to_order`` cover the whole run. The other
    metrics are means over its last quarter, those of cohesion from at most 100 evenly spaced
    frames. ``opacity`` needs a body radius and at most 300 individuals in a plane.
    """
    order = _in_blocks(_order, tracks)
    late = _last_quarter(tracks.times, order)
    cohesion = _in_blocks(_cohesion, tracks, _thinned(late, _SUMMARY_FRAMES))
    polarization, milling = _mean(order["polarization"][late]), _mean(order["milling"][late])
    defined = polarization is not None and milling is not None
    return {
        "agents": tracks.agents,
        "duration": tracks.duration,
        "polarization": polarization,
        "milling": milling,
        "phase": metrics.phase(polarization or 0.0, milling or 0.0) if defined else None,
        "mean_polarization": _mean(order["polarization"]),
        "time_to_order": metrics.time_to_order(tracks.times, order["polarization"]),
        "mean_speed": _time_average(order["speed"], tracks.times),
        **{name: _mean(values) for name, values in cohesion.items()},
        "opacity": _opacity(tracks, _thinned(late, _OPACITY_FRAMES)),
        "warnings": list(tracks.warnings),
    }


def order_spread(tracks: Tracks, order: Series | None = None) -> dict[str, Any]:
    """What the headline figures rest on, ready for JSON. ``order`` is `order_series`, if at hand.

    ``window`` is the last quarter's first and last time, from the start. ``polarization_sd`` and
    ``milling_sd`` are standard deviations over its frames, and ``chance_polarization`` is what
    random headings would give, with as many individuals as those frames have.
    """
    order = order or _in_blocks(_order, tracks)
    late = _last_quarter(tracks.times, order)
    spread: dict[str, Any] = {"window": (tracks.times[late][[0, -1]] - tracks.times[0]).tolist()}
    for name in ("polarization", "milling"):
        known = order[name][late][np.isfinite(order[name][late])]
        spread[f"{name}_sd"] = float(known.std()) if len(known) else None
    counts = metrics.present(tracks.direction[late]).sum(axis=1)
    counts = counts[np.isfinite(order["polarization"][late])]
    chances = [chance_polarization(int(count), tracks.position.shape[2]) for count in counts]
    return spread | {"chance_polarization": _mean(np.array(chances))}


def _last_quarter(times: Floats, order: Series) -> slice:
    """Of the time in which order is defined."""
    seen = times[np.isfinite(order["polarization"])]
    begin, end = seen[[0, -1]] if len(seen) else times[[0, -1]]
    return slice(
        int(np.searchsorted(times, end - (end - begin) / 4 - 1e-9)),
        int(np.searchsorted(times, end, side="right")),
    )


def _order(tracks: Tracks, frames: slice) -> Series:
    position, direction = tracks.position[frames], tracks.direction[frames]
    # One of a group, left alone in a frame, is not a perfectly ordered swarm.
    enough = metrics.present(direction).sum(axis=1) >= min(2, tracks.agents)
    return {
        "agents": metrics.present(position).sum(axis=1).astype(np.float64),
        "polarization": np.where(enough, metrics.polarization(direction), np.nan),
        "milling": np.where(enough, metrics.milling(position, direction, tracks.period), np.nan),
        "speed": metrics.mean_of_known(metrics.length(tracks.velocity(frames))),
    }


def _cohesion(tracks: Tracks, frames: slice) -> Series:
    position = tracks.position[frames]
    labels = metrics.cluster_labels(position, tracks.link, tracks.period)
    clusters = metrics.cluster_count(labels)
    return {
        "group_speed": metrics.group_speed(tracks.velocity(frames), labels),
        "nearest_neighbour": metrics.nearest_neighbour(position, tracks.period),
        "median_distance": metrics.median_distance(position, tracks.period),
        "clusters": np.where(clusters > 0, clusters, np.nan),
        "largest_cluster": metrics.largest_cluster(labels),
    }


def _opacity(tracks: Tracks, frames: slice) -> float | None:
    if not tracks.radius or tracks.agents > _OPACITY_AGENTS or tracks.position.shape[2] != 2:
        return None
    views = [metrics.opacity(at, tracks.radius, tracks.period) for at in tracks.position[frames]]
    return _mean(np.array(views))


def _in_blocks(
    measure: Callable[[Tracks, slice], Series], tracks: Tracks, frames: slice = slice(None)
) -> Series:
    start, stop, step = frames.indices(len(tracks.times))
    span = step * max(1, _BLOCK_POINTS // tracks.agents)
    blocks = [
        measure(tracks, slice(first, min(first + span, stop), step))
        for first in range(start, stop, span)
    ]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _thinned(frames: slice, most: int) -> slice:
    return slice(frames.start, frames.stop, -(-(frames.stop - frames.start) // most))


def _time_average(speed: Floats, times: Floats) -> float | None:
    """Distance over time. A plain mean would come out too high where stamps jitter."""
    known, intervals = np.isfinite(speed), np.diff(times, prepend=times[0])
    return float(np.average(speed[known], weights=intervals[known])) if known.any() else None


def _mean(values: Floats) -> float | None:
    mean = float(metrics.mean_of_known(values))
    return mean if np.isfinite(mean) else None
